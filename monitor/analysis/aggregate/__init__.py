"""The analyses of many frames are added up here into one Result, for a second or for a whole file."""
