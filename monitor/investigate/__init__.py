"""Complaints, weighed against what the stations recorded."""
