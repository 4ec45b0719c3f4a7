"""Narrow lines that stand out of a spectrum: tones, spurs and microphones."""

import numpy as np
from numpy.typing import NDArray

from dsp.statistics import dilate, runs

NEIGHBOURHOOD_HZ = 1e6
"""The width that a line is compared with. A wireless microphone, at 200 kHz, takes a fifth of it."""
_OVER_RIPPLE, _RIPPLE_SHARE = 3.0, 0.9
"""On a multiplex, a line is three times as high as nine tenths of the bins around it, which is a tone of -27 dBc.

The crests of three equal paths are within 1.3 times of that level, and a continual pilot adds at most 93 % to its bin.
"""
_BEYOND_RIPPLE = 12.0
"""Over the median, this is a line however wide it is. It takes eight equal paths in phase to make such a crest."""
_PILOT_BINS, _OVER_PILOTS = 12, 1.5
"""A line also stands this far over the twelfth highest other bin: two MISO groups in phase double continual pilots."""
_WIDEST_TONE = 9
"""In bins. A tone as strong as the multiplex stands out in seven under a Hann window, and a line takes in two more."""


def multiplex_lines(power: NDArray[np.float32], bin_hz: float) -> tuple[NDArray[np.float64], float]:
    """Return the mean power of the lines on a multiplex's spectrogram ([step, bin]) by bin, and that of all the rest.

    A tone can fall between the pilots, so it always counts. Wider signals count only if they are on half of the time:
    the pilots show their bursts at full strength, where a mean would thin them out.
    """
    if not np.isfinite(mean := power.mean(axis=0).astype(np.float64)).all():
        power = np.nan_to_num(power, posinf=0)
        mean = power.mean(axis=0).astype(np.float64)
    lines = line_powers(mean, bin_hz, _OVER_RIPPLE, _RIPPLE_SHARE)
    others, pilots = float((mean - lines).sum()), np.sort(mean * (lines == 0))[-min(_PILOT_BINS, mean.size)]
    for first, stop in runs(lines > 0).tolist():
        usual = np.median(power[:, first:stop].sum(axis=1))
        bursts = stop - first > _WIDEST_TONE and usual < (mean - lines / 2)[first:stop].sum()
        if bursts or mean[first:stop].max() < _OVER_PILOTS * pilots:
            lines[first:stop] = 0
    return lines, others


def line_powers(power: NDArray[np.float64], bin_hz: float, ratio: float, share: float = 0.5) -> NDArray[np.float64]:
    """Return the power that lines add to each bin, which is zero outside them.

    A line is `ratio` times higher than `share` of the bins around it are. It reaches down to twice their median,
    and one bin further.
    """
    groups = max(1, round(power.size * bin_hz / NEIGHBOURHOOD_HZ))
    width = power.size // groups
    ranked = np.sort(power[: groups * width].reshape(groups, width), axis=1)
    # A group that a multiplex's edge cuts through is no lower than the others.
    usual, high = (
        np.maximum(level, np.median(level))[np.minimum(np.arange(power.size) // width, groups - 1)]
        for level in (ranked[:, width // 2], ranked[:, int(share * width)])
    )
    found = power > np.minimum(ratio * high, _BEYOND_RIPPLE * usual)
    for first, stop in runs(power > 2 * usual).tolist() if found.any() else ():
        found[first:stop] = found[first:stop].any()
    return np.asarray(np.maximum(power - usual, 0) * dilate(found))
