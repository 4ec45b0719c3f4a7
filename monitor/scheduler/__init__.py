"""The scheduler chooses each live radio's tuning, gain and dwell, and confirms what the radios find."""
