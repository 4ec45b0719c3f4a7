from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.ofdm import OfdmMode, measure_prefix
from dsp.ofdm.mode import OFDM_MODES
from tests.support import dvb
from tests.support.dvb_air import RADIOS, on_air, synthetic_air
from tests.support.signals import band_noise

both_standards = pytest.mark.parametrize("standard", ["dvb-t", "dvb-t2"])
whole_and_slice = pytest.mark.parametrize("radio", ["10M", "slice"])


def assert_steady(reading, truth_db, within_db=1.5):
    assert np.median(reading.cnir_db) == pytest.approx(truth_db, abs=within_db)
    assert reading.worst_cnir_db == pytest.approx(truth_db, abs=within_db)
    assert not reading.disturbed.any()
    assert not reading.guard_too_short


@pytest.mark.parametrize(("ppm", "echo"), [(0.0, None), (100.0, (60e-6, -6))])
@pytest.mark.parametrize("radio", RADIOS)
@both_standards
def test_the_ratio_is_true_from_5_to_28_db(standard, radio, ppm, echo):
    air = on_air(standard, radio, ppm, echo)
    noise = air.noise(0)
    for truth_db in (5, 16, 28):
        assert_steady(air.measure(air.signal + noise * 10 ** (-truth_db / 20)), truth_db)


@pytest.mark.parametrize("dtype", [np.uint8, np.int8, np.int16, np.float32])
def test_powers_are_relative_to_full_scale_in_every_format(dtype):
    air = on_air("dvb-t")
    reading = air.measure_samples(dvb.quantise(air.signal + air.noise(10), -15, dtype))
    assert 10 * np.log10(reading.carrier) == pytest.approx(-15, abs=0.1)
    assert 10 * np.log10(reading.residual.mean()) == pytest.approx(-25, abs=0.1)
    assert reading.total.mean() == pytest.approx(1.1 * 10**-1.5, rel=0.02)


@pytest.mark.parametrize(
    "ofdm_mode", [each for each in OFDM_MODES if each.guard_s > 20e-6][::2], ids=lambda each: each.label
)
def test_other_sizes_and_guard_intervals_read_true(ofdm_mode):
    air = synthetic_air(ofdm_mode, "10M", ppm=70, p1_every=int(0.035 / ofdm_mode.symbol_s))
    reading = air.measure(air.signal + air.noise(25))
    assert_steady(reading, 25)
    assert reading.t2


@whole_and_slice
@both_standards
@pytest.mark.parametrize("ppm", [-100.0, 12.5])
def test_the_multiplex_gives_the_radios_clock_error(standard, radio, ppm):
    air = on_air(standard, radio, ppm)
    assert air.measure(air.signal + air.noise(22)).ppm == pytest.approx(ppm, abs=1.5)


def test_no_clock_error_is_given_where_it_would_be_a_guess():
    air = synthetic_air(OfdmMode(2048, Fraction(1, 8)), "slice")
    assert air.measure(air.signal + air.noise(5)).ppm is None


@whole_and_slice
@both_standards
def test_only_dvb_t2_shows_a_p1_symbol(standard, radio):
    air = on_air(standard, radio)
    assert air.measure(air.signal + air.noise(6)).t2 == (standard == "dvb-t2")


def test_a_p1_symbol_at_the_very_start_is_seen():
    air = on_air("dvb-t2", "native")
    assert air.measure(dvb.dvb_t2()[: air.signal.size] + air.noise(20)).t2


def test_a_loss_as_long_as_a_p1_symbol_is_not_one():
    air = on_air("dvb-t", "native")
    assert not air.measure(np.delete(air.signal + air.noise(20), np.s_[400_000 : 400_000 + 10240 - 2048])).t2


@both_standards
def test_every_symbol_is_sampled_inside_its_prefix(standard):
    air = on_air(standard, "20M", 100.0, (60e-6, -6))
    reading = air.measure(air.signal + air.noise(25))
    mode = air.ofdm_mode
    sent_s = reading.times_s / (1 + 100e-6) + 0.18
    into_symbol_s = (sent_s % dvb.T2_FRAME_S - 224e-6 if standard == "dvb-t2" else sent_s) % mode.symbol_s
    assert into_symbol_s.min() > 59e-6
    assert into_symbol_s.max() + reading.window_s < 225e-6
    assert reading.times_s.size >= 0.1 // mode.symbol_s - 1
    assert reading.useful_symbol_s == pytest.approx(mode.useful_s * (1 + 100e-6), rel=1e-6)
    assert reading.share == pytest.approx(2 * reading.window_s * reading.times_s.size / 0.1, rel=0.01)


@pytest.mark.parametrize(("delay_s", "level_db"), [(150e-6, -3), (-100e-6, -10), (0.4e-6, -1), (100e-6, -22)])
@whole_and_slice
def test_echoes_inside_the_guard_interval_are_not_interference(radio, delay_s, level_db):
    air = on_air("dvb-t2", radio, 0.0, (delay_s, level_db))
    reading = air.measure(air.signal + air.noise(27))
    assert 10 * np.log10(reading.residual.mean() / reading.total.mean()) < -24
    assert reading.worst_cnir_db > np.median(reading.cnir_db) - 1
    assert not reading.guard_too_short


