"""Tell a multiplex, and its OFDM mode, from the signal alone."""

from itertools import groupby
from typing import Any

from numpy.typing import NDArray

from dsp.ofdm.channel_samples import ChannelSamples, open_frame
from dsp.ofdm.cp_correlation import FOLD_S, fold, lag_products
from dsp.ofdm.mode import OFDM_MODES, OfdmMode
from dsp.ofdm.prefix import lock_on
from dsp.ofdm.subbands import subband, subband_centres

_MOST_TRIED = 3
"""The FFT sizes that are tried: that of the multiplex, and those of two signals under it."""


def recognise(samples: NDArray[Any], rate_hz: float, low_hz: float, high_hz: float) -> OfdmMode | None:
    """The DVB-T or DVB-T2 mode that fills `low_hz` to `high_hz`, or None where there is no such signal."""
    frame = open_frame(samples, rate_hz, low_hz, high_hz)
    if frame is None:
        return None
    # A narrow signal can fool a sub-band, so the full measurement must confirm a candidate.
    return next((each for each in _candidates(frame) if lock_on(frame, each) is not None), None)


def candidate_modes(samples: NDArray[Any], rate_hz: float, low_hz: float, high_hz: float) -> list[OfdmMode]:
    """Return the OFDM modes whose cyclic prefix shows, the strongest first. A measurement must confirm one."""
    frame = open_frame(samples, rate_hz, low_hz, high_hz)
    return _candidates(frame) if frame else []


def _candidates(frame: ChannelSamples) -> list[OfdmMode]:
    """Each FFT size that shows a cyclic prefix, with its best guard interval. The strongest comes first."""
    subbands = [subband(frame, centre_hz, FOLD_S) for centre_hz in subband_centres(frame)]
    best = {}
    for _, group in groupby(OFDM_MODES, lambda each: each.fft_size):
        modes = list(group)
        products = [lag_products(each, modes[0]) for each in subbands]
        scores = {mode: fold(products, mode).significance for mode in modes}
        winner = max(scores, key=scores.__getitem__)
        best[winner] = scores[winner]
    return sorted((mode for mode in best if best[mode] > 1), key=lambda mode: -best[mode])[:_MOST_TRIED]
