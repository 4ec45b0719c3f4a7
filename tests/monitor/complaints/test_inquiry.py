import json
from dataclasses import replace
from datetime import timedelta

import pytest

from masks.television import Mode, parse_mode
from monitor.complaints.complaint import Complaint, Position
from monitor.complaints.consequence import consequence_of
from monitor.complaints.inquiry import investigate
from monitor.reports.findings import findings_json
from monitor.store.stations import Setup
from monitor.store.store import open_store
from monitor.text.catalog import ENGLISH
from monitor.text.codes.dtt import ChannelReason
from tests.support.records import SUSPECT, at, clear, harmed, mask, result, window

BRUSSELS, LEUVEN, LIEGE = Position(50.8467, 4.3525), Position(50.8798, 4.7005), Position(50.6326, 5.5797)
UNKNOWN = clear(state="unknown", margin_db=None, reason=ChannelReason.CHANNEL_CLIPPED())
WEAK = clear(state="at_risk", margin_db=1.0, cause="weak_signal")
OVERLOAD = harmed(cause="overload", filter_db=17.2)
MICROPHONE = harmed(cause="other_interference", suspect=None)
UNADJUSTED = ENGLISH.translate("limit.unadjusted", reception=ENGLISH.term("reception", "portable-indoor"))


@pytest.fixture
def store(tmp_path):
    with open_store(tmp_path, "write") as opened:
        yield opened


def store_seconds(store, readings, first_s=0, each_s=1.0, **fields):
    """Store one result for each reading, and leave a gap for each None."""
    common = {"duration_s": each_s, "spectrum": None, "bands": (), "occupancy": ()} | fields
    store.write(result(first_s + n * each_s, dtt=(it,), **common) for n, it in enumerate(readings) if it)


def place(store, name, position):
    location = {"latitude": position.latitude, "longitude": position.longitude, "place": name}
    store.stations.describe(name, Setup(at(-10), {"location": location}, {}))


def ask(store, start_s=0, end_s=100, **fields):
    return findings_json(investigate(store, [Complaint(48, at(start_s), at(end_s), **fields)]))[0]


def actions(store, **fields):
    (outcome,) = investigate(store, [Complaint(48, at(0), at(100), **fields)]).outcomes
    return consequence_of(outcome).actions


@pytest.mark.parametrize(
    ("readings", "conclusion", "doubt"),
    [
        ([], "no_data", None),
        ([None] * 100 + [harmed()], "no_data", None),
        ([clear(42)] * 100, "no_data", None),
        ([clear()] * 100 + [harmed()], "no_disturbance", None),
        ([UNKNOWN] + [clear()] * 49, "no_disturbance", None),
        ([clear()] * 10, "undetermined", "sliver"),
        ([clear(watched=0.01)] * 100, "undetermined", "sliver"),
        ([UNKNOWN] * 100, "undetermined", "unjudged"),
        ([clear()] * 90 + [UNKNOWN] * 10, "undetermined", "unjudged"),
        ([clear()] * 95 + [harmed()] * 5, "out_of_block", None),
        ([OVERLOAD] * 5, "overload", None),
        ([MICROPHONE] * 30 + [harmed()] * 3, "other_interference", None),
        ([WEAK] * 100, "weak_signal", None),
        ([WEAK] * 95 + [harmed()] * 5, "out_of_block", None),
        ([MICROPHONE] * 10 + [harmed()] * 12, "undetermined", "mixed"),
        ([harmed(cause="undetermined")] * 30 + [harmed()] * 3, "undetermined", "cause_unknown"),
    ],
)
def test_a_record_ends_in_the_conclusion_that_it_supports(store, readings, conclusion, doubt):
    store_seconds(store, readings)
    found = ask(store)
    assert (found["conclusion"], found["doubt"]) == (conclusion, doubt)
    assert found["next_measurement"]
    watched = [it for it in readings[:100] if it and it.channel == 48]
    assert found["judged_s"] == sum(it.state != "unknown" for it in watched)
    assert found["disturbed_s"] == sum(it.state in ("harmed", "at_risk") for it in watched)
    assert bool(found["suspect"]) == (conclusion in ("out_of_block", "overload"))


def test_the_shares_count_only_what_lies_in_the_period(store):
    store_seconds(store, [harmed(watched=0.5)] * 60)
    found = ask(store, 30.5, 130.5)
    assert (found["disturbed_s"], found["covered"], found["watched"]) == (29.5, 0.295, 0.1475)


def test_results_that_straddle_the_ends_of_the_period_count_by_their_share(store):
    store_seconds(store, [clear()] * 14 + [harmed()] * 8 + [clear()] * 60, first_s=0.25)
    found = ask(store, 15, 76)
    assert (found["conclusion"], found["disturbed_s"], found["watched"]) == ("out_of_block", 7.25, 1)
    assert "between 02/03/2026 19:00:14 and 02/03/2026 19:00:22" in ask(store)["evidence"][1]
    assert ask(store, 22, 76)["doubt"] == "coarse"
    after = ask(store, 23, 76)
    assert (after["conclusion"], after["judged_s"], after["margin_db"]) == ("no_disturbance", 53, 9)


