"""The analysis stage turns spectra into verdicts and alerts. It reads no file and prints nothing."""
