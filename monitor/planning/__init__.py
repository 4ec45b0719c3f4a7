"""Where the live radios look, at what gain, and how they check what they find."""
