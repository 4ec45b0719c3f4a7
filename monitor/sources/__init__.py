"""Where samples come from: radios, recordings and simulated scenes."""
