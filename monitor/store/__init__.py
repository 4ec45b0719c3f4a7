"""What a station or a hub keeps, on SQLite or PostgreSQL. Start from `monitor.store.store.open_store`."""