def test_a_period_of_years_finds_the_one_disturbed_minute(store):
    store_seconds(store, [WEAK] * 55 + [harmed()] * 5)
    found = ask(store, -1e9, 1e9)
    assert (found["conclusion"], found["disturbed_s"], found["harmed_s"]) == ("out_of_block", 60, 5)


def test_two_recordings_of_one_moment_do_not_count_twice(store):
    for source in ("a", "b"):
        store_seconds(store, [clear()] * 20, origin="recording", source=source)
    found = ask(store)
    assert (found["watched"], found["doubt"]) == (0.2, "sliver")


def test_history_too_coarse_to_place_a_disturbance_accuses_no_one(store):
    store_seconds(store, [harmed()] * 2 + [clear()] * 60, each_s=60.0)
    store.maintain(at(86400), timedelta(days=400))
    with store.database.writing() as connection:
        connection.exec_driver_sql("DELETE FROM history WHERE tier < 4")
        connection.exec_driver_sql("UPDATE history SET leaf = 1 WHERE tier = 4")
    assert ask(store, 1200, 2400)["doubt"] == "coarse"
    assert ask(store, 0, 3600)["conclusion"] == "out_of_block"


def test_simulated_data_is_marked_and_never_adds_to_real_data(store):
    store_seconds(store, [harmed()] * 100, origin="simulated")
    assert ask(store)["origin"] == "simulated"
    store_seconds(store, [clear()] * 100)
    assert (ask(store)["origin"], ask(store)["conclusion"]) == ("live", "no_disturbance")


def test_a_disturbance_only_in_the_reported_time_is_more_than_chance(store):
    store_seconds(store, [harmed() if 200 <= n < 210 else clear() for n in range(400)], each_s=60.0)
    chance = ask(store, 12000, 12600)["chance"]
    assert (chance["outcome"], chance["comparisons"], chance["p_value"]) == ("more_than_chance", 39, 1 / 40)


def test_a_stray_second_such_as_any_hour_has_explains_nothing(store):
    store_seconds(store, [clear()] * 500, first_s=1, each_s=600.0, duration_s=599.0)
    store_seconds(store, [harmed()] * 500, each_s=600.0, duration_s=1.0)
    assert ask(store, 150_000, 153_600)["doubt"] == "background"


def test_a_rooftop_verdict_is_adjusted_for_a_portable_viewer(store):
    # DVB-T2 256QAM 2/3 needs 20.0 dB on a rooftop and 22.1 dB portable.
    store_seconds(store, [clear(margin_db=4.0)] * 60 + [harmed(state="at_risk", margin_db=1.0)] * 40)
    rooftop, portable = ask(store), ask(store, reception="portable-indoor")
    assert (rooftop["harmed_s"], rooftop["disturbed_s"]) == (0, 40)
    assert (portable["harmed_s"], portable["disturbed_s"], portable["margin_db"]) == (40, 100, -1.1)
    assert ask(store, 0, 60)["conclusion"] == "no_disturbance"
    assert ask(store, 0, 60, reception="portable-indoor")["conclusion"] == "undetermined"


def test_a_portable_verdict_is_eased_for_a_rooftop_viewer(store):
    store_seconds(
        store, [replace(WEAK, margin_db=2.0, reception="portable-indoor", mode=parse_mode("DVB-T2 256QAM 2/3"))] * 100
    )
    assert ask(store)["conclusion"] == "weak_signal"
    eased = ask(store, reception="rooftop")
    assert (eased["conclusion"], eased["margin_db"]) == ("no_disturbance", pytest.approx(2 + 2.1))


@pytest.mark.parametrize("mode", [None, Mode("dvb-t2", "1024qam", "2/3")])
def test_a_verdict_without_a_known_mode_stands_and_the_answer_says_that_it_was_not_adjusted(store, mode):
    store_seconds(store, [clear(margin_db=4.0, mode=mode)] * 100)
    found = ask(store, reception="portable-indoor")
    assert (found["conclusion"], found["margin_db"], found["judged_s"]) == ("no_disturbance", 4, 100)
    assert UNADJUSTED in found["limits"]
    assert ask(store, reception="rooftop")["limits"] == ask(store)["limits"]


def test_one_second_without_a_mode_among_others_is_left_as_it_was_and_told(store):
    store_seconds(store, [clear(margin_db=4.0)] * 50 + [clear(margin_db=4.5, mode=None)] + [clear(margin_db=4.0)] * 49)
    found = ask(store, reception="portable-indoor")
    assert (found["disturbed_s"], found["margin_db"]) == (99, pytest.approx(4 - 2.1))
    assert UNADJUSTED in found["limits"]


