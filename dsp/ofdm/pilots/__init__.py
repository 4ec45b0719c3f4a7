"""The measurement of a multiplex from its scattered pilots. `measure.py` holds the stages in order."""
