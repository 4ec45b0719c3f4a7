"""Viewers' complaints are assessed here against what the stations recorded."""
