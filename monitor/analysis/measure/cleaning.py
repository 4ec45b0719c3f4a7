"""Taking the radio's IQ image and the spurs of its clock out of the cells by which channels are judged."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.iq_image import cancel_image
from dsp.spectrogram import Spectrogram
from dsp.spurs import SPUR_BINS, remove_spur, spur_at
from monitor.analysis.measure.frames import Frame
from monitor.analysis.measure.targets import Targets
from monitor.records.arrays import Flags

_IMAGE_MATTERS = 0.1
"""The image is measured in the steps where, at its calibrated or assumed level, it is this share of a cell: 0.4 dB."""
_RTL_SDR_RATE_HZ = 3.2e6
"""The highest rate of an RTL-SDR. A slower recording that names no radio is taken for one."""
_RTL_SDR_CLOCK_HZ, _OTHER_CLOCK_HZ = 14.4e6, 10e6
"""Half of an RTL-SDR's crystal, and the reference of a HackRF and of most other radios."""
_RASTER_HZ = 1e6
"""Transmitters and test signals are often set to a multiple of this, so a line on one may be real."""


@dataclass(frozen=True, slots=True)
class ClockSpur:
    """A steady, unmodulated line on a multiple of the radio's clock."""

    frequency_hz: float
    clock_hz: float
    power: float
    bins: slice

    @property
    def on_raster(self) -> bool:
        """Tell whether it lies on a round frequency, where a real carrier is about as likely as a spur."""
        return self.frequency_hz % _RASTER_HZ == 0


@dataclass(frozen=True, slots=True, eq=False)
class CleanSpectra:
    cells: NDArray[np.float32]
    """[step, cell]: the power without the image and the spurs, wherever they would bear on a channel."""
    image: NDArray[np.complex128] | None
    """[cell]: the image's coefficient, or NaN, where it was strong enough to be measured at all."""
    spurs: tuple[ClockSpur, ...]


def clean_spectra(
    frame: Frame, targets: Targets, steps: Spectrogram, cells: NDArray[np.float32], good: Flags
) -> CleanSpectra:
    """Clean the `cells` of the `good` steps, in the protected channels or, where a skirt is traced, all across."""
    grid, image = targets.grid, None
    parts = [grid.usable] if grid.options.traces else list(targets.channels.values())
    if not parts or not good.any():
        return CleanSpectra(cells, None, ())
    watched = np.any([grid.cell_weights(part) > 0 for part in parts], axis=0)
    imaged = (cells[:, ::-1][:, watched] * (grid.image_ratio / _IMAGE_MATTERS) > cells[:, watched]).any(axis=1) & good
    peaks = _spur_bins(targets, steps)
    cells = cells.copy() if peaks or imaged.any() else cells
    if imaged.any():
        cells[imaged], image = cancel_image(frame.samples, grid.layout, np.flatnonzero(imaged), cells[imaged])
    spurs = tuple(
        ClockSpur(hz, clock_hz, remove_spur(steps.power, cells, peak), slice(peak - SPUR_BINS, peak + SPUR_BINS + 1))
        for (hz, clock_hz), peak in peaks.items()
    )
    return CleanSpectra(cells, image, spurs)


def _spur_bins(targets: Targets, steps: Spectrogram) -> dict[tuple[float, float], int]:
    """Return the bin of each spur in a protected channel, by its frequency and the clock's.

    The clock also sets the tuning, so a spur lies at its nominal offset whatever the clock's error.
    """
    tuning, layout = targets.grid.tuning, targets.grid.layout
    rtl_sdr = tuning.radio.startswith("rtlsdr") if tuning.radio else tuning.rate_hz <= _RTL_SDR_RATE_HZ
    clock_hz, found = _RTL_SDR_CLOCK_HZ if rtl_sdr else _OTHER_CLOCK_HZ, {}
    for low_hz, high_hz in targets.channels.values():
        for multiple in range(math.ceil(low_hz / clock_hz), math.floor(high_hz / clock_hz) + 1):
            offset = round((multiple * clock_hz - tuning.center_hz) / layout.bin_hz)
            # The DC spike is left out already.
            if abs(offset) > 2 * SPUR_BINS and (peak := spur_at(steps.power, layout.length // 2 + offset)):
                found[multiple * clock_hz, clock_hz] = peak
    return found
