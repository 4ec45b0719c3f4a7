"""This package turns what a radio reads into the level at the antenna port, with calibrations and makers' tables."""
