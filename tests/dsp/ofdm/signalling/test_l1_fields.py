"""L1 with what GNU Radio cannot send: several PLPs, FEFs, several RF channels and several FEC blocks."""

import numpy as np
import pytest

from dsp.ofdm.signalling import read_l1
from tests.support.l1_frames import L1_MODE, p2_symbol, plp
from tests.support.ofdm_cells import all_carriers, ofdm_mode, received

SAMPLE_S = 7 / 64e6
SYMBOL_S = 34816 * SAMPLE_S
FRAME_S = 2048 * SAMPLE_S + 60 * SYMBOL_S
CELL_S = SYMBOL_S / 26572


def read(plps, cn_db=27, **fields):
    frame = received(p2_symbol(plps, **fields), all_carriers(L1_MODE), L1_MODE, cn_db, np.random.default_rng(0), -6)
    return read_l1([frame], ofdm_mode(L1_MODE))


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"rf": 3},
        {"fef": (500_000, 2)},
        {"aux": 2},
        {"repeated": 1},
        {"scrambled": 1},
        {"scrambled": 1, "version": 1},
        {"rf": 2, "fef": (500_000, 2), "aux": 15, "repeated": 1, "extension": "01" * 40, "scrambled": 1},
    ],
)
def test_several_plps_are_read_among_the_optional_fields(fields):
    plps = [plp(7, kind=0, rate=0, modulation=0, fec=0, blocks=3), plp(1, rate=5, modulation=2), plp(200, blocks=30)]
    l1 = read(plps, **fields)
    assert (l1.cell_id, l1.network_id, l1.t2_system_id) == (0x1234, 0x3001, 0xABCD)
    assert [(each.id, each.modulation, each.code_rate, round(each.interleaving_s / CELL_S)) for each in l1.plps] == [
        (7, "qpsk", "1/2", 8100),
        (1, "64qam", "5/6", 20 * 10800),
        (200, "256qam", "2/3", 10 * 8100),
    ]


@pytest.mark.parametrize(
    ("count", "cell_bits", "cn_db"),
    [(2, 1, 1), (9, 2, 4), (9, 4, 10), (20, 6, 15), (49, 1, 2), (51, 2, 5), (120, 4, 11), (255, 6, 16)],
)
def test_l1_post_of_any_length_is_corrected(count, cell_bits, cn_db):
    """From 50 PLPs on there are several FEC blocks. Each C/N is too low for hard decisions."""
    l1 = read([plp(id, rate=id % 6) for id in range(count)], cn_db, cell_bits=cell_bits, scrambled=1)
    assert [each.id for each in l1.plps] == list(range(count))


@pytest.mark.parametrize(
    ("pipe", "fields", "expected_s"),
    [
        (plp(length=0), {}, 0),
        (plp(length=1), {}, 60 * 8100 * CELL_S),
        (plp(length=2, jump=2, blocks=0), {}, 50 * 8100 * CELL_S),
        (plp(length=3), {"slices": 30, "interval": 50_000}, 20 * 8100 * CELL_S),
        (plp(length=3, kind=2), {"slices": 30, "interval": 50_000}, (9 * 50_000 + 2 * 8100) * CELL_S),
        (plp(length=3, kind=2), {"slices": 30, "interval": 100_000, "rf": 2}, (9 * 50_000 + 2 * 8100) * CELL_S),
        (plp(length=3, kind=2), {"slices": 1, "interval": 900_000}, 20 * 8100 * CELL_S),
        (plp(length=2, across_frames=1), {}, FRAME_S + 30 * 8100 * CELL_S),
        (plp(length=3, across_frames=1, jump=2), {}, 4 * FRAME_S + 20 * 8100 * CELL_S),
        (plp(length=3, across_frames=1), {"fef": (10**6, 2)}, 2 * FRAME_S + 10**6 * SAMPLE_S + 20 * 8100 * CELL_S),
        (
            plp(length=2, across_frames=1),
            {"fef": (9 * 10**6, 1), "s1": 3},
            FRAME_S + 9 * 10**6 * SAMPLE_S + 30 * 8100 * CELL_S,
        ),
    ],
)
def test_the_interleaving_time_runs_from_the_first_cell_of_a_block_to_its_last(pipe, fields, expected_s):
    l1 = read([pipe], **fields)
    assert l1.frame_s == pytest.approx(FRAME_S)
    assert l1.plps[0].interleaving_s == pytest.approx(expected_s)


def test_the_lowest_code_rates_belong_to_t2_lite():
    plps = [plp(0, rate=6, modulation=0, fec=0), plp(1, rate=7, modulation=1, fec=0)]
    assert [each.code_rate for each in read(plps, s1=3).plps] == ["1/3", "2/5"]
    assert read(plps) is None


@pytest.mark.parametrize(
    ("plps", "fields"),
    [
        ([], {}),
        ([plp(), plp(1, modulation=4)], {}),
        ([plp(fec=2)], {}),
        ([plp()], {"pattern": 8}),
        ([plp()], {"pattern": 0}),
        ([plp()], {"l1_mod": 4}),
        ([plp()], {"s1": 1}),
        ([plp()], {"post_size": 0}),
        ([plp()], {"post_size": 2**18 - 2}),
        ([plp()], {"info_size": 0}),
        ([plp()], {"info_size": 2**18 - 1}),
        ([(plp()[0], "")], {}),
    ],
)
def test_reserved_values_and_impossible_sizes_give_no_reading(plps, fields):
    assert read([plp()])
    assert read(plps, **fields) is None
