"""Signal processing: arrays in, arrays out. Only the names in `__all__` are public."""

from dsp.spectrum import PowerSpectrum, welch

__all__ = ["PowerSpectrum", "welch"]