def test_a_second_without_a_verdict_needs_no_mode(store):
    store_seconds(store, [replace(UNKNOWN, mode=None)] + [clear()] * 99)
    found = ask(store, reception="portable-indoor")
    assert (found["conclusion"], found["margin_db"]) == ("no_disturbance", pytest.approx(9 - 2.1))
    assert UNADJUSTED not in found["limits"]


def test_a_disturbance_without_a_mode_cites_its_cnir_alone(store):
    store_seconds(store, [harmed(mode=None, required_cn_db=None)] * 5)
    assert ENGLISH.translate("fact.cnir_alone", at="02/03/2026 19:00:00", cnir="7.0 dB") in ask(store)["evidence"]


def test_a_breach_is_named_with_its_table_limit_and_margin(store):
    store_seconds(store, [harmed()] * 5, mask=mask(-9.0))
    found = ask(store)
    (breach,) = found["breaches"]
    assert (breach["table"], breach["limit_dbm"], breach["margin_db"]) == ("5", -42, -9)
    assert actions(store) == ("end_breach", "bears_cost", "arrangement")
    assert all(words in found["consequence"][1] for words in ("table 5, -42 dBm", "-9.0 dB"))


def test_only_the_transmitters_own_part_of_a_reading_is_held_against_it(store):
    store_seconds(store, [harmed()] * 5, mask=mask(-9.0, windows=(window(margin_db=-9.0, own_eirp_dbm=-35.0),)))
    found = ask(store)
    assert found["breaches"][0]["margin_db"] == -7
    assert "The margin is -7.0 dB" in found["consequence"][1]


def test_another_operators_breach_is_not_made_the_cause(store):
    store_seconds(
        store, [harmed()] * 5, mask=mask(-9.0, block_low_hz=723_000_000, block_high_hz=733_000_000, holder="Proximus")
    )
    assert actions(store) == ("trace_leak", "filter_no_cure", "bears_cost", "separate_breach", "arrangement")


def test_leakage_without_a_measured_eirp_proves_no_breach(store):
    store_seconds(store, [harmed()] * 5)
    found = ask(store)
    assert (found["breaches"], found["filter_db"]) == ([], None)
    assert actions(store) == ("trace_leak", "filter_no_cure", "bears_cost")
    assert found["next_measurement"] == ENGLISH.translate("measurement.measure_eirp")


def test_a_compliant_terminal_gets_a_sized_filter_and_no_other_remedy(store):
    store_seconds(store, [OVERLOAD] * 5, mask=mask(10.0))
    found = ask(store, reception="portable-indoor")
    assert found["filter_db"] == pytest.approx(17.2 + 2.1)
    assert "cut 703-733 MHz by at least 20 dB" in found["consequence"][0]
    assert actions(store, reception="portable-indoor") == ("fit_filter", "compliant", "case_by_case", "bears_cost")
    assert not any(word in json.dumps(found).lower() for word in ("reduc", "lower ", "restrict"))


def test_no_block_is_named_where_two_share_the_blame(store):
    other = replace(SUSPECT, holder="Telenet", low_hz=708_000_000, high_hz=713_000_000)
    store_seconds(store, [harmed()] * 6 + [harmed(suspect=other)] * 4)
    found = ask(store)
    assert (found["conclusion"], found["suspect"]) == ("out_of_block", None)


@pytest.fixture
def network(store):
    for name, position, reading in (("Bruxelles", BRUSSELS, harmed()), ("Leuven", LEUVEN, clear())):
        place(store, name, position)
        store_seconds(store, [reading] * 100, station=name)
    return store


def test_the_nearest_station_answers(network):
    found = ask(network, position=Position(BRUSSELS.latitude + 0.01, BRUSSELS.longitude))
    assert (found["station"], found["conclusion"]) == ("Bruxelles", "out_of_block")
    assert found["distance_m"] == pytest.approx(1112, abs=1)
    assert ask(network, position=Position(50.88, 4.69))["conclusion"] == "no_disturbance"


def test_a_nearer_station_that_was_not_watching_gives_way_to_the_next(network):
    place(network, "silent", Position(50.86, 4.35))
    found = ask(network, position=Position(50.861, 4.35))
    assert found["station"] == "Bruxelles"
    assert found["other_stations"] == [{"station": "silent", "distance_m": 111, "conclusion": "no_data"}]


def test_a_station_far_away_settles_nothing(network):
    found = ask(network, position=LIEGE)
    assert (found["station"], found["conclusion"], found["doubt"]) == ("Leuven", "undetermined", "too_far")
    assert found["distance_m"] == pytest.approx(67_700, rel=0.01)


def test_without_coordinates_the_town_or_a_name_picks_the_station(network):
    assert (ask(network)["doubt"], ask(network)["suspect"]) == ("stations_differ", None)
    assert ask(network, municipality="3000 LEUVEN")["conclusion"] == "no_disturbance"
    assert ask(network, station="Bruxelles")["conclusion"] == "out_of_block"
