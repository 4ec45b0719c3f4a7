"""The history, alerts and outbox of a station or a hub, on SQLite or PostgreSQL. Start from `store.open_store`."""
