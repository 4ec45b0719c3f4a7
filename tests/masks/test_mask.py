"""Every possible block, against the decision's tables written out one window at a time."""

from itertools import combinations

import pytest

from masks import build_mask

# Table 4, as (low, high, limit, per).
BASELINE = [
    *[(low, low + 8, -23, "cell") for low in range(470, 694, 8)],
    *[(low, low + 1, -32, "cell") for low in (694, 695, 696, 697)],
    *[(low, low + 5, -50, "cell") for low in (698, 703, 708, 713, 718, 723, 728)],
    (733, 736, -52, "cell"),
    (736, 741, -4, "antenna"),
    (738, 743, -4, "antenna"),
    *[(low, low + 5, 16, "antenna") for low in (743, 748, 753, 758, 763, 768, 773, 778, 783)],
    (788, 791, 14, "antenna"),
    *[(low, low + 5, 16, "antenna") for low in (791, 796, 801, 806, 811, 816)],
    *[(low, low + 5, -49, "cell") for low in (832, 837, 842, 847, 852, 857)],
]
ABOVE_788 = {783: {788: (16, "2"), 791: (17, "2")}, 788: {788: (21, "3"), 791: (19, "3"), 796: (17, "3")}}
TERMINAL = [
    *[(low, low + 8, -42) for low in range(470, 694, 8)],
    *[(694, 698, -7), (698, 703, 2), (733, 738, 2), (738, 743, -6), (743, 748, -6), (748, 753, -6), (753, 758, -18)],
]


def rows(mask):
    return [(w.low_hz / 1e6, w.high_hz / 1e6, w.limit_dbm, w.table, w.per) for w in mask.windows]


@pytest.mark.parametrize(("low", "high"), list(combinations(range(758, 789, 5), 2)))
def test_every_base_station_block(low, high):
    special = {start: (22, "1") for start in (low - 5, high) if start < 788}
    special |= {start: (18, "1") for start in (low - 10, high + 5) if start < 788}
    special |= dict.fromkeys(range(low, high, 5), (64, "A2.1")) | ABOVE_788.get(high, {})
    expected = [(start, stop, *special.get(start, (limit, "4")), per) for start, stop, limit, per in BASELINE]
    assert rows(build_mask("base-station", (low * 1e6, high * 1e6))) == expected


@pytest.mark.parametrize(("low", "high"), list(combinations(range(703, 734, 5), 2)))
def test_every_terminal_block(low, high):
    expected = sorted([*((*row, "5", "terminal") for row in TERMINAL), (low, high, 23, "A3.1", "terminal")])
    assert rows(build_mask("terminal", (low * 1e6, high * 1e6))) == expected


@pytest.mark.parametrize(
    ("holder", "uplink", "downlink"),
    [("Digi", 703, 758), ("citymesh", 703, 758), ("TELENET", 708, 763), ("orange", 713, 768), ("Proximus", 723, 778)],
)
def test_an_operator_names_its_block(holder, uplink, downlink):
    assert build_mask("terminal", holder).block_low_hz == uplink * 1e6
    assert build_mask("base-station", holder).block_low_hz == downlink * 1e6


@pytest.mark.parametrize(
    ("block", "cause"),
    [((769e6, 774e6), "raster"), ((703e6, 708e6), "outside"), ((778e6, 768e6), "outside"), ("base", "operator")],
)
def test_a_block_that_cannot_be_is_refused(block, cause):
    with pytest.raises(ValueError, match=cause):
        build_mask("base-station", block)


def test_a_slid_window_stays_within_one_limit():
    mask = build_mask("base-station", "proximus")
    for slid in mask.slid:
        assert {w.limit_dbm for w in mask.windows if w.low_hz < slid.high_hz and slid.low_hz < w.high_hz} == {
            slid.limit_dbm
        }


OWN = {
    "kind": "Base Station",
    "band": {"low_mhz": 791, "high_mhz": 821, "raster_mhz": 5},
    "in_block": {"limit_dbm": "61,5", "width_mhz": 5},
    "range": [{"low_mhz": 782, "high_mhz": 790, "limit_dbm": 0, "table": "A", "per": "cell"}],
}


def test_a_users_own_rules_compose_in_the_same_way():
    assert rows(build_mask(OWN, (791e6, 796e6))) == [
        (782, 790, 0, "A", "cell"),
        (791, 796, 61.5, "in_block", "antenna"),
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "version"),
        ({"ranges": []}, "did you mean 'range'"),
        ({"range": [{"low_mhz": 1, "high_mhz": 2}]}, "range 1 lacks limit_dbm"),
        ({"range": [{"low_mhz": 1, "high_mhz": 700, "limit_dbm": 0, "width_mhz": 0.01}]}, "over 1000 windows"),
        ({"in_block": {"limit_dbm": float("nan")}}, "in_block: limit_dbm"),
    ],
)
def test_a_fault_in_the_rules_names_its_place(change, message):
    with pytest.raises(ValueError, match=message):
        build_mask(OWN | change, (791e6, 796e6))
