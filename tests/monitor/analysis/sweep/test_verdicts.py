import numpy as np
import pytest

from monitor.check.sweep import check_sweeps
from monitor.config.station import Station
from monitor.sources.recordings import Hints
from tests.support.command import public_file
from tests.support.sweep_files import FLOOR_DB_HZ, hops, spectrum, trace

TOOLS = ["rtl_power", "hackrf_sweep", "soapy_power"]
UPLINK = (703.25, 707.75, 55)
SKIRT = (680, 703.25, -5, 30)
CHANNEL_48 = (686.2, 693.8, 30)
DOWNLINK = (768.5, 777.5, 70)
LEAKING = spectrum(UPLINK, SKIRT)
EVERY_HOLDER = [
    {"mask": mask, "block": holder, "in_block_eirp_dbm": eirp_dbm}
    for mask, eirp_dbm in (("terminal", 23), ("base-station", 64))
    for holder in ("digi", "telenet", "orange", "proximus")
]


def occupied(result):
    return {(found.kind, found.name) for found in result.occupancy if found.occupied}


def window(result, low_mhz):
    return next(window for window in result.mask.windows if window.low_hz == low_mhz * 1e6)


@pytest.mark.parametrize("tool", TOOLS)
def test_a_steady_skirt_into_a_vacant_channel_is_a_finding(judge, tool):
    result = judge(hops(tool, [LEAKING] * 3, averages=30))
    (channel,), (alert,) = result.dtt, result.alerts
    assert (channel.state, channel.cause, channel.on_air) == ("at_risk", "out_of_block", False)
    skirt = LEAKING(np.arange(686e6, 694e6, 1e3)).mean() - 10 ** (FLOOR_DB_HZ / 10)
    assert channel.interference_db == pytest.approx(10 * np.log10(skirt * 8e6), abs=0.7)
    assert (alert.kind, alert.channel, alert.suspect.low_hz, alert.start_s, alert.end_s) == (
        "dtt_threat",
        48,
        703e6,
        0,
        30,
    )
    assert occupied(result) == {("uplink", "Citymesh / Digi")}


def test_blocks_that_a_skirt_crosses_are_neither_live_nor_suspected(judge):
    result = judge(trace(spectrum((713.5, 722.5, 65), (678, 713.5, -3, 38), (722.5, 758, 38, -3))))
    assert (result.dtt[0].suspect.holder, occupied(result)) == ("Orange", {("uplink", "Orange")})


def test_a_logs_alert_has_the_id_under_which_the_first_release_stored_it(judge):
    (alert,) = judge(hops("rtl_power", [LEAKING] * 3), name="roof").alerts
    assert alert.id == "03c4deea-3d6a-5238-9a21-2ae3b8aea8e5"


def test_an_alert_spans_its_sweeps_and_keeps_its_id(judge):
    each, quiet = [], [spectrum()] * 4
    result = judge(hops("rtl_power", [*quiet, LEAKING, LEAKING, *quiet, LEAKING], high_mhz=720), each.append)
    assert [(alert.start_s, alert.end_s, alert.state) for alert in result.alerts] == [
        (40, 60, "closed"),
        (100, 110, "closed"),
    ]
    assert [one.dtt[0].state == "at_risk" for one in each] == [n in (4, 5, 10) for n in range(11)]
    assert (each[4].alerts[0].id, each[4].alerts[0].state, each[9].alerts) == (result.alerts[0].id, "open", ())


@pytest.mark.parametrize(
    ("densities", "on_air", "reason"),
    [
        ([spectrum()], False, "sweep_misses_bursts"),
        ([spectrum(UPLINK)], False, "sweep_misses_bursts"),
        ([spectrum(UPLINK, (694, 703.25, 0, 30))], False, "sweep_misses_bursts"),
        ([spectrum(UPLINK, (688, 693, 30))], False, "sweep_misses_bursts"),
        ([spectrum(UPLINK, CHANNEL_48)], True, "sweep_shows_multiplex"),
        ([spectrum(UPLINK, SKIRT, CHANNEL_48)], True, "sweep_shows_multiplex"),
        ([spectrum(UPLINK, (686.2, 693.8, 15, 20), (694, 703.25, 20, 30))], True, "sweep_shows_multiplex"),
        ([spectrum(), LEAKING, spectrum(), spectrum()], False, "sweep_skirt_unconfirmed"),
    ],
    ids=["quiet", "clean uplink", "short skirt", "image", "multiplex", "skirt under it", "tilted multiplex", "once"],
)
def test_anything_less_is_unknown_and_never_clear(judge, densities, on_air, reason):
    result = judge(hops("rtl_power", densities, averages=100))
    assert (result.dtt[0].state, result.dtt[0].on_air, result.alerts) == ("unknown", on_air, ())
    assert result.dtt[0].reason_code == reason


@pytest.mark.parametrize("bins", [5, 50])
def test_the_noise_of_single_ffts_is_not_taken_for_signals(judge, bins):
    result = judge(hops("hackrf_sweep", [spectrum()] * 20, low_mhz=600, averages=1, bins=bins))
    assert (occupied(result), result.alerts) == (set(), ())
    assert (result.dtt[0].on_air, result.dtt[0].level_db) == (False, pytest.approx(FLOOR_DB_HZ + 69.03, abs=1))


