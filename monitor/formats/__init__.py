"""The files that people type or save are read here, and users' text is made safe to write."""
