"""Results for a person at a terminal. Everything here works from the records alone."""
