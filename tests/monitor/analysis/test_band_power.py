from dataclasses import replace

import numpy as np
import pytest

from monitor.analysis.band_power import BandAccumulator, BandFramePower, band_edges_hz, band_frame_power
from tests.support.measuring import ROUND_TUNING, GivenCalibration, decibels, measurement_of, sample_count
from tests.support.signals import gate, noise, tone

COUNT, RATE_HZ = sample_count(50), ROUND_TUNING.rate_hz
BAND = (700_000_000, 700_400_000)
"""Four sub-bands."""


def frame_power(signal, band, tuning=ROUND_TUNING, **options):
    measurement = measurement_of(signal, tuning, bands=[band], **options)
    return band_frame_power(measurement, measurement.targets.bands[0], band_edges_hz(band))


def hop(first, mean, at_peak=None, seen_s=0.1, end_s=1.0):
    """Return a frame's powers in the sub-bands from `first` on."""
    levels = np.array([mean, at_peak or mean], float)
    return BandFramePower(slice(first, first + len(mean)), *levels, seen_s, end_s)


def accumulated(*frame_powers, band=BAND):
    accumulator = BandAccumulator(band)
    for each in frame_powers:
        accumulator.add(each)
    return accumulator


@pytest.mark.parametrize(("width_hz", "subbands"), [(1, 1), (400_000, 4), (400_001, 5), (5 * 10**9, 10_000)])
def test_a_band_is_divided_into_sub_bands_of_at_most_100_khz_up_to_a_limit(width_hz, subbands):
    edges_hz = band_edges_hz((10**8, 10**8 + width_hz))
    assert (edges_hz[0], edges_hz[-1], edges_hz.size) == (10**8, 10**8 + width_hz, subbands + 1)


def test_a_burst_gives_its_power_as_the_peak_and_its_duty_in_the_mean():
    signal = tone(COUNT, RATE_HZ, 250e3, -10) * gate(COUNT, RATE_HZ, 5.02e-3, 1, 0.02)
    power = frame_power(signal, BAND, calibration=GivenCalibration(gain_db=10))
    assert power.at_peak == pytest.approx([0, 0, 1, 0], abs=0.01)
    assert power.mean == pytest.approx([0, 0, 0.1, 0], abs=0.001)
    assert (power.subbands, power.seen_s) == (slice(0, 4), pytest.approx(0.05))


def test_a_band_as_wide_as_the_span_holds_all_the_power_even_at_the_nyquist_frequency():
    signal = tone(COUNT, RATE_HZ, RATE_HZ / 2, -10)
    assert frame_power(signal, (697_440_000, 702_560_000)).mean.sum() == pytest.approx(0.1, rel=1e-4)


@pytest.mark.parametrize(("live", "level_dbfs"), [(False, -10), (True, -40 + decibels(1 / 5.12))])
def test_the_dc_spike_is_left_out_only_on_a_live_radio(live, level_dbfs):
    power = frame_power(noise(COUNT, -40) + 10**-0.5, (699_500_000, 700_500_000), live=live)
    assert decibels(power.mean.sum()) == pytest.approx(level_dbfs, abs=0.1)


def test_a_frame_shorter_than_a_step_sets_no_peak():
    power = frame_power(tone(3000, RATE_HZ, 250e3, -10), BAND)
    assert (power.mean.sum(), power.at_peak.sum()) == (pytest.approx(0.1, rel=1e-4), 0)


def test_a_frame_without_a_whole_sub_band_or_a_finite_step_gives_nothing():
    assert frame_power(noise(COUNT, -20), (702_500_000, 703_000_000)) is None
    assert frame_power(noise(COUNT, -20) * np.nan, BAND) is None


@pytest.mark.parametrize("seam_hz", [700.0e6, 700.03e6, 700.05e6])
def test_hops_whose_usable_parts_abut_give_the_power_of_the_whole_band(seam_hz):
    band = (697_000_000, 703_000_000)
    tunings = [replace(ROUND_TUNING, center_hz=seam_hz + side * 0.45 * RATE_HZ) for side in (-1, 1)]
    hops = [frame_power(noise(COUNT, -20), band, tuning, hop=True) for tuning in tunings]
    reading = accumulated(*hops, band=band).reading(0.1, 1.1)
    assert reading.mean_db == pytest.approx(-20 + decibels(6 / 5.12), abs=0.05)
    assert reading.watched == pytest.approx(0.5, abs=0.01)


def test_the_mean_counts_each_frame_by_its_time_and_the_peak_is_the_strongest_step():
    frames = hop(0, [1] * 4, [20, 1, 1, 1], seen_s=0.3), hop(0, [5] * 4, [5, 5, 5, 15], seen_s=0.1)
    reading = accumulated(*frames).reading(1.0, 1.0)
    assert (reading.mean_db, reading.peak_db, reading.watched) == pytest.approx((decibels(8), decibels(30), 0.4))


def test_a_band_has_no_level_until_all_of_it_has_been_observed():
    reading = accumulated(hop(0, [1, 1, 1])).reading(1.0, 1.0)
    assert (reading.mean_db, reading.peak_db, reading.watched) == (None, None, pytest.approx(0.075))


def test_a_part_that_is_not_observed_again_keeps_its_level_and_gives_its_age():
    accumulator = accumulated(hop(0, [1] * 4, [50, 50, 1, 1], end_s=0.5))
    assert accumulator.reading(1.0, 1.0).age_s is None
    accumulator.add(hop(0, [3, 3], end_s=1.5))
    reading = accumulator.reading(1.0, 2.0)
    assert (reading.mean_db, reading.peak_db) == pytest.approx((decibels(8), decibels(8)))
    assert (reading.age_s, reading.revisit_s) == (1.5, 1.5)


def test_the_revisit_time_is_the_longest_gap_between_observations():
    frames = [hop(0, [1] * 4, end_s=end_s) for end_s in (0.1, 0.8, 1.0)]
    assert accumulated(*frames).reading(1.0, 1.0).revisit_s == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("lower", "upper", "peak"),
    [([11, 1], [1, 21], 4 + 20), ([1, 11], [21, 1], 4 + 10 + 20), ([1, 11], [51, 1], 4 + 50)],
    ids=["apart", "one burst across the seam", "unequal at the seam"],
)
def test_the_peaks_of_two_hops_add_only_where_one_burst_spans_their_seam(lower, upper, peak):
    reading = accumulated(hop(0, [1, 1], lower), hop(2, [1, 1], upper)).reading(1.0, 1.0)
    assert reading.peak_db == pytest.approx(decibels(peak))
