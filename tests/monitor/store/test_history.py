import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.records.readings import BandReading, Spectrum
from monitor.store.errors import StoreError
from monitor.store.history import WHOLE, HistoryQuery
from monitor.store.outbox import OutboxMessage
from monitor.store.store import open_store
from tests.support import records
from tests.support.records import STATION, SUSPECT, at, clear, harmed, result

DAY = 86_400
KEEP = timedelta(days=400)


def query(start=-DAY, end=DAY, **fields):
    return HistoryQuery(STATION, at(start), at(end), **fields)


def flat(low_hz, step_hz, *levels_db):
    return Spectrum(low_hz, step_hz, np.float32(levels_db), np.float32(levels_db))


def test_a_roll_up_keeps_the_worst_second_as_well_as_the_mean(store):
    store.write(result(t, dtt=(harmed(filter_db=12.0) if t == 70 else clear(watched=0.5),)) for t in range(100))
    store.maintain(at(200 * DAY), KEEP)
    (point,) = store.history.channels(query(), 3600)
    assert (point.start, point.end, point.state) == (at(0), at(100), "harmed")
    assert (point.covered_s, point.watched_s, point.disturbed_s) == (100, 50.5, 1)
    assert (point.margin_db, point.worst_margin_db, point.worst_cnir_db) == ((99 * 9 - 13) / 100, -13, 7)
    assert (point.state_s, point.cause_s) == ({"clear": 99, "harmed": 1}, {"out_of_block": 1})
    assert (point.suspect_s, point.filter_db, point.on_air) == ({SUSPECT: 1}, 12, True)
    (second,) = store.history.readings(query(70, 71))
    assert second.reading == harmed(filter_db=12.0)


def test_unobserved_time_is_absent_and_doubt_is_not_clear(store):
    unseen, unsure = clear(state="unknown", watched=0.0), clear(state="unknown")
    store.write([result(0), result(60, dtt=(unseen,)), result(180), result(181, dtt=(unsure,))])
    points = store.history.channels(query(), 60, channel=48)
    assert [(point.start, point.end, point.state) for point in points] == [
        (at(0), at(1), "clear"),
        (at(180), at(182), "unknown"),
    ]


