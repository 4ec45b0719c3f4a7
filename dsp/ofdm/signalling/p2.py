"""Equalise the SISO P2 symbols of a T2 frame by their own pilots, and take out the cells of L1."""

from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsp.ofdm.mode import OfdmMode
from dsp.ofdm.pilot_patterns import outermost_carrier, p2_pilots, p2_symbols, pilot_signs
from dsp.ofdm.signalling.t2_tables import INTERLEAVER_TAPS, INTERLEAVER_WIRING, P2_RESERVED, PN_CHIPS

_PATH_TAPS = 3
"""The taps over which the power of the impulse response is averaged: about the main lobe of one path."""
_PATH_THRESHOLD = 3.5
"""The mean of three taps of noise alone passes this many times its expected power in under 1 % of places."""
_NOISE_PILOTS = 17
"""The pilots over which noise is averaged: enough to know it to 1 dB, and few enough to follow a tone's skirt."""
_PILOT_LIMIT = 4.0
"""In Rayleigh fading one pilot in 2^16 passes this many times their median amplitude. Interference is cut off there."""
_NOISY = 2.0
"""A mean of 17 pilots' noise passes this many times its median in under 0.1 % of places, if the noise is even."""
_LEAST_NOISE = 1e-4
"""The noise that a perfect signal is given, against its median pilot, so that likelihoods stay finite."""


