"""Finding the pilots with no signalling: their pattern, the carriers' numbers, the clock, and the standard."""

from dataclasses import dataclass

import numpy as np

from dsp import fft
from dsp.ofdm.channel_samples import TINY, Complexes, Indices, phasors, quantile
from dsp.ofdm.pilot_patterns import PATTERNS, PilotPattern, outermost_carrier, pilot_signs
from dsp.ofdm.pilots.comb import Combs, combs_between, delay_power, peak_places, without_peaks
from dsp.ofdm.pilots.demodulator import Demodulator

FEWEST_PILOTS = 6
"""In one symbol. With fewer, half of them could not fit a prediction from two other symbols."""
_SEARCHED_CARRIERS, _SEARCHED_CELLS = 3072, 24_000
"""Enough cells for the faintest pattern, PP1, to stand 15 standard deviations high at C/N 0 dB."""
_LEAST_CONTRAST = 6.0
"""In standard deviations. Noise reaches it in one of three million searches of the 360 places that pilots can have."""
_LARGEST_OFFSET_HZ = 250e3
"""A radio that is 100 ppm off, and a transmitter that is offset by 1/6 MHz, as some in France and Britain are."""
_SIGN_PILOTS, _SIGN_CELLS = 128, 768
"""The pilots of a symbol, and of all symbols, on which each numbering of the carriers is tried."""
_LEAST_CONCENTRATION = 1.5
"""How much more than the usual numbering the right one gathers in delay. The others scatter by 7 % about that."""
_STEADY_SIGN = 0.6
"""The correlation of successive symbols' signs that marks DVB-T. It is 1 there, and about 0 in DVB-T2."""


@dataclass(frozen=True, slots=True, eq=False)
class Acquisition:
    """The pilots as found in some successive symbols."""

    combs: Combs
    t2: bool
    carrier: int
    """The true number of the demodulator's carrier 0."""
    lag: float
    """The length of a useful symbol in samples, as the pilots' drift in delay gives it."""
    pilots: Complexes
    """[symbol, pilot]: the channel in those symbols, with that drift and the pilots' signs taken out."""
    phases: Indices
    """[symbol]"""


