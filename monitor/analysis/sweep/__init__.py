"""A swept spectrum is analysed here. It can show a threat or a breach, but it misses bursts."""
