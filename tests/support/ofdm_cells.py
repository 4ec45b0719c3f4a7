"""FFT cells cut from GNU Radio's signals at known timing, and what a channel does to them."""

from fractions import Fraction
from functools import cache

import numpy as np

from dsp.ofdm.mode import OfdmMode
from dsp.ofdm.pilot_patterns import outermost_carrier, p2_symbols
from tests.support import dvb
from tests.support.dvb_modes import DvbT2


def ofdm_mode(mode):
    return OfdmMode(mode.fft_size, Fraction(mode.guard))


def all_carriers(mode):
    """Return the numbers of the carriers that `sent_cells` holds: for DVB-T2, always the extended ones."""
    edge = outermost_carrier(mode.fft_size, extended=isinstance(mode, DvbT2))
    return np.arange(-edge, edge + 1)


@cache
def sent_cells(mode, duration_s=0.3):
    """Return DVB-T's symbols, or the P2 symbols of DVB-T2's first frame, as [symbol, carrier] at unit power."""
    size, prefix = mode.fft_size, int(mode.fft_size * Fraction(mode.guard))
    signal = dvb.modulated(mode, duration_s)
    if isinstance(mode, DvbT2):
        signal = signal[2048 : 2048 + p2_symbols(size) * (size + prefix)]
    symbols = signal[: signal.size // (size + prefix) * (size + prefix)].reshape(-1, size + prefix)
    cells = np.fft.fft(symbols[:, prefix:])[:, all_carriers(mode)]
    return cells / np.sqrt(np.mean(np.abs(cells) ** 2))


def cell_noise(rng, shape, level_db):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) * 10 ** (level_db / 20) / np.sqrt(2)


def received(cells, carriers, mode, cn_db, rng, echo_db=None, apart=0.9):
    """Return the cells with noise, at an arbitrary scale, and with a random phase in each symbol.

    An echo comes `apart` guard intervals after the first path, and the two lie either side of delay zero.
    """
    turns = carriers * float(Fraction(mode.guard)) * apart / 2
    echo = 0 if echo_db is None else 10 ** (echo_db / 20) * np.exp(2j * np.pi * rng.random())
    channel = (np.exp(2j * np.pi * turns) + echo * np.exp(-2j * np.pi * turns)) / np.hypot(1, abs(echo))
    gains = np.exp(2j * np.pi * rng.random((len(cells), 1))) * 10 ** rng.uniform(-6, 6)
    return ((cells * channel + cell_noise(rng, cells.shape, -cn_db)) * gains).astype(np.complex64)


def tone_cells(mode, carriers, symbols, carrier, level_db):
    """Return the cells of a tone at a fractional carrier number, with `level_db` of the whole multiplex's power."""
    amplitude = np.sqrt(all_carriers(mode).size) * 10 ** (level_db / 20)
    turns = carrier * (1 + float(Fraction(mode.guard))) * np.arange(symbols)[:, None]
    return amplitude * np.sinc(carrier - carriers) * np.exp(1j * np.pi * (2 * turns + carrier - carriers))
