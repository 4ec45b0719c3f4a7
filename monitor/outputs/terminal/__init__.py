"""Records are shown here to a person at a terminal, in any language of the catalogue."""