@settings(max_examples=12)
@given(
    batches=st.lists(
        st.lists(st.integers(0, 150).map(lambda n: n * n), min_size=1, max_size=8), min_size=1, max_size=5
    ),
    start=st.integers(0, 3000),
    length=st.integers(1, 25_000),
    step_s=st.sampled_from([0, 10, 60, 90, 600, 7200, WHOLE]),
)
def test_any_order_and_repetition_counts_each_second_once(tmp_path_factory, batches, start, length, step_s):
    with open_store(tmp_path_factory.mktemp("store"), "write") as store:
        for number, batch in enumerate(batches):
            store.write(result(t, dtt=(clear(margin_db=float(t)),), spectrum=None) for t in batch)
            if number % 2:
                store.maintain(at(DAY), KEEP)
        points = list(store.history.channels(query(start, start + length), step_s))
    steps = {}
    for t in sorted({t for batch in batches for t in batch if start <= t < start + length}):
        steps.setdefault(0 if step_s == WHOLE else int(at(t).timestamp()) // (step_s or 1), []).append(t)
    assert [(point.covered_s, point.worst_margin_db) for point in points] == [(len(ts), ts[0]) for ts in steps.values()]


def test_late_data_and_repeats_meet_roll_ups_whose_detail_is_gone(store):
    store.write(result(t) for t in range(0, 60, 2))
    store.maintain(at(100 * DAY), KEEP)
    store.write(result(t) for t in range(60))
    store.maintain(at(100 * DAY), KEEP)
    (point,) = store.history.levels(query(), WHOLE, ["band"])
    assert point.levels[0].covered_s == 60
    assert [point.covered_s for point in store.history.channels(query(), 60, 48)] == [60]


def test_writers_side_by_side_count_each_second_once(place):
    def hub(number):
        with open_store(place, "write") as store:
            for first in range(0, 240, 40):
                seconds = [result(t, spectrum=None) for t in range(first, first + 40, 2)]
                store.write([*seconds[:: 1 if number % 2 else -1], records.alert(first)])
            store.maintain(at(DAY), KEEP)

    with ThreadPoolExecutor() as pool:
        list(pool.map(hub, range(3)))
    with open_store(place) as store:
        assert [point.covered_s for point in store.history.channels(query(), 21_600, 48)] == [120]
        assert store.alerts.count() == 6


def test_origins_units_and_recordings_at_one_moment_stay_apart(store):
    files = [result(origin="recording", source=name) for name in ("a.cu8", "b.cu8")]
    store.write([result(), result(origin="simulated"), result(level_unit="dBm"), *files, result(station="other")])
    points = [point.provenance for point in store.history.channels(query(), WHOLE, 48)]
    assert sorted((it.origin, it.level_unit, it.source) for it in points) == [
        ("live", "dBFS", ""),
        ("live", "dBm", ""),
        ("recording", "dBFS", "a.cu8"),
        ("recording", "dBFS", "b.cu8"),
        ("simulated", "dBFS", ""),
    ]
    assert len(list(store.history.spectra(query(origin="simulated"), 0))) == 1


def test_a_long_result_is_found_from_within(store):
    store.write([result(duration_s=900.0, spectrum=None)])
    store.maintain(at(DAY), KEEP)
    assert [point.watched_s for point in store.history.channels(query(800, 810), 60, 48)] == [900]
    assert not list(store.history.channels(query(900, 910), 60))


def test_levels_average_as_power_and_keep_the_worst_window(store):
    def second(t, mean_db, margin_db):
        band = BandReading(703_000_000, 708_000_000, mean_db, mean_db + 5, watched=1.0)
        return result(t, bands=(band,), mask=records.mask(margin_db, count=1))

    held = result(2, bands=(BandReading(703_000_000, 708_000_000, 0.0, 0.0, age_s=1.0),))
    store.write([second(0, -60.0, 10.0), second(1, -50.0, -8.0), held])
    store.maintain(at(30 * DAY), KEEP)
    ((band, window),) = (point.levels for point in store.history.levels(query(), 0, ["band", "window"]))
    assert (band.mean_db, band.peak_db) == (round(10 * math.log10((1e-6 + 1e-5) / 2), 2), -45)
    assert (window.verdict, window.margin_db, window.eirp_dbm) == ("fail", -8, -34)


def test_the_worst_mask_is_that_of_the_period_asked_for(store):
    margins_db = {0: 10.0, 100: -8.0, 200: -20.0, 300: 0.0}
    store.write(result(t, mask=records.mask(margin_db)) for t, margin_db in margins_db.items())
    store.maintain(at(30 * DAY), KEEP)
    assert [(it.start, it.mask) for it in store.history.worst_masks(query())] == [(at(200), records.mask(-20.0))]
    assert [it.start for it in store.history.worst_masks(query(0, 150))] == [at(100)]


def test_spectra_merge_bin_by_bin_over_the_time_that_each_was_seen(store):
    parts = [flat(700e6, 1e5, -60, np.nan), flat(700e6, 1e5, -50, -70), flat(700.3e6, 1e5, -40)]
    store.write(result(30 * t, spectrum=part) for t, part in enumerate(parts))
    store.maintain(at(100 * DAY), KEEP)
    (point,) = store.history.spectra(query(), 0)
    np.testing.assert_allclose(point.spectrum.mean_db, [10 * math.log10(5.5e-6), -70, np.nan, -40], atol=0.06)
    np.testing.assert_allclose(point.spectrum.max_db, [-50, -70, np.nan, -40])


def test_narrow_bins_add_up_when_merged_with_wide_ones(store):
    store.write([result(0, spectrum=flat(700e6, 1e4, *[-70] * 10)), result(1, spectrum=flat(700.1e6, 1e5, -60))])
    (point,) = store.history.spectra(query(), WHOLE)
    np.testing.assert_allclose(point.spectrum.mean_db, [-60, -60], atol=0.01)


@given(start=st.integers(0, 10**7), length=st.integers(1, 10**9), points=st.integers(2, 2000))
def test_a_step_gives_no_more_points_than_were_asked_for(start, length, points):
    step_s = query(start, start + length).step_for(points)
    first, last = (int(at(t).timestamp()) // step_s for t in (start, start + length - 1))
    assert last - first + 1 <= points
    assert step_s <= max(1, 6 * length / (points - 1))


def test_a_batch_is_all_or_nothing(store):
    with pytest.raises(StoreError):
        store.write([result(), records.alert()], [OutboxMessage("queue", None)])
    assert (store.stations.all(), store.alerts.count(), store.history.extent(STATION)) == ([], 0, None)


def test_history_keeps_signalling_and_echoes_and_only_the_latest_result_its_impulse_response(store):
    store.write([result(second, dtt=(records.on_pilots(),)) for second in range(2)])
    kept = replace(records.on_pilots(), impulse_response=None)
    assert [timed.reading for timed in store.history.readings(query())] == [kept, kept]
    assert store.stations.latest(STATION).dtt[0].impulse_response.levels_db.size == 256
