"""Multiplexes with the timing of DVB-T and DVB-T2. Their cells are random, so no decoder can lock to them."""

import numpy as np

from masks.bandplan import channel_edges
from monitor.sources.simulator.line_spectrum import LineSpectrum, Samples, lines_of, ofdm_symbols, qam
from monitor.sources.simulator.scene import SimulatedMultiplex

ELEMENTARY_RATE_HZ = 64e6 / 7
"""One over the elementary period T = 7/64 us of an 8 MHz channel (EN 300 744, clause 4.4)."""
_CARRIERS_PER_1K = 852
"""A symbol has this many carriers for each 1024 of its FFT, and one more: 1,705 in 2k and 6,817 in 8k."""
_FLAT_HZ, _STOP_HZ = 3.85e6, 4e6
"""The transmit filter is flat to just past the outer carriers, at 3.81 MHz, and closed at the channel's edge."""
_P1_FFT, _P1_LEAD, _P1_ACTIVE, _P1_SPAN = 1024, 542, 384, 766
"""P1's FFT, the length of its part C, its active carriers, and the carriers that they span (EN 302 755, 9.8)."""


def multiplex_lines(multiplex: SimulatedMultiplex, rng: np.random.Generator) -> LineSpectrum:
    """Return a multiplex that repeats every frame. An echo multiplies it by 1 + a exp(-j 2 pi f delay)."""
    center_hz = sum(channel_edges(multiplex.channel)) / 2
    frame = lines_of(_frame(multiplex, rng), center_hz, ELEMENTARY_RATE_HZ)
    lines = frame.filtered(center_hz, _FLAT_HZ, _STOP_HZ)
    if echo := multiplex.echo:
        turns = (lines.frequencies_hz - center_hz) * echo.delay_us * 1e-6
        lines = lines.scaled(1 + 10 ** (echo.level_db / 20) * np.exp(-2j * np.pi * turns))
    return lines.at_level(multiplex.level_dbm)


def _frame(multiplex: SimulatedMultiplex, rng: np.random.Generator) -> Samples:
    """Return one frame at the elementary rate: P1 for DVB-T2, then symbols of random 64-QAM with cyclic prefixes."""
    size, guard_size = multiplex.fft_size, multiplex.guard_interval_size
    head = _p1_symbol(rng) if multiplex.standard == "dvb-t2" else np.zeros(0, np.complex64)
    count = int((multiplex.frame_ms / 1e3 * ELEMENTARY_RATE_HZ - head.size) // (size + guard_size))
    carriers = _CARRIERS_PER_1K * size // 1024 + 1
    symbols = ofdm_symbols(qam(rng, 64, (count, carriers)), -(carriers // 2), size)
    return np.concatenate([head, np.hstack([symbols[:, -guard_size:], symbols]).ravel()])


def _p1_symbol(rng: np.random.Generator) -> Samples:
    """Return a P1 symbol: a 1k symbol between copies of its two parts, which are shifted up by one carrier."""
    cells = np.zeros((1, _P1_SPAN), np.complex64)
    cells[0, rng.choice(_P1_SPAN, _P1_ACTIVE, replace=False)] = rng.choice([-1, 1], _P1_ACTIVE)
    main = ofdm_symbols(cells, -(_P1_SPAN // 2), _P1_FFT)[0]
    shifted = main * np.exp(2j * np.pi * np.arange(_P1_FFT) / _P1_FFT)
    return np.concatenate([shifted[:_P1_LEAD], main, shifted[_P1_LEAD:]], dtype=np.complex64)
