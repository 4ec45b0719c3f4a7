"""Settings are read from TOML files and flags, and validated once."""
