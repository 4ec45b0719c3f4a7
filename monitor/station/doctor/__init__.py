"""The doctor finds what is wrong with a station's set-up, how to mend it, and what the set-up can decide."""
