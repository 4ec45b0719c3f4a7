"""Tell a multiplex, and its OFDM mode, from the signal alone."""

from dataclasses import replace
from itertools import groupby
from typing import Any

from numpy.typing import NDArray

from dsp.ofdm.channel_samples import ChannelSamples, open_frame
from dsp.ofdm.cp_correlation import FOLD_S, fold, lag_products
from dsp.ofdm.mode import OFDM_MODES, OfdmMode
from dsp.ofdm.prefix import lock_on
from dsp.ofdm.subbands import subband, subband_centres
from dsp.ofdm.timing import prefix_scores, track

_CLEARLY_BETTER = 1.15
"""The fold's own choice stands unless another is followed this much better. A weak signal's merit varies by 5 %."""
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
    found = sorted((mode for mode in best if best[mode] > 1), key=lambda mode: -best[mode])[:_MOST_TRIED]
    return [_best_guard(frame, found[0]), *found[1:]] if found else []


def _best_guard(frame: ChannelSamples, folded: OfdmMode) -> OfdmMode:
    """Return the `folded` mode, unless another guard interval is followed better as DVB-T2 in short frames.

    The P1 symbols of short DVB-T2 frames lengthen the mean symbol, so that another guard interval can fold better.
    """
    start = replace(frame, samples=frame.samples[: 2 * round(FOLD_S * frame.rate_hz)])

    def merit(mode: OfdmMode) -> float:
        if (scores := prefix_scores(start, mode)) is None:
            return 0.0
        timing = track(scores, mode, 1.0)
        return float(timing.scores.mean()) * (_CLEARLY_BETTER if mode == folded else timing.in_short_frames)

    others = (mode for mode in OFDM_MODES if mode.fft_size == folded.fft_size and mode != folded)
    return max((folded, *others), key=merit)
