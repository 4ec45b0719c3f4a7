"""These checks notice faults of the station itself: its antenna, its clock and its disk."""
