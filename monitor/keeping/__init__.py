"""Running unattended: storing what the pipeline finds, saving evidence, and watching the station itself."""
