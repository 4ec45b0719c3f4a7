"""Multiplexes with the timing and the pilots of DVB-T and DVB-T2. Their other cells are random and signal nothing."""

import math
from dataclasses import replace

import numpy as np

from dsp.ofdm.pilot_patterns import outermost_carrier
from masks.bandplan import channel_edges
from monitor.sources.simulator.line_spectrum import LineSpectrum, Samples, lines_of, mean_power, ofdm_symbols, qam
from monitor.sources.simulator.pilots import pattern_of, with_pilots
from monitor.sources.simulator.scene import SimulatedMultiplex
from monitor.units import from_db

ELEMENTARY_RATE_HZ = 64e6 / 7
"""One over the elementary period T = 7/64 us of an 8 MHz channel (EN 300 744, clause 4.4)."""
_FLAT_HZ, _STOP_HZ = 3.85e6, 4e6
"""The transmit filter is flat to just past the outer carriers, at 3.81 MHz, and closed at the channel's edge."""
_P1_FFT, _P1_LEAD, _P1_ACTIVE, _P1_SPAN = 1024, 542, 384, 766
"""P1's FFT, the length of its part C, its active carriers, and the carriers that they span (EN 302 755, 9.8)."""


def multiplex_paths(multiplex: SimulatedMultiplex, rng: np.random.Generator) -> list[LineSpectrum]:
    """Return a multiplex that repeats every frame, as one spectrum for each Doppler shift among its paths.

    The paths that share a shift multiply it by the sum of their a exp(-j 2 pi f delay). Those with different shifts
    turn against each other, so their powers add up to the multiplex's level.
    """
    center_hz = sum(channel_edges(multiplex.channel)) / 2
    sent = lines_of(_frame(multiplex, rng), center_hz, ELEMENTARY_RATE_HZ).filtered(center_hz, _FLAT_HZ, _STOP_HZ)
    offsets_hz = sent.frequencies_hz - center_hz
    paths = []
    for doppler_hz in multiplex.doppler_shifts_hz:
        response = sum(
            10 ** (echo.level_db / 20) * np.exp(-2j * np.pi * offsets_hz * echo.delay_us * 1e-6)
            for echo in multiplex.echoes
            if echo.doppler_hz == doppler_hz
        )
        main = 0.0 if doppler_hz else 1.0
        paths.append(replace(sent.scaled(main + response), doppler_hz=doppler_hz))
    gain = math.sqrt(from_db(multiplex.level_dbm) / sum(path.power_mw for path in paths))
    return [path.scaled(gain) for path in paths]


def _frame(multiplex: SimulatedMultiplex, rng: np.random.Generator) -> Samples:
    """Return one frame at the elementary rate: P1 for DVB-T2, then symbols of pilots and random 64-QAM."""
    size, guard_size = multiplex.fft_size, multiplex.guard_interval_size
    head = _p1_symbol(rng) if multiplex.standard == "dvb-t2" else np.zeros(0, np.complex64)
    count = int((multiplex.frame_ms / 1e3 * ELEMENTARY_RATE_HZ - head.size) // (size + guard_size))
    if multiplex.standard == "dvb-t":
        # DVB-T has no P1 at which its pilots start afresh, so their cycle must run on where the frame repeats.
        count -= count % pattern_of(multiplex).cycle
    outermost = outermost_carrier(size)
    cells = with_pilots(qam(rng, 64, (count, 2 * outermost + 1)), multiplex)
    symbols = ofdm_symbols(cells / math.sqrt(mean_power(cells)), -outermost, size)
    return np.concatenate([head, np.hstack([symbols[:, -guard_size:], symbols]).ravel()])


def _p1_symbol(rng: np.random.Generator) -> Samples:
    """Return a P1 symbol: a 1k symbol between copies of its two parts, which are shifted up by one carrier."""
    cells = np.zeros((1, _P1_SPAN), np.complex64)
    cells[0, rng.choice(_P1_SPAN, _P1_ACTIVE, replace=False)] = rng.choice([-1, 1], _P1_ACTIVE)
    main = ofdm_symbols(cells, -(_P1_SPAN // 2), _P1_FFT)[0]
    shifted = main * np.exp(2j * np.pi * np.arange(_P1_FFT) / _P1_FFT)
    return np.concatenate([shifted[:_P1_LEAD], main, shifted[_P1_LEAD:]], dtype=np.complex64)
