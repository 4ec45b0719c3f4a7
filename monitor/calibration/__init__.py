"""From what a radio reads to the level at the antenna port: calibration files, makers' tables, and measuring."""
