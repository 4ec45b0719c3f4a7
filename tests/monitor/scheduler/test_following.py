"""A scanning HackRF in simulated time: following a skirt to its source, aliases, and frames that clip."""

import pytest

from tests.support.city import HOLDERS, City
from tests.support.city_waveforms import terminal_file
from tests.support.rig import Emitter, RecordedEmitter
from tests.support.simulated_radio import SimulatedRadio
from tests.support.world.lte import BURST_SAMPLES, LTE_RATE_HZ

CHANNEL_48 = {"television": {"channels": [48]}}


def run(emitters, seconds, driver="hackrf", settings=None, **station):
    """Return every result, and the last state of each alert in the order in which they opened."""
    records = list(SimulatedRadio(driver, emitters, seconds, settings, **CHANNEL_48, **station).records())
    alerts = {record["id"]: record for record in records if record["type"] == "alert"}
    return [record for record in records if record["type"] == "result"], list(alerts.values())


def holders(results, alerts):
    items = [*alerts, *(item for result in results for item in (*result["dtt"], *result["alerts"]))]
    return {item["suspect"]["holder"] for item in items if item["suspect"]}


def leaking(low_mhz, high_mhz, *timing):
    """Return an uplink of -45 dBm with a skirt down to 686 MHz, as steps of 3 MHz that fall from -20 to -32 dBc."""
    edges = range(686, low_mhz, 3)
    stairs = [
        Emitter(
            (mhz + min(mhz + 3, low_mhz)) / 2 * 1e6, min(3, low_mhz - mhz) * 1e6, -77 + 12 * step / len(edges), *timing
        )
        for step, mhz in enumerate(edges)
    ]
    return [Emitter((low_mhz + high_mhz) / 2 * 1e6, (high_mhz - low_mhz) * 0.9e6, -45, *timing), *stairs]


def test_a_skirt_is_followed_past_a_clean_phone_to_its_own_carrier():
    results, [alert] = run([*leaking(713, 723, 4, 47), Emitter(705.5e6, 4.5e6, -45, 2, 37)], 6)
    assert (holders(results, [alert]), alert["cause"], alert["suspect"]["basis"]) == (
        {"Orange"},
        "out_of_block",
        "over_visits",
    )
    assert "skirt_leads_to_uplink" in alert["evidence_codes"]


def test_a_clean_phone_on_the_leakers_own_timetable_is_not_named():
    results, [alert] = run([*leaking(713, 723, 4, 47), Emitter(705.5e6, 4.5e6, -45, 4, 47)], 4)
    assert (holders(results, [alert]) - {"Orange"}, alert["cause"]) == (set(), "out_of_block")


def test_nor_is_one_that_keeps_in_step_with_a_lamp():
    results, [alert] = run([Emitter(695e6, 60e6, -66, 2, 10), Emitter(705.5e6, 4.5e6, -45, 2, 10)], 4)
    assert (holders(results, [alert]), alert["cause"]) == (set(), "undetermined")
    assert "keeps_mains" in alert["evidence_codes"]


def test_an_rtl_sdr_finds_the_cause_of_that_and_names_no_one():
    results, [alert] = run([*leaking(713, 723, 4, 47), Emitter(705.5e6, 4.5e6, -45, 2, 37)], 8, "rtlsdr")
    assert (holders(results, [alert]), alert["cause"]) == (set(), "out_of_block")


def test_a_holder_that_takes_over_from_another_gets_an_alert_of_its_own():
    results, alerts = run([*leaking(703, 708, 4, 47, 0, 4), *leaking(708, 713, 3, 31, 4)], 13)
    assert holders([result | {"alerts": []} for result in results[7:]], []) == {"Telenet"}
    assert [alert["suspect"]["holder"] for alert in alerts] == ["Citymesh / Digi", "Telenet"]
    assert (alerts[0]["end_s"], alerts[1]["start_s"]) == (pytest.approx(4.5, abs=1), pytest.approx(5, abs=1))


@pytest.mark.parametrize(
    ("earlier", "cause"),
    [(Emitter(690e6, 6e6, -84), "other_interference"), (Emitter(695e6, 60e6, -76, 2, 10), "undetermined")],
    ids=["steady noise", "a lamp"],
)
def test_a_terminal_does_not_take_over_the_alert_of_what_was_there_before(earlier, cause):
    path, center_hz, leak_dbc = terminal_file(HOLDERS[0], "full", True, -50)
    terminal = RecordedEmitter(path, LTE_RATE_HZ, center_hz, -74 - leak_dbc, 1, 23, 3, burst_samples=BURST_SAMPLES)
    _, [first, second] = run([earlier, terminal], 8)
    assert (first["cause"], first["suspect"], first["end_s"] > 6) == (cause, None, True)
    assert (second["suspect"]["holder"], second["start_s"] >= 3) == (HOLDERS[0], True)


def test_slices_of_one_signal_within_the_channel_give_one_alert():
    _, alerts = run([Emitter(690e6, 7e6, -80, 3, 17)], 15, "rtlsdr")
    assert [alert["cause"] for alert in alerts] == ["other_interference"]


def test_in_a_city_three_clean_uplinks_raise_nothing_and_the_highest_block_is_named_once_it_leaks():
    city = City(leaker=HOLDERS[-1], leak_start_s=3)
    results, [alert] = run(city.emitters(), 9, settings=city.settings("hackrf"))
    assert (holders(results, [alert]), alert["start_s"] >= 3) == ({"Proximus"}, True)
    assert results[1]["dtt"][0]["state"] == "clear"


@pytest.mark.parametrize("real", [True, False])
def test_bursts_where_an_uplink_folds_to_are_a_threat_only_if_that_uplink_is_silent(real):
    path, center_hz, _ = terminal_file("Telenet", "full", False, -75)
    uplink = RecordedEmitter(path, LTE_RATE_HZ, center_hz, -33, 2, 37, burst_samples=BURST_SAMPLES)
    results, alerts = run([Emitter(690.5e6, 2e6, -75, 2, 37) if real else uplink], 7, settings={"filter_order": 5})
    assert [alert["cause"] for alert in alerts] == ["other_interference"] * real
    assert "interference_may_be_spurious" in {result["dtt"][0]["reason_code"] for result in results}


@pytest.mark.parametrize("radio", [{}, {"center": "691.7 MHz"}], ids=["scanning", "fixed"])
def test_a_frame_that_clips_and_is_taken_again_keeps_its_threat(radio):
    clipping, interference = Emitter(696e6, 1e6, -20, 2, 500, 2), Emitter(690e6, 7.6e6, -75, 30, 500, 2.05)
    alone, _ = run([clipping._replace(stop=2.6)], 4, radio=radio)
    assert "channel_clipped" in {result["dtt"][0]["reason_code"] for result in alone}
    both, _ = run([clipping._replace(stop=2.6), interference._replace(stop=2.6)], 4, radio=radio)
    for before, after in zip(alone, both, strict=False):
        assert after["dtt"][0]["state"] != "clear" or before["dtt"][0]["state"] == "clear"
    assert {result["dtt"][0]["reason_code"] for result in both} & {"threat_unconfirmed", "vacant_interfered"}
