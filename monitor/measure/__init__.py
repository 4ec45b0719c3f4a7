"""From blocks of samples to spectra, frame by frame. Nothing here remembers an earlier frame's result."""
