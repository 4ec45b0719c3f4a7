"""Files that people type or save: text in any common encoding, TOML settings, and tables."""