def test_a_skirt_over_two_multiplexes_in_coarse_bins_is_no_vacant_channel(judge):
    density = spectrum(UPLINK, (678.2, 685.8, 12), (686.2, 693.8, 12), (690, 703.25, 0, 30))
    result = judge(hops("rtl_power", [density] * 10, averages=1000, bins=2))
    assert (result.dtt[0].on_air, result.alerts) == (True, ())


def test_a_narrow_sweep_shows_a_skirt_but_not_that_a_flat_channel_is_vacant(judge):
    assert judge(trace(LEAKING, low_mhz=680, high_mhz=712)).dtt[0].state == "at_risk"
    assert judge(trace(spectrum(CHANNEL_48), low_mhz=686, high_mhz=694)).dtt[0].on_air is None


def test_a_channel_outside_the_sweep_is_not_watched(judge):
    channel = judge(trace(spectrum(), low_mhz=750)).dtt[0]
    assert (channel.state, channel.on_air, channel.watched, channel.level_db) == ("unknown", None, 0, None)


def test_television_in_the_700_mhz_band_is_attributed_to_no_operator(judge):
    old = [(302.2 + 8 * channel, 309.8 + 8 * channel, 40) for channel in (50, 51, 58)]
    result = judge(hops("rtl_power", [spectrum(*old)] * 2), transmitter=EVERY_HOLDER)
    assert (occupied(result), result.alerts) == ({("television", f"channel {n}") for n in (50, 51, 58)}, ())


COUPLER = {"mask": "base-station", "block": "orange", "path_loss_db": 60, "tx_antenna_gain_dbi": 15}


def test_a_base_station_on_a_coupler_can_pass_and_fail(judge):
    text = "RBW,100 kHz\nMHz,dBm\n" + trace(spectrum((768.5, 777.5, 45), (778, 783, 25)), low_mhz=720)
    result = judge(text, transmitter=COUPLER)
    assert window(result, 778).eirp_dbm == pytest.approx(FLOOR_DB_HZ + 25 + 67 + 75, abs=0.1)
    assert (window(result, 778).verdict, window(result, 763).verdict) == ("fail", "pass")
    assert [(alert.kind, alert.low_hz) for alert in result.alerts] == [("mask_breach", 778e6)]
    unstated = judge(text.removeprefix("RBW,100 kHz\n"), transmitter=COUPLER)
    assert (window(unstated, 778).verdict, window(unstated, 763).verdict) == ("inconclusive",) * 2
    assert window(unstated, 778).reason_code == "rbw_unknown"


def test_a_breach_is_cited_by_the_transmitters_own_part(judge):
    text = "RBW,100 kHz\nMHz,dBm\n" + trace(spectrum((768.5, 777.5, 45), (778, 783, 6)), low_mhz=720)
    result = judge(text, transmitter=COUPLER | {"path_loss_db": 80})
    (alert,) = result.alerts
    cited = window(result, alert.low_hz / 1e6)
    assert alert.eirp_dbm == cited.own_eirp_dbm < cited.eirp_dbm
    assert alert.margin_db == pytest.approx(cited.limit_dbm - cited.own_eirp_dbm)


def test_over_the_air_a_neighbours_block_is_never_a_breach(judge):
    text = hops("rtl_power", [spectrum(DOWNLINK, (777.5, 788, 65, 45))] * 2)
    result = judge(text, transmitter=EVERY_HOLDER[6])
    assert (window(result, 778).verdict, result.alerts) == ("inconclusive", ())
    assert (window(result, 778).margin_db < 0, window(result, 778).reason_code) == (True, "window_shared")


def test_a_terminal_can_fail_when_steady_and_can_never_pass(judge):
    loud = spectrum((703.25, 707.75, 90), (676, 703.25, 25, 65))
    assert window(judge(hops("rtl_power", [loud] * 2, low_mhz=600), transmitter=EVERY_HOLDER[0]), 686).verdict == "fail"
    once = window(judge(hops("rtl_power", [loud], low_mhz=600), transmitter=EVERY_HOLDER[0]), 686)
    assert (once.verdict, once.reason_code) == ("inconclusive", "sweep_block_not_steady")
    clean = window(judge(hops("rtl_power", [spectrum((703.25, 707.75, 90))] * 2), transmitter=EVERY_HOLDER[0]), 686)
    assert clean.verdict == "inconclusive"
    assert (clean.reason_code, clean.reason.premise.code) == ("sweep_misses_terminal", "under_limit")


def public(name):
    station = Station.model_validate({"television": {"channels": list(range(21, 49))}, "transmitter": EVERY_HOLDER})
    return check_sweeps(public_file(f"sweeps/{name}"), station, Hints())


def test_the_european_sweep_of_2026_shows_its_channels_and_live_blocks_and_no_alarm():
    result = public("rtl_power_80-1000M_1M_7sweeps.csv")
    assert {name for kind, name in occupied(result) if kind == "television"} == {
        f"channel {n}" for n in (26, 32, 37, 46)
    }
    assert {("uplink", "Orange"), ("downlink", "Orange"), ("downlink", "Proximus")} <= occupied(result)
    assert (result.alerts, {channel.state for channel in result.dtt}) == ((), {"unknown"})


def test_the_sweep_of_2020_shows_television_on_channel_54_and_no_operator():
    result = public("rtl_power_24-1024M_87k_nan.csv.gz")
    assert ("television", "channel 54") in occupied(result)
    assert ({kind for kind, _ in occupied(result)}, result.alerts) == ({"television"}, ())
