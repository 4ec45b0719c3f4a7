"""Results and masks are drawn here. Every module but `worst` imports matplotlib, so callers import them late."""