def acquire(demodulator: Demodulator, symbols: Indices, centre_hz: float, p1_seen: bool) -> Acquisition | None:
    """Search successive `symbols` for scattered pilots, or return None. `centre_hz` is the channel's nominal centre."""
    frame, ofdm_mode = demodulator.frame, demodulator.ofdm_mode
    size, per_hz = ofdm_mode.fft_size, demodulator.lag / frame.rate_hz
    own_hz = float(demodulator.frequencies[symbols[0]]) * frame.rate_hz
    reach = min(_SEARCHED_CARRIERS, int(frame.width_hz * per_hz)) // 2
    carriers = np.arange(-reach, reach + 1, dtype=np.int64)
    cells = demodulator.cells(symbols[: max(8, _SEARCHED_CELLS // carriers.size)], carriers)
    if not (boosted := _boosted_carriers(cells)):
        return None
    pattern, first = boosted
    lowest = _lowest_carrier(cells, pattern, first, size, (own_hz - centre_hz) * per_hz - reach, per_hz)
    if lowest is None:
        return None

    def combs_of(t2: bool) -> tuple[Combs, int]:
        # The search used DVB-T2's signs, which begin at the lowest extended carrier. DVB-T's begin 48 higher in 8k.
        carrier = lowest + reach + outermost_carrier(size, True) - outermost_carrier(size, t2)
        low, high = (carrier + (edge_hz - own_hz) * per_hz for edge_hz in (frame.low_hz, frame.high_hz))
        return combs_between(pattern, size, t2, low + 1, high - 1), carrier

    t2 = p1_seen or ofdm_mode.t2_only or pattern != PATTERNS[0] or _signs_change(cells, pattern, first)
    combs, carrier = combs_of(t2)
    # A loss of samples shows in one cycle and one symbol more, which must be the lesser part of those compared.
    symbols = symbols[: max(3 * pattern.cycle + 4, min(64, _SEARCHED_CELLS // 3 // max(combs.pilots, 1)))]
    if combs.pilots < FEWEST_PILOTS or symbols.size <= pattern.cycle:
        return None
    numbers = np.arange(symbols.size)
    phases = ((first + lowest + outermost_carrier(size)) // pattern.shift + numbers) % pattern.cycle
    pilots = without_peaks(demodulator.cells(symbols, combs.carriers[phases] - carrier)) * combs.signs[phases]
    power = delay_power(pilots[pattern.cycle :] * pilots[: -pattern.cycle].conj())
    # This is how much later each symbol comes than the clock says, as a share of the useful symbol.
    drift = float(np.median(peak_places(power, power.argmax(axis=1)))) / pattern.spacing / pattern.cycle
    pilots *= phasors(2 * np.pi * drift * numbers[:, None] * (combs.carriers[phases] - carrier))
    lag = demodulator.lag * (1 + drift / (1 + float(ofdm_mode.guard)))
    return Acquisition(combs, t2, carrier, lag, pilots, phases)


def _boosted_carriers(cells: Complexes) -> tuple[PilotPattern, int] | None:
    """Return the pattern whose cells hold more power than the rest, and the column of its very first pilot."""
    power = np.abs(cells) ** 2
    # A burst's symbol counts for no more than the others, and nor does a tone's carrier or the crest of an echo.
    power /= quantile(power)[:, None] + TINY
    power /= power.mean(axis=0) + TINY
    power = (power - power.mean(axis=1, keepdims=True)) / (power.std() + TINY)
    period = max(pattern.spacing for pattern in PATTERNS)
    folded = np.pad(power, ((0, 0), (0, -power.shape[1] % period))).reshape(len(power), -1, period).sum(axis=1)
    best, found = _LEAST_CONTRAST, None
    for pattern in PATTERNS:
        by_place = folded.reshape(len(power), -1, pattern.spacing).sum(axis=1)
        places = (np.arange(pattern.spacing) + pattern.shift * np.arange(len(power))[:, None]) % pattern.spacing
        contrast = np.take_along_axis(by_place, places, axis=1).sum(axis=0) * (pattern.spacing / power.size) ** 0.5
        if contrast.max() > best:
            best, found = float(contrast.max()), (pattern, int(contrast.argmax()))
    return found


def _pilot_columns(cells: Complexes, pattern: PilotPattern, first: int) -> Indices:
    """Return the columns of `cells` that hold pilots, as [symbol, pilot]."""
    firsts = (first + pattern.shift * np.arange(len(cells), dtype=np.int64)) % pattern.spacing
    return np.asarray(firsts[:, None] + pattern.spacing * np.arange(cells.shape[1] // pattern.spacing))


def _lowest_carrier(
    cells: Complexes, pattern: PilotPattern, first: int, fft_size: int, nominal: float, per_hz: float
) -> int | None:
    """Return the number of the first column's carrier: only with the right signs do the pilots gather in delay.

    The measure of that is sum(p^2) / sum(p)^2 over the powers p of the taps.
    """
    columns = _pilot_columns(cells, pattern, first)
    if columns.shape[1] < FEWEST_PILOTS:
        return None
    columns = columns[:, max(0, columns.shape[1] - _SIGN_PILOTS) // 2 :][:, :_SIGN_PILOTS]
    columns = columns[: _SIGN_CELLS // columns.shape[1]]
    pilots = np.take_along_axis(cells[: len(columns)], columns, axis=1)
    pilots = without_peaks(pilots)
    outermost = outermost_carrier(fft_size)
    extension = outermost_carrier(fft_size, True) - outermost
    reach = _LARGEST_OFFSET_HZ * per_hz + pattern.shift
    tried = np.arange(int(nominal - reach) - extension, int(nominal + reach) + 1, dtype=np.int64)
    tried = tried[(tried + first + outermost) % pattern.shift == 0]
    signs = pilot_signs(tried[:, None, None] + columns, fft_size, t2=True)
    power = fft.power_spectra(pilots * signs, 1 << (columns.shape[1] - 1).bit_length())
    concentration = ((power / (power.sum(axis=2, keepdims=True) + TINY)) ** 2).sum(axis=2).sum(axis=1)
    best = int(concentration.argmax())
    return int(tried[best]) if concentration[best] > _LEAST_CONCENTRATION * quantile(concentration, 0.4) else None


def _signs_change(cells: Complexes, pattern: PilotPattern, first: int) -> bool:
    """Tell whether whole symbols change sign at random, as in DVB-T2."""
    pilots = without_peaks(np.take_along_axis(cells, _pilot_columns(cells, pattern, first), axis=1))
    turns = (pilots[pattern.cycle :] * pilots[: -pattern.cycle].conj()).sum(axis=1)
    changes = turns[1:] * turns[:-1].conj()
    return bool(changes.size) and changes.real.sum() < _STEADY_SIGN * np.abs(changes).sum()
