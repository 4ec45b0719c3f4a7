"""The radios that record the scenes. Their filters are assumed: Butterworth, with true aliasing."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

DURATION_S, DURATION_MS = 0.56, 560
"""A scene lasts 500 DVB-T symbols, which is a whole number of samples at every rate."""
CHANNEL_CENTER_HZ, CHANNEL_WIDTH_HZ = 690e6, 7.61e6
"""The part of channel 48 that a multiplex occupies."""
CHANNEL_HZ = (686.195e6, 693.805e6)
"""The edges of that part."""


@dataclass(frozen=True)
class WorldRadio:
    """A radio on one tuning. The defaults are assumed for a HackRF."""

    name: str
    rate_hz: float
    center_hz: float
    datatype: str = "ci8"
    corner: float = 0.375
    """The filter's corner as a share of the rate. This one is a HackRF's 15 MHz filter at 20 MS/s."""
    order: int = 5
    usable: float | None = 0.75
    """The flat share of the span as `guardband record` notes it, or None for another recorder's file."""
    ppm: float = -12.0
    image_db: float = -38.0
    noise_dbfs: float = -33.0
    """The gain goes no higher than what puts the noise here."""

    @property
    def count(self):
        """The number of samples in a scene."""
        return round(self.rate_hz * DURATION_S)

    @property
    def seen_hz(self):
        """The edges of the part of the channel that is in view."""
        half_hz = (self.usable or 0.9) * self.rate_hz / 2
        return max(CHANNEL_HZ[0], self.center_hz - half_hz), min(CHANNEL_HZ[1], self.center_hz + half_hz)

    def response(self, hz):
        """Return the filter's amplitude gain at these frequencies."""
        offsets = (np.float32(hz - self.center_hz) / (self.corner * self.rate_hz)).astype(float)
        return 1 / np.sqrt(1 + (offsets**2) ** self.order)

    def receive(self, spectrum, rate_hz, center_hz):
        """Return the samples of a signal that is given as its FFT: filtered, and folded by the converter."""
        size = round(spectrum.size * self.rate_hz / rate_hz)
        lines, step_hz = fft.fftshift(spectrum), rate_hz / spectrum.size
        first = round((center_hz - self.center_hz) / step_hz) - spectrum.size // 2
        lines *= self.response(self.center_hz + (first + np.arange(spectrum.size)) * step_hz).astype(np.float32)
        padded = np.pad(lines, (first % size, -(first % size + spectrum.size) % size))
        return fft.ifft(padded.reshape(-1, size).sum(axis=0)) * np.float32(size / spectrum.size)


H20 = WorldRadio("h20", 20e6, 691.726e6)
"""A HackRF on the planner's tuning for channel 48."""
H10 = WorldRadio("h10", 10e6, 690.4e6, corner=0.35, usable=None)
"""A HackRF under hackrf_transfer, with its 7 MHz filter."""
EDGE = WorldRadio("edge", 20e6, 697.726e6)
"""A HackRF on the planner's tuning for the channel's top and the lowest uplink."""
WIDE = WorldRadio("wide", 25e6, 701.8e6, "ci16_le", corner=0.47, order=20, usable=None, image_db=-50.0)
"""A radio of 12 bits that sees the channel's top and two uplinks."""
RTL = WorldRadio(
    "rtl", 2.4e6, 692.5e6, "cu8", corner=0.46, order=14, usable=0.8, ppm=31.0, image_db=-50.0, noise_dbfs=-27.0
)
"""An RTL-SDR on the slice of docs/files.md."""
RTL_MID = replace(RTL, name="rtlmid", center_hz=690.98e6)
"""An RTL-SDR on a slice that holds 691.2 MHz, the 48th multiple of its 14.4 MHz clock."""
