"""The codes of every message, one subject to a file. Each has its phrases in the file of that name in `locales/`."""
