"""Coded messages, and the catalogue that puts them into English, French or Dutch."""
