"""The pilot measurement on GNU Radio's signals, at 8 bits, in dwells of 0.25 s."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.ofdm.signalling import Tps
from tests.support import dvb
from tests.support.dvb_air import STANDARD_MODES, in_mode, synthetic_air
from tests.support.dvb_modes import MODES, DvbT
from tests.support.signals import band_noise

whole_and_slice = pytest.mark.parametrize("radio", ["10M", "slice"])


def decibels(ratio):
    return 10 * np.log10(ratio)


def named(signalling):
    if isinstance(signalling, Tps):
        return signalling.modulation, signalling.code_rates[0]
    return signalling.plps[0].modulation, signalling.plps[0].code_rate


@whole_and_slice
@pytest.mark.parametrize("name", MODES)
def test_every_mode_gives_its_ratio_echo_clock_and_signalling(name, radio):
    mode = MODES[name]
    ppm = 100.0 if len(name) % 2 else -100.0
    delay_s = 0.43 * in_mode(name, "slice", duration_s=0.01).ofdm_mode.guard_s
    air = in_mode(name, radio, ppm, (delay_s, -6))
    noise = air.noise(0)
    for truth_db in (5, 25):
        reading = air.pilots(air.signal + noise * 10 ** (-truth_db / 20))
        assert np.median(reading.cnir_db) == pytest.approx(truth_db, abs=1)
        assert (reading.t2, reading.disturbed.any(), reading.share > 0.8) == (not isinstance(mode, DvbT), False, True)
        assert reading.signalling is None or named(reading.signalling) == (mode.modulation, mode.code_rate)
    assert reading.ppm == pytest.approx(ppm, abs=2)
    assert list(reading.paths.delays_s) == pytest.approx([0, delay_s], abs=0.2e-6)
    assert list(decibels(reading.paths.powers)) == pytest.approx([0, -6], abs=1)
    assert (reading.signalling is None) == (reading.t2 and radio == "slice")


@pytest.mark.parametrize(
    ("name", "delay_us", "level_db"),
    [("t-8k", 200, -1), ("t-8k", -90, -6), ("t-8k", 260, -6), ("32k-pp4", 300, -10), ("32k-pp4", -700, -15)],
)
def test_an_echo_is_told_from_its_aliases_and_costs_what_it_overruns(name, delay_us, level_db):
    air = in_mode(name, "slice", 0.0, (delay_us * 1e-6, level_db))
    reading = air.pilots(air.signal + air.noise(30))
    assert reading.paths.delays_s[1:] * 1e6 == pytest.approx([delay_us], abs=0.2)
    assert decibels(reading.paths.powers[1]) == pytest.approx(level_db, abs=0.5)
    lost = max(0, abs(delay_us) - 224) * 1e-6 / air.ofdm_mode.useful_s
    own = (2 * lost - lost**2) / (1 + 10 ** (-level_db / 10))
    assert np.median(reading.cnir_db) == pytest.approx(-decibels(own + 1e-3), abs=1.2)
    first_s, step_s, power = reading.paths.profile(air.ofdm_mode.guard_s)
    delays_us = (first_s + step_s * np.flatnonzero(power > 10 ** ((level_db - 4) / 10))) * 1e6
    assert np.minimum(np.abs(delays_us), np.abs(delays_us - delay_us)).max() < 6
    assert np.abs(delays_us - delay_us).min() < 6


@whole_and_slice
@pytest.mark.parametrize("name", ["t-8k", "32k-pp7"])
def test_each_symbol_follows_a_fade_through_a_drift_of_1_ppm_a_second(name, radio):
    air = in_mode(name, radio, 20.0)
    times_s = np.arange(air.signal.size) / air.rate_hz
    faded = air.signal * 10 ** (-5 * (1 - np.cos(2 * np.pi * 3 * times_s)) / 20)
    reading = air.pilots((faded + air.noise(25)) * np.exp(1j * np.pi * 690 * times_s**2))
    truth_db = 25 - 5 * (1 - np.cos(2 * np.pi * 3 * (reading.times_s + reading.useful_symbol_s / 2)))
    assert np.abs(reading.cnir_db - truth_db).max() < 2
    assert (reading.disturbed.any(), reading.share > 0.9) == (False, True)


@pytest.mark.parametrize("name", ["t-8k", "32k-pp7"])
@settings(max_examples=20)
@given(start_s=st.floats(0.01, 0.24) | st.floats(0.205, 0.215))  # The 32k signal has its P1 symbol at 0.21 s.
def test_a_single_1_ms_burst_is_found_wherever_it_falls(name, start_s):
    air = in_mode(name, "10M", 20.0)
    signal, first = air.signal + air.noise(28), round(start_s * air.rate_hz)
    signal[first : first + 10_000] += dvb.noise(10_000, air.rate_hz, -8, seed=1)
    reading = air.pilots(signal)
    ends_s = reading.times_s + reading.useful_symbol_s
    met_s = (np.minimum(ends_s, start_s + 1e-3) - np.maximum(reading.times_s, start_s)).clip(0)
    assert met_s.sum() > 0.7e-3
    truth_db = -decibels(10**-0.8 * met_s / reading.useful_symbol_s + 10**-2.8)
    assert reading.cnir_db.min() == pytest.approx(truth_db.min(), abs=1)
    assert reading.disturbed[truth_db < 24].all()
    assert not reading.disturbed[(reading.times_s > start_s + 1.01e-3) | (ends_s < start_s - 1e-5)].any()


def test_a_burst_on_a_p2_symbol_is_not_taken_for_lost_samples_though_its_pilots_are_weaker():
    air = in_mode("16k-pp8", "20M", -100.0, (193.857e-6, -6))
    # This burst happens to lower the symbol's carrier by about as much as it adds.
    burst = air.bursts(12 - decibels(1.792), 1e-3, 1, 0.18209716)
    assert air.pilots(air.signal + air.noise(27, 510) + burst).cnir_db.min() == pytest.approx(12, abs=1.5)


@whole_and_slice
@pytest.mark.parametrize("name", ["t-8k", "32k-pp7"])
@settings(max_examples=12)
@given(place=st.floats(0, 1), lost=st.integers(1, 40) | st.integers(1, 40_000), filled=st.booleans())
def test_lost_samples_are_never_called_interference(name, radio, place, lost, filled):
    air = in_mode(name, radio, 20.0)
    signal, first = air.signal + air.noise(26), int(place * (air.signal.size - lost))
    if filled and lost >= 64:
        signal[first : first + lost] = 0
    else:
        signal = np.delete(signal, np.s_[first : first + lost])
    reading = air.pilots(signal)
    assert (reading.disturbed.any(), reading.cnir_db.min() > 23.5, reading.share > 0.7) == (False, True, True)


@pytest.mark.parametrize("step_db", [-6, 3])
@pytest.mark.parametrize("name", ["t-8k", "32k-pp7"])
def test_a_step_in_gain_changes_no_symbols_ratio(name, step_db):
    air = in_mode(name, "10M", 20.0)
    signal = air.signal + air.noise(22)
    signal[1_234_567:] *= 10 ** (step_db / 20)
    assert air.pilots(signal).cnir_db.min() > 20.5


def test_the_spectrum_under_the_multiplex_shows_broad_and_narrow_interference_apart():
    air = in_mode("32k-pp7", "10M", 20.0)
    broad, narrow = (
        band_noise(air.signal.size, 10e6, *each, seed=4) for each in ((-3e6, -1e6, -15), (2e6, 2.1e6, -12))
    )
    reading = air.pilots(air.signal + air.noise(35) + broad + narrow)
    middles_hz = (reading.cell_edges_hz[1:] + reading.cell_edges_hz[:-1]) / 2
    spectrum = reading.residual_spectrum.mean(axis=0) / reading.carriers.mean()
    assert decibels(spectrum[np.abs(middles_hz + 2e6) < 1.3e6].sum()) == pytest.approx(-15, abs=0.7)
    assert decibels(spectrum[middles_hz > 0].sum()) < -28
    assert decibels(reading.narrow.sum() / reading.carriers.mean()) == pytest.approx(-12, abs=0.7)
    assert middles_hz[reading.narrow.argmax()] == pytest.approx(2.05e6, abs=0.2e6)


def test_the_radios_iq_image_and_dc_spike_and_a_neighbour_are_not_interference():
    air = in_mode("t-8k-short", "20M", 12.5, duration_s=0.1)
    signal = air.signal + air.noise(25) + 2 * dvb.shift(np.roll(air.signal, 9000), 8e6, 20e6)
    reading = air.pilots(signal + 10 ** (-25 / 20) * np.exp(1j) * signal.conj() + 0.3 - 0.2j)
    assert np.median(reading.cnir_db) == pytest.approx(25, abs=1)


def test_a_transmitter_that_is_offset_by_a_sixth_of_a_megahertz_locks():
    air = in_mode("t-8k", "slice", 20.0)
    reading = replace(air, centre_hz=air.centre_hz + 1e6 / 6).pilots(air.signal + air.noise(20))
    assert (reading.signalling.cell_id, np.median(reading.cnir_db)) == (0x1234, pytest.approx(20, abs=0.5))


@pytest.mark.parametrize("standard", STANDARD_MODES)
def test_ofdm_with_no_pilots_does_not_lock(standard):
    air = synthetic_air(STANDARD_MODES[standard], "slice", duration_s=0.2)
    signal = air.signal + air.noise(25)
    assert (air.pilots(signal), air.measure(signal) is None) == (None, False)
