"""Alerts, which open at the first finding, take in those that follow, and close when all has been well for a while."""
