"""Does a transmitter keep to its block-edge mask?"""
