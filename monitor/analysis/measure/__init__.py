"""The measuring stage, which turns buffers of samples into spectra, frame by frame."""