class P2Cells(NamedTuple):
    """The normal carriers of a frame's P2 symbols, flattened from [symbol, carrier], and the noise at their pilots."""

    fft_size: int
    received: NDArray[np.complex64]
    channel: NDArray[np.complex64]
    noise: NDArray[np.float32]

    def take(self, start: int, count: int) -> tuple[NDArray[np.complex64], NDArray[np.float32]]:
        """Return `count` equalised cells of L1 from cell `start` on, and the C/N of each as a ratio.

        Fewer come back if the P2 symbols end first.
        """
        places = l1_places(self.fft_size)[start : start + count]
        channel = self.channel[places]
        power = np.maximum(np.abs(channel) ** 2, np.float32(_LEAST_NOISE**2))
        symbol, carrier = np.divmod(places, 2 * outermost_carrier(self.fft_size) + 1)
        spacing = p2_pilots(self.fft_size).spacing
        noise = self.noise[symbol, (carrier + spacing // 2) // spacing]
        return self.received[places] * channel.conj() / power, power / noise


def equalise(symbols: NDArray[np.complex64], ofdm_mode: OfdmMode) -> P2Cells:
    """Estimate the channel and the noise in each P2 symbol. `symbols` is [symbol, carrier], at the extended width.

    The extended carriers of a P2 symbol hold only pilots (EN 302 755, 9.2), so they are left out and both carrier
    modes are alike. The estimate is made twice, the second time with the pilots that interference hit weighed down.
    """
    size, pattern = ofdm_mode.fft_size, p2_pilots(ofdm_mode.fft_size)
    edge, middle = outermost_carrier(size), outermost_carrier(size, extended=True)
    if symbols.shape != (p2_symbols(size), 2 * middle + 1):
        raise ValueError(f"The P2 symbols of {ofdm_mode.label} cannot have the shape {symbols.shape}.")
    cells = symbols[:, middle - edge : middle + edge + 1]
    level = _median(np.abs(cells[:, :: pattern.spacing]))
    cells = cells * np.divide(1, level, out=np.zeros_like(level), where=level > 0)
    pilots = cells[:, :: pattern.spacing] * _p2_signs(size)

    limited = pilots * (_PILOT_LIMIT / np.maximum(np.abs(pilots), _PILOT_LIMIT))
    _, fitted, _ = _fit(limited, ofdm_mode)
    noise = _running_mean(np.abs(pilots - fitted) ** 2, _NOISE_PILOTS, "reflect") + _LEAST_NOISE
    trust = np.minimum(_NOISY * _median(noise) / noise, 1)
    taps, fitted, noise_left = _fit(fitted + (pilots - fitted) * trust, ofdm_mode)
    noise = _running_mean(np.abs(pilots - fitted) ** 2, _NOISE_PILOTS, "reflect") / noise_left + _LEAST_NOISE

    half = taps.shape[1] // 2
    padded = np.zeros((len(taps), taps.shape[1] * pattern.spacing), np.complex64)
    padded[:, :half], padded[:, -half:] = taps[:, :half], taps[:, half:]
    scale = np.float32(pattern.spacing**0.5 / pattern.boost)
    channel = np.asarray(np.fft.fft(padded, norm="ortho"), np.complex64)[:, : cells.shape[1]] * scale
    return P2Cells(size, cells.ravel(), channel.ravel(), noise)


def _fit(
    pilots: NDArray[np.complex64], ofdm_mode: OfdmMode
) -> tuple[NDArray[np.complex64], NDArray[np.complex64], NDArray[np.float32]]:
    """Return each symbol's impulse response, its values at the pilots, and the share of the noise that it leaves.

    A tap of power P gets the Wiener gain 1 - N / P, with N raised to the threshold. The noise is measured outside
    the guard interval, by the median, so a path there is still followed.
    """
    spacing = p2_pilots(ofdm_mode.fft_size).spacing
    length = ofdm_mode.fft_size * 15 // 16 // spacing  # holds the pilots, and has only the factors 2 and 5
    taps = np.asarray(np.fft.ifft(pilots, length, norm="ortho"), np.complex64)
    power = np.abs(taps) ** 2
    reach = int(length * spacing * ofdm_mode.guard / 2)
    threshold = _median(power[:, reach:-reach]) * np.float32(_PATH_THRESHOLD / np.log(2)) + _LEAST_NOISE
    rejected = threshold / np.maximum(_running_mean(power, _PATH_TAPS, "wrap"), threshold)
    taps *= 1 - rejected
    fitted = np.asarray(np.fft.fft(taps, norm="ortho"), np.complex64)[:, : pilots.shape[1]]
    return taps, fitted, np.mean(rejected**2, axis=1, keepdims=True)


def _median(values: NDArray[np.float32]) -> NDArray[np.float32]:
    middle = values.shape[1] // 2
    return np.partition(values, middle)[:, middle : middle + 1]


def _running_mean(values: NDArray[np.float32], width: int, ends: Literal["reflect", "wrap"]) -> NDArray[np.float32]:
    sums = np.cumsum(np.pad(values, ((0, 0), (width // 2 + 1, width // 2)), ends), axis=1, dtype=np.float64)
    return ((sums[:, width:] - sums[:, :-width]) / width).astype(np.float32)


@cache
def _p2_signs(fft_size: int) -> NDArray[np.float32]:
    """Return the signs of the pilots on the normal carriers, as [symbol, pilot] (9.2.2)."""
    edge = outermost_carrier(fft_size)
    signs = pilot_signs(np.arange(-edge, edge + 1, p2_pilots(fft_size).spacing), fft_size, t2=True)
    return np.stack([-signs if chip == "1" else signs for chip in PN_CHIPS[: p2_symbols(fft_size)]])


@cache
def l1_places(fft_size: int) -> NDArray[np.int64]:
    """Return where each cell of L1 would lie in the flattened [P2 symbol, normal carrier], L1-pre first.

    The cells are dealt to the P2 symbols in turn (8.3.5), and each symbol is then interleaved in frequency (8.5).
    """
    width = 2 * outermost_carrier(fft_size) + 1
    is_data = np.arange(width) % p2_pilots(fft_size).spacing > 0
    is_data[list(P2_RESERVED[fft_size])] = False
    data = np.flatnonzero(is_data)
    orders = [addresses[addresses < data.size] for addresses in _interleaver_addresses(fft_size)]
    # An even symbol of 32k is written to the addresses. Every other symbol is read from them.
    carriers = [data[order if fft_size == 32768 else np.argsort(order)] for order in orders]
    return np.stack([carriers[symbol % 2] + symbol * width for symbol in range(p2_symbols(fft_size))], axis=1).ravel()


def _interleaver_addresses(fft_size: int) -> list[NDArray[np.int64]]:
    """Return the addresses H(p) of even and of odd symbols, before those beyond the last cell are dropped."""
    bits, feedback = fft_size.bit_length() - 2, sum(1 << tap for tap in INTERLEAVER_TAPS[fft_size])
    states = [0, 0, 1]
    while len(states) < fft_size:
        states.append(states[-1] >> 1 | ((states[-1] & feedback).bit_count() & 1) << bits - 1)
    register, toggle = np.array(states), np.arange(fft_size) % 2 << bits
    return [
        sum(((register >> source & 1) << target for source, target in enumerate(wiring)), toggle)
        for wiring in INTERLEAVER_WIRING[fft_size]
    ]
