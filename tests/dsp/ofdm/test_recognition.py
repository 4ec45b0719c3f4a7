from fractions import Fraction

import numpy as np
import pytest

from dsp.ofdm import OfdmMode, measure_prefix, recognise
from dsp.ofdm.mode import OFDM_MODES
from tests.support import dvb
from tests.support.command import public_file
from tests.support.dvb_air import on_air, synthetic_air


def test_an_ofdm_mode_gives_the_standards_times():
    ofdm_mode = OfdmMode(32768, Fraction(1, 16))
    assert ofdm_mode.label == "32k, guard 1/16"
    assert ofdm_mode.useful_s == pytest.approx(3584e-6)
    assert ofdm_mode.symbol_s == pytest.approx(3808e-6)


def test_dvb_t_has_two_sizes_and_four_guard_intervals():
    shared = {(each.fft_size, each.guard) for each in OFDM_MODES if not each.t2_only}
    assert shared == {(size, Fraction(1, guard)) for size in (2048, 8192) for guard in (4, 8, 16, 32)}


@pytest.mark.parametrize("radio", ["20M", "slice"])
@pytest.mark.parametrize("standard", ["dvb-t", "dvb-t2"])
def test_a_weak_multiplex_is_recognised_through_an_echo_bursts_and_a_clock_error(standard, radio):
    air = on_air(standard, radio, 100.0, (60e-6, -6))
    assert air.recognise(air.signal + air.noise(0) + air.bursts(-10, 1e-3, 7e-3)) == air.ofdm_mode


@pytest.mark.parametrize("ofdm_mode", OFDM_MODES, ids=lambda each: each.label)
def test_every_size_and_guard_interval_is_recognised_at_0_db(ofdm_mode):
    air = synthetic_air(ofdm_mode, ppm=-100)
    assert air.recognise(air.signal + air.noise(0)) == ofdm_mode


@pytest.mark.parametrize("ofdm_mode", OFDM_MODES[::3], ids=lambda each: each.label)
def test_sizes_and_guard_intervals_are_recognised_on_a_slice(ofdm_mode):
    air = synthetic_air(ofdm_mode, "slice", ppm=60)
    assert air.recognise(air.signal + air.noise(6)) == ofdm_mode


@pytest.mark.parametrize("rate_hz", [1.024e6, 3.2e6, 61.44e6])
def test_thirty_milliseconds_are_enough_at_any_rate(rate_hz):
    signal = dvb.resample(dvb.dvb_t2()[: round(0.03 * dvb.RATE_HZ)], rate_hz, ppm=40)
    samples = dvb.quantise(signal + dvb.noise(signal.size, rate_hz, -10))
    half_hz = min(0.4 * rate_hz, 3.8e6)
    assert recognise(samples, rate_hz, -half_hz, half_hz) == OfdmMode(32768, Fraction(1, 16))


@pytest.mark.parametrize("radio", ["20M", "slice"])
def test_a_stronger_neighbour_lends_its_ofdm_mode_to_no_one(radio):
    air = on_air("dvb-t", radio)
    centre_hz = 4e6 if radio == "20M" else 5.1e6
    neighbour = 10 * dvb.resample(dvb.dvb_t2()[:920_000], air.rate_hz, 0, centre_hz)[: air.signal.size]
    assert air.recognise(air.signal + neighbour + air.noise(20)) == air.ofdm_mode
    assert air.recognise(neighbour + air.noise(0)) is None


def lte(rate_hz, count):
    """Fifty resource blocks at 15.36 MS/s, with the longer prefix at the start of each slot."""
    rng = np.random.default_rng(3)
    cells = np.zeros((1400, 1024), complex)
    cells[:, np.r_[-300:0, 1:301]] = np.exp(0.5j * np.pi * rng.integers(0, 4, (1400, 600)))
    bodies = np.fft.ifft(cells, norm="ortho")
    signal = np.concatenate([np.r_[body[-72 if n % 7 else -80 :], body] for n, body in enumerate(bodies)])
    return dvb.resample(signal.astype(np.complex64), rate_hz * dvb.RATE_HZ / 15.36e6)[:count]


def microphone(rate_hz, count, audio_hz):
    times_s = np.arange(count) / rate_hz
    return np.exp(2j * np.pi * 200e3 * times_s + 1j * 40e3 / audio_hz * np.sin(2 * np.pi * audio_hz * times_s))


NOT_TELEVISION = {
    "noise": lambda rate_hz, count: dvb.noise(count, rate_hz, 0, seed=5),
    "bursts": lambda rate_hz, count: dvb.bursts(dvb.noise(count, rate_hz, 10, seed=5), rate_hz, 224e-6, 1120e-6),
    "looped noise": lambda rate_hz, count: np.resize(dvb.noise(196_875, rate_hz, 0, seed=5), count),
    "a loop as long as 8k": lambda rate_hz, count: np.resize(dvb.noise(round(896e-6 * rate_hz), rate_hz, 0), count),
    "lte": lte,
    "tones": lambda rate_hz, count: sum(dvb.shift(np.ones(count), hz, rate_hz) for hz in (0, 3e5, 3e5 + 1 / 1120e-6)),
    "microphone": lambda rate_hz, count: microphone(rate_hz, count, 1000),
    "microphone in step with 8k": lambda rate_hz, count: microphone(rate_hz, count, 1 / 1120e-6),
}


@pytest.mark.parametrize(("rate_hz", "half_hz"), [(10e6, 3.8e6), (2.4e6, 0.8e6)])
@pytest.mark.parametrize("name", NOT_TELEVISION)
def test_other_signals_are_not_television(name, rate_hz, half_hz):
    count = round(0.07 * rate_hz)
    samples = dvb.quantise(NOT_TELEVISION[name](rate_hz, count) + dvb.noise(count, rate_hz, -30, seed=6))
    assert recognise(samples, rate_hz, -half_hz, half_hz) is None
    for ofdm_mode in (OfdmMode(8192, Fraction(1, 4)), OfdmMode(32768, Fraction(1, 128))):
        assert measure_prefix(samples, rate_hz, -half_hz, half_hz, ofdm_mode) is None


def test_a_real_lte_downlink_is_not_television():
    samples = np.fromfile(public_file("iq/f796_s19.2_bw20_0.08s_hackrf.bin"), np.int8)
    assert recognise(samples, 19.2e6, -3.8e6, 3.8e6) is None


@pytest.mark.parametrize("count", [0, 10, 3000, 30_000, 300_000])
@pytest.mark.parametrize("value", [0.0, 1.0, np.nan, np.inf])
def test_a_frame_that_holds_nothing_gives_nothing(value, count):
    samples = np.full(2 * count, value, np.float32)
    assert recognise(samples, 10e6, -3.8e6, 3.8e6) is None
    assert measure_prefix(samples, 10e6, -3.8e6, 3.8e6, OfdmMode(8192, Fraction(1, 4))) is None
