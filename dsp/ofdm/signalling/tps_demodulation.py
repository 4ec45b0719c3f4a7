"""Demodulate DVB-T's TPS carriers to soft bits, with the continual pilots as the phase reference."""

import numpy as np
from numpy.typing import NDArray

from dsp.ofdm.pilot_patterns import outermost_carrier

# fmt: off
_TPS = (34, 50, 209, 346, 413, 569, 595, 688, 790, 901, 1073, 1219, 1262, 1286, 1469, 1594, 1687)
"""The TPS carriers of 2k, counted from the lowest (EN 300 744, 4.6, as listed in GNU Radio's gr-dtv)."""
_CONTINUAL = (
    0, 48, 54, 87, 141, 156, 192, 201, 255, 279, 282, 333, 432, 450, 483, 525, 531, 618, 636, 714, 759, 765, 780, 804,
    873, 888, 918, 939, 942, 969, 984, 1050, 1101, 1107, 1110, 1137, 1140, 1146, 1206, 1269, 1323, 1377, 1491, 1683,
)
"""The continual pilots of 2k but for the highest carrier (EN 300 744, 4.5.4, from the same source)."""
# fmt: on
_PERIOD = 1704
"""8k repeats both lists four times, this many carriers apart."""
_MOST_CARRIERS = 48
"""A bound on the caller's work. This many read TPS some 5 dB under the C/N that the most robust picture needs."""
_MOST_TPS = 28
"""A continual pilot has 16/9 of a TPS cell's power, so 20 pilots are as good a reference as 28 TPS carriers need."""
_LEAST_VARIANCE = 0.02
"""No carrier is trusted beyond a C/N of 17 dB, where one alone makes no errors, so that none outweighs the rest."""


def tps_carriers(fft_size: int, first: int, last: int) -> NDArray[np.int64]:
    """Return up to 48 TPS carriers and continual pilots, in rising order, spread from `first` to `last` inclusive."""
    tps = _spread(_repeated(_TPS, fft_size), first, last, _MOST_TPS)
    pilots = _spread(_repeated(_CONTINUAL, fft_size), first, last, _MOST_CARRIERS - tps.size)
    return np.sort(np.concatenate([tps, pilots]))


def soft_bits(cells: NDArray[np.complex64], carriers: NDArray[np.int64], fft_size: int) -> NDArray[np.float64]:
    """Return ln(P(0) / P(1)) of the DBPSK bit in each symbol but the first, from cells as [symbol, carrier].

    Only each cell's turn of phase since the last symbol is used, so a tone or a burst has no more say than a clean
    cell. With P and T the weighted sums of the turns over pilots and TPS carriers, and the symbol's phase unknown,
    the ratio is 2 (|P + T| - |P - T|). It is scaled down in a symbol that fits worse than the run does.
    """
    is_tps = np.isin(carriers, _repeated(_TPS, fft_size))
    if is_tps.all() or not is_tps.any():
        return np.zeros(len(cells) - 1)
    phasors = _unit(cells.astype(np.complex128))
    turns = phasors[1:] * phasors[:-1].conj()
    mean, variance = _carrier_statistics(turns, is_tps)
    weights = mean / variance
    pilots, tps = turns @ (weights * ~is_tps), turns @ (weights * is_tps)
    if_zero, if_one = np.abs(pilots + tps), np.abs(pilots - tps)
    expected = max(float(weights @ mean), np.finfo(float).tiny)
    gain = np.maximum(if_zero, if_one) / expected
    misfit = (np.abs(turns) ** 2 @ (1 / variance) - gain**2 * expected) / (carriers.size - 1)
    return np.asarray(2 * (if_zero - if_one) * np.minimum(gain, 1) / np.maximum(misfit, 1))


def _carrier_statistics(
    turns: NDArray[np.complex128], is_tps: NDArray[np.bool_]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the mean and the variance of each carrier's turns, once the bit and the common phase are taken off.

    Both of those are taken from the other carriers, so that a carrier cannot vouch for itself.
    """
    pilots = turns[:, ~is_tps].sum(axis=1, keepdims=True) - turns * ~is_tps
    tps = turns[:, is_tps].sum(axis=1, keepdims=True) - turns * is_tps
    sign = np.where((tps * pilots.conj()).real < 0, -1, 1)
    reference = _unit(pilots + sign * tps) * np.where(is_tps, sign, 1)
    mean = np.maximum((turns * reference.conj()).real.mean(axis=0), 0)
    return mean, np.maximum(1 - mean**2, _LEAST_VARIANCE)


def _unit(values: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Return the values at unit magnitude, and zero for those that are zero or not finite."""
    size = np.abs(values)
    return np.asarray(np.divide(values, size, out=np.zeros_like(values), where=np.isfinite(size) & (size > 0)))


def _repeated(carriers_2k: tuple[int, ...], fft_size: int) -> NDArray[np.int64]:
    starts = _PERIOD * np.arange(fft_size // 2048, dtype=np.int64) - outermost_carrier(fft_size)
    return np.add.outer(starts, carriers_2k).ravel()


def _spread(carriers: NDArray[np.int64], first: int, last: int, most: int) -> NDArray[np.int64]:
    seen = carriers[(first <= carriers) & (carriers <= last)]
    return seen if seen.size <= most else seen[(2 * np.arange(most) + 1) * seen.size // (2 * most)]