@pytest.mark.parametrize(("delay_s", "level_db"), [(215e-6, -6), (300e-6, -6), (500e-6, -14), (-260e-6, -10)])
@whole_and_slice
def test_an_echo_that_leaves_no_clean_guard_interval_is_reported(radio, delay_s, level_db):
    air = on_air("dvb-t2", radio, 0.0, (delay_s, level_db))
    assert air.measure(air.signal + air.noise(28)).guard_too_short


@whole_and_slice
def test_a_guard_interval_of_7_microseconds_is_too_short(radio):
    air = synthetic_air(OfdmMode(2048, Fraction(1, 32)), radio)
    assert air.measure(air.signal + air.noise(25)).guard_too_short


@whole_and_slice
@pytest.mark.parametrize("truth_db", [-5, 7, 15, 22])
@pytest.mark.parametrize("period_s", [8e-3, 20e-3])
def test_repeated_1_ms_bursts_under_32k_read_their_true_ratio(period_s, truth_db, radio):
    air = on_air("dvb-t2", radio, duration_s=0.25)
    reading = air.measure(air.signal + air.noise(35) + air.bursts(truth_db, 1e-3, period_s))
    assert reading.worst_cnir_db == pytest.approx(truth_db, abs=2)
    assert reading.disturbed.any()


@both_standards
@pytest.mark.parametrize("truth_db", [0, 18])
@pytest.mark.parametrize("on_s", [2e-3, 4e-3, 10e-3])
def test_longer_bursts_are_not_read_as_worse_than_they_are(standard, on_s, truth_db):
    air = on_air(standard, duration_s=0.25)
    reading = air.measure(air.signal + air.noise(35) + air.bursts(truth_db, on_s, 17e-3))
    assert reading.worst_cnir_db == pytest.approx(truth_db, abs=1)


@pytest.mark.parametrize("truth_db", [-12, 20])
def test_the_disturbed_symbols_are_those_that_a_burst_touches(truth_db):
    air = on_air("dvb-t")
    samples = dvb.quantise(air.signal + air.noise(28) + air.bursts(truth_db, 0.06, 1, 0.02), -22)
    reading = air.measure_samples(samples)
    inside = (reading.times_s > 0.02) & (reading.times_s < 0.079)
    outside = (reading.times_s < 0.0189) | (reading.times_s > 0.08)
    assert inside.sum() >= 52
    assert reading.disturbed[inside].all()
    assert not reading.disturbed[outside].any()
    assert 10 * np.log10(reading.carrier) == pytest.approx(-22, abs=0.2)


def test_an_impulse_counts_as_spread_over_the_useful_symbol():
    air = on_air("dvb-t")
    signal = air.signal + air.noise(30)
    first = air.measure(signal)
    struck = np.arange(10, 74, 8)
    # Each has the energy of 896 us of noise at 15 dB below the multiplex.
    places = np.rint((first.times_s[struck] + first.window_s / 2) * 10e6).astype(int) + struck
    signal[places] += np.sqrt(8960 * 10**-1.5 * 10e6 / air.width_hz)
    reading = air.measure_samples(dvb.quantise(signal, dtype=np.float32))
    assert reading.cnir_db[struck].mean() == pytest.approx(15, abs=1)
    assert list(np.flatnonzero(reading.disturbed)) == list(struck)


def test_the_spectrum_under_the_multiplex_shows_where_interference_lies():
    air = on_air("dvb-t2", "20M")
    interference = band_noise(air.signal.size, air.rate_hz, -2e6, -1e6, -15, seed=4)
    reading = air.measure(air.signal + air.noise(30) + interference)
    edges_hz, spectrum = reading.cell_edges_hz, reading.residual_spectrum.mean(axis=0) / reading.carrier
    assert (edges_hz[0], edges_hz[-1]) == (air.low_hz, air.high_hz)
    assert spectrum[(edges_hz[1:] > -2.1e6) & (edges_hz[:-1] < -0.9e6)].sum() == pytest.approx(10**-1.5, rel=0.1)
    assert spectrum[edges_hz[1:] < -2.3e6].max() < 1.5e-3 / spectrum.size
    np.testing.assert_allclose(reading.residual_spectrum.sum(axis=1), reading.residual, rtol=1e-5)


@whole_and_slice
@pytest.mark.parametrize("interference_hz", [None, 20e3, 150e3])
def test_the_residual_varies_as_its_degrees_of_freedom_say(radio, interference_hz):
    air = on_air("dvb-t", radio, duration_s=0.25)
    count = air.signal.size
    narrow = band_noise(count, air.rate_hz, 3e5, 3e5 + interference_hz, -20, seed=0) if interference_hz else 0
    reading = air.measure(air.signal + air.noise(28, seed=1) + narrow)
    assert reading.residual.std() / reading.residual.mean() == pytest.approx(reading.dof**-0.5, rel=0.2)
    assert not reading.disturbed.any()
    assert reading.worst_cnir_db > 10 * np.log10(reading.carrier / reading.residual.mean()) - 1


