"""These procedures measure a radio on the bench and write its calibration file."""
