"""Telling people about alerts, through Apprise."""
