"""The samples around each alert are saved here as a SigMF recording."""
