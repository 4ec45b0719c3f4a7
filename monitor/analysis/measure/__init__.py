"""From blocks of samples to spectra, frame by frame."""
