"""People are told of alerts here, through Apprise."""
