"""Records go from here to people and machines: the terminal, JSON lines, plots, notifications and MQTT."""
