"""The simulator's multiplexes: their pilots against GNU Radio's, and their echoes and fading against closed forms."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from monitor.sources.simulator.pilots import pattern_of
from monitor.sources.simulator.playback import play
from monitor.sources.simulator.scene import Scene, SimulatedMultiplex
from tests.support import dvb
from tests.support.dvb_modes import MODES, DvbT2

GUARDS = ("1/128", "1/32", "1/16", "19/256", "1/8", "19/128", "1/4")
FFTS = ("1k", "2k", "4k", "8k", "16k", "32k")
P1_SAMPLES = 2048
RATE_HZ = 10e6


def received(duration_s, rate_hz=RATE_HZ, image_dbc=None, **settings):
    """Return a multiplex of unit power on channel 48, from a radio on its centre that has only thermal noise."""
    receiver = {"center": 690e6, "rate": rate_hz, "format": "cf32", "full_scale_dbm": 0, "image_dbc": image_dbc}
    multiplex = {"channel": 48, "level_dbm": 0, "frame_ms": 20} | settings
    scene = Scene(duration_s=duration_s, receiver=receiver, multiplex=multiplex)
    return np.concatenate(list(play(scene))).view(np.complex64)


def cells_of(samples, mode, count):
    """Return the first symbols' cells [symbol, normal carrier], scaled so that data cells have unit power."""
    size, guard = mode.fft_size, int(mode.fft_size * Fraction(mode.guard))
    symbols = samples[P1_SAMPLES * isinstance(mode, DvbT2) :][: count * (size + guard)].reshape(count, -1)
    # The window starts half-way through the guard interval, clear of the transmit filter's ringing.
    windows = np.roll(symbols[:, guard // 2 :][:, :size], guard // 2 - guard, axis=1)
    outermost = 426 * size // 1024
    cells = np.fft.fft(windows)[:, np.arange(-outermost, outermost + 1)]
    quadrature = cells[-count // 2 :].imag
    data = np.abs(quadrature) > 0.01 * quadrature.std()
    return cells / np.sqrt(np.mean(np.abs(cells[-count // 2 :][data]) ** 2))


def boosted_and_real(cells):
    """Mark the cells that look like pilots. The simulator's cells of data are never real."""
    return (np.abs(cells.imag) < 0.001) & (np.abs(cells.real) > 1.05)


@pytest.mark.parametrize("name", MODES)
def test_the_pilots_have_the_places_amplitudes_and_signs_of_gnu_radios(name):
    mode = MODES[name]
    t2 = isinstance(mode, DvbT2)
    settings = {"fft": f"{mode.fft_size // 1024}k", "guard": mode.guard, "frame_ms": 100}
    settings |= {"pilot_pattern": mode.pattern} if t2 else {"standard": "dvb-t"}
    count = int(0.09 * dvb.RATE_HZ / mode.fft_size / (1 + Fraction(mode.guard)))
    ours = cells_of(received(0.1, dvb.RATE_HZ, **settings), mode, count)
    theirs = cells_of(dvb.modulated(mode), mode, count)
    if t2 and mode.extended:
        ours, theirs = ours[:, 1:-1], theirs[:, 1:-1]  # Its edge pilots lie further out.
    pilots = boosted_and_real(ours)
    p2_count = max(1, 16384 // mode.fft_size) * t2

    # A continual pilot that falls on a scattered one takes its amplitude, so every pilot must agree.
    assert theirs[pilots] == pytest.approx(ours[pilots], rel=0.02)
    # Beyond these GNU Radio has only its continual pilots, and the few rotated cells that are real by chance.
    continual = boosted_and_real(theirs)[p2_count:].all(axis=0)
    missing = boosted_and_real(theirs) & ~pilots & ~continual
    assert continual.mean() < 0.03
    assert np.all(missing.sum(axis=1) < 0.1 * pilots.sum(axis=1))


def test_dvb_t_pilots_keep_their_cycle_where_the_frame_repeats():
    mode = MODES["t-8k"]
    # Seventeen symbols would fit in the frame.
    ours = cells_of(received(0.06, dvb.RATE_HZ, standard="dvb-t", guard="1/4"), mode, 50)
    pilots = boosted_and_real(ours)
    assert pilots.sum(axis=1).min() > 6817 // 12
    assert cells_of(dvb.modulated(mode), mode, 50)[pilots] == pytest.approx(ours[pilots], rel=0.02)


@pytest.mark.parametrize(("fft", "guard"), list(itertools.product(FFTS, GUARDS)))
def test_the_default_pilots_resolve_an_echo_anywhere_in_the_guard_interval(fft, guard):
    pattern = pattern_of(SimulatedMultiplex(channel=48, level_dbm=0, fft=fft, guard=guard))
    assert Fraction(1, pattern.shift) > Fraction(guard)


@pytest.mark.parametrize("standard", ["dvb-t", "dvb-t2"])
@pytest.mark.parametrize(("fft", "guard", "frame_ms"), [("1k", "1/128", 250), ("32k", "1/4", 20)])
def test_the_frames_with_the_most_and_the_fewest_symbols_play(standard, fft, guard, frame_ms):
    samples = received(0.02, standard=standard, fft=fft, guard=guard, frame_ms=frame_ms)
    assert np.mean(np.abs(samples) ** 2) == pytest.approx(1, abs=0.03)


def test_each_echo_has_its_delay_level_and_doppler_shift():
    paths = [(-40, -4, 0), (15, -10, 0), (110, -6, 35), (200, -12, 35), (0, -8, -12.5)]
    echoes = [{"delay_us": us, "level_db": db, "doppler_hz": hz} for us, db, hz in paths]
    direct, echoed = received(0.08), received(0.08, echo=echoes)
    times_s = np.arange(direct.size) / RATE_HZ
    expected = direct + sum(
        np.roll(direct, round(us * 1e-6 * RATE_HZ)) * 10 ** (db / 20) * np.exp(2j * np.pi * hz * times_s)
        for us, db, hz in paths
    )
    expected /= np.sqrt(1 + sum(10 ** (db / 10) for _, db, _ in paths))
    assert np.abs(echoed - expected)[2000:-2000].max() < 0.03


def test_the_iq_image_of_a_shifted_echo_is_shifted_the_other_way():
    echo = {"delay_us": 10, "level_db": 0, "doppler_hz": 50}
    plain = received(0.03, echo=echo)
    assert np.abs(received(0.03, image_dbc=-20, echo=echo) - plain - 0.1 * plain.conj()).max() < 1e-3


@pytest.mark.parametrize("echo", [[], {"delay_us": 30, "level_db": -3, "doppler_hz": 7}])
def test_fading_swings_from_the_level_down_to_its_depth_at_its_rate(echo):
    steady, faded = received(0.1, echo=echo), received(0.1, echo=echo, fading={"depth_db": 9, "rate_hz": 13})
    gain_db = -9 * np.sin(np.pi * 13 * np.arange(steady.size) / RATE_HZ) ** 2
    assert np.abs(faded - steady * 10 ** (gain_db / 20)).max() < 1e-3
