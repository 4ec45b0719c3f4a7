"""The HTTP routes. They parse, call and answer, and decide nothing."""
