from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.outputs.mqtt.downsample import Downsampler, merge_bins
from monitor.records.readings import Spectrum
from monitor.store.packing import unpack
from tests.support import records


def sent(*some):
    downsampler = Downsampler()
    return [unpack(message.payload) for record in some for message in downsampler.outbox_messages(record)]


def test_every_second_keeps_its_channels_and_no_peak_is_lost():
    burst = records.spectrum(floor_db=-60)
    results = [
        records.result(s, **({"dtt": (records.harmed(),), "spectrum": burst} if s == 2 else {})) for s in range(12)
    ]
    downsampled = sent(*results)
    assert [one.dtt for one in downsampled] == [one.dtt for one in results]
    spectra = [one.spectrum for one in downsampled if one.spectrum]
    assert len(spectra) == 3
    assert spectra[1].max_db == pytest.approx(burst.max_db, abs=0.06)


def test_a_window_that_fails_for_one_second_is_sent():
    downsampled = sent(*(records.result(second, mask=records.mask(-8 if second == 2 else 10)) for second in range(5)))
    assert [one.mask and one.mask.verdict for one in downsampled] == ["pass", None, "fail", None, None]


@pytest.mark.parametrize("transmitters", [1, 16])
def test_whole_results_keep_to_their_share_of_the_link(transmitters):
    downsampler, random = Downsampler(), np.random.default_rng(1)
    size = 0
    for second in range(120):
        masks = [records.mask(random.normal(0, 9), 30, name=f"site {number}") for number in range(transmitters)]
        wide = records.spectrum(470e6, 862e6, seed=second)
        (message,) = downsampler.outbox_messages(
            records.result(second, mask=masks[0], more_masks=tuple(masks[1:]), spectrum=wide)
        )
        size += len(message.payload) * bool(message.topic)
    assert size / 120 * 86400 < 40e6


def test_an_alert_keeps_its_figures_and_the_spectrum_around_it():
    (downsampled,) = sent(records.alert(spectrum=records.spectrum(470e6, 862e6)))
    assert (downsampled.worst_db, downsampled.suspect, downsampled.bursts) == (
        -38,
        records.SUSPECT,
        records.alert().bursts,
    )
    assert (downsampled.spectrum.low_hz, downsampled.spectrum.step_hz, downsampled.spectrum.mean_db.size) == (
        666e6,
        300e3,
        160,
    )


@given(st.lists(st.floats(-120, 0), min_size=1, max_size=20), st.integers(1, 6))
def test_merged_bins_hold_the_same_power(levels_db, factor):
    fine_db = np.resize(np.array(levels_db, np.float32), len(levels_db) * factor)
    coarse = merge_bins(Spectrum(0, 1e5, fine_db, fine_db), len(levels_db))
    assert coarse.step_hz == factor * 1e5
    assert np.sum(10 ** (coarse.mean_db / 10)) == pytest.approx(np.sum(10 ** (fine_db / 10)), rel=1e-4)


def test_what_was_not_seen_stays_unseen():
    levels_db = np.array([np.nan, np.nan, -50, np.nan], np.float32)
    assert merge_bins(Spectrum(0, 1e5, levels_db, levels_db), 2).mean_db == pytest.approx(
        [np.nan, -47], 1e-3, nan_ok=True
    )


def test_every_second_keeps_its_signalling_and_echoes_and_none_its_impulse_response():
    downsampled = sent(*(records.result(second, dtt=(records.on_pilots(),)) for second in range(2)))
    assert [bool(one.spectrum) for one in downsampled] == [True, False]
    assert {one.dtt for one in downsampled} == {(replace(records.on_pilots(), impulse_response=None),)}