@both_standards
@pytest.mark.parametrize("radio", ["10M", "20M", "slice"])
def test_the_radios_iq_image_and_dc_spike_are_not_interference(standard, radio):
    air = on_air(standard, radio, 12.5)
    signal = air.signal + air.noise(28)
    assert_steady(air.measure(signal + 10 ** (-25 / 20) * np.exp(1j) * signal.conj() + 0.3 - 0.2j), 28)


@both_standards
def test_a_strong_uplink_and_its_iq_image_are_not_interference(standard):
    air = on_air(standard, "20M")
    ramped = np.sin(2 * np.pi * np.arange(air.signal.size) / 40_000).clip(0)
    uplink = dvb.bursts(band_noise(air.signal.size, 20e6, 3e6, 7.5e6, 25, seed=2) * ramped, 20e6, 1e-3, 8e-3)
    signal = air.signal + air.noise(28) + uplink
    assert_steady(air.measure_samples(dvb.quantise(signal + 0.02j * signal.conj(), -38, np.int16)), 28)


@both_standards
def test_a_stronger_multiplex_of_the_same_mode_next_door_is_not_interference(standard):
    air = on_air(standard, "20M")
    neighbour = 4 * dvb.shift(np.roll(air.signal, 9000), 8e6, 20e6)
    assert_steady(air.measure_samples(dvb.quantise(air.signal + neighbour + air.noise(25), -26, np.int16)), 25)


@cache
def steady_samples(standard, radio, truth_db):
    air = on_air(standard, radio)
    return air.samples(air.signal + air.noise(truth_db))


@whole_and_slice
@both_standards
@settings(max_examples=25)
@given(place=st.floats(0, 1), lost=st.integers(1, 40) | st.integers(1, 40_000), truth_db=st.sampled_from([8, 27]))
def test_lost_samples_are_never_called_interference(standard, radio, place, lost, truth_db):
    air = on_air(standard, radio)
    first = 2 * int(place * (air.signal.size - lost))
    reading = air.measure_samples(np.delete(steady_samples(standard, radio, truth_db), np.s_[first : first + 2 * lost]))
    assert_steady(reading, truth_db)
    assert reading.times_s.size >= (0.1 - lost / air.rate_hz) // air.ofdm_mode.symbol_s - 5


@both_standards
def test_a_looped_recording_reads_as_its_parts(standard):
    air = on_air(standard)
    assert_steady(air.measure(np.tile((air.signal + air.noise(26))[:333_333], 6)), 26)


@whole_and_slice
def test_fading_and_a_wandering_dc_spike_are_not_interference(radio):
    air = on_air("dvb-t2", radio)
    times_s = np.arange(air.signal.size) / air.rate_hz
    signal = air.signal * (1 + 0.1 * np.sin(2 * np.pi * 20 * times_s)) + 0.3 * np.sin(2 * np.pi * 30 * times_s)
    assert_steady(air.measure(signal + air.noise(28)), 28)


@whole_and_slice
def test_zeros_in_place_of_lost_samples_are_not_interference(radio):
    air = on_air("dvb-t2", radio, 12.5)
    assert_steady(air.measure(dvb.bursts(air.signal + air.noise(28), air.rate_hz, 0.05, 0.0613)), 28)


def test_a_multiplex_that_goes_off_air_is_read_while_it_lasts():
    air = on_air("dvb-t")
    reading = air.measure(dvb.bursts(air.signal, air.rate_hz, 0.06, 1) + air.noise(20))
    assert_steady(reading, 20)
    assert reading.times_s.max() < 0.06


@pytest.mark.parametrize(
    "other", [OfdmMode(8192, Fraction(1, 8)), OfdmMode(32768, Fraction(1, 16))], ids=lambda each: each.label
)
def test_a_multiplex_of_another_mode_gives_no_reading(other):
    air = on_air("dvb-t")
    assert replace(air, ofdm_mode=other).measure(air.signal + air.noise(20)) is None


def test_a_noiseless_signal_gives_finite_numbers():
    samples = dvb.quantise(dvb.dvb_t()[:500_000], dtype=np.float32)
    reading = measure_prefix(samples, dvb.RATE_HZ, -3.8e6, 3.8e6, OfdmMode(8192, Fraction(1, 4)))
    assert 50 < reading.worst_cnir_db < 100
    assert np.isfinite(reading.residual_spectrum).all()


def test_threads_give_the_same_answer():
    air = on_air("dvb-t")
    frames = [air.samples(air.signal + air.noise(ratio_db)) for ratio_db in (10, 20)] * 4
    with ThreadPoolExecutor(4) as pool:
        for frame, reading in zip(frames, pool.map(air.measure_samples, frames), strict=True):
            np.testing.assert_array_equal(reading.residual, air.measure_samples(frame).residual)
