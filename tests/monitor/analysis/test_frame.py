from dataclasses import replace

import numpy as np
import pytest

from monitor.analysis.frame import Baselines, FrameAnalyser
from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Station
from tests.support.measuring import ROUND_TUNING, STEP, decibels, measurement_of, sample_count
from tests.support.signals import gate, noise, tone

COUNT, RATE_HZ = sample_count(50), ROUND_TUNING.rate_hz
STATION = Station.model_validate({"bands": ["600-601", "700-701"]})


def analyse(signal, tuning=ROUND_TUNING, baselines=None, **options):
    analyser = FrameAnalyser(STATION, ReceiveChain(STATION.antenna, ()), baselines)
    return analyser.analyse(measurement_of(signal, tuning, bands=STATION.bands, **options), {})


def test_a_frame_gives_its_adc_levels_and_the_power_of_each_band_in_view():
    analysis = analyse(noise(COUNT, -40) + tone(COUNT, RATE_HZ, 450e3, -10) * gate(COUNT, RATE_HZ, 5e-3, 1, 0.02))
    levels = analysis.adc_levels
    assert (levels.peak_dbfs, levels.floor_dbfs, levels.clipped) == pytest.approx((-10, -40, 0), abs=0.05)
    assert (analysis.samples, analysis.steps, analysis.clipped_steps) == (COUNT, 50, 0)
    assert list(analysis.bands) == [1]
    assert decibels(analysis.bands[1].at_peak.sum()) == pytest.approx(-10, abs=0.05)
    stripped = analysis.without_levels()
    assert (stripped.bands, stripped.segment, stripped.adc_levels) == ({}, None, levels)


@pytest.mark.parametrize(("samples", "steps", "share"), [(5, 0, 0), (512, 1, 0.1)])
def test_clipping_is_counted_without_the_neighbouring_steps(samples, steps, share):
    signal = noise(COUNT, -30)
    signal[20 * STEP + 1000 :][:samples] = 2
    analysis = analyse(signal, form="cs8")
    assert (analysis.clipped_steps, analysis.adc_levels.clipped) == (steps, share)


@pytest.mark.parametrize(("count", "steps"), [(1000, 0), (COUNT, 50)])
def test_a_frame_with_no_spectrum_or_no_power_is_counted_but_has_no_adc_levels(count, steps):
    analysis = analyse(np.zeros(count, np.complex64))
    assert (analysis.samples, analysis.steps, analysis.adc_levels) == (count, steps, None)


@pytest.mark.parametrize(("center_hz", "lows_hz"), [(706e6, [703e6, 708e6]), (705.7e6, [703e6])])
def test_only_the_blocks_in_the_usable_part_are_reported(center_hz, lows_hz):
    analysis = analyse(noise(COUNT, -40), replace(ROUND_TUNING, center_hz=center_hz))
    assert [activity.block.low_hz for activity in analysis.activities] == lows_hz


def test_a_noise_floor_that_drops_calls_for_a_second_pass_that_starts_from_it():
    baselines = Baselines()
    assert analyse(noise(COUNT, -30), baselines=baselines).adc_levels.floor_dbfs == pytest.approx(-30, abs=0.05)
    assert not baselines.dropped()
    analyse(noise(COUNT, -40), baselines=baselines)
    assert baselines.dropped()
    again = analyse(noise(COUNT, -30), baselines=baselines.for_second_pass())
    assert again.adc_levels.floor_dbfs == pytest.approx(-40, abs=0.3)


def test_a_residual_that_drops_calls_for_a_second_pass_that_starts_from_it():
    baselines = Baselines()
    for residual in (0.1, 0.01):
        assert baselines.residuals.rise(48, ROUND_TUNING, residual, 1.0, 0.0) is None
    assert baselines.dropped()
    assert baselines.for_second_pass().residuals.rise(48, ROUND_TUNING, 0.1, 1.0, 0.0) == pytest.approx(10)
