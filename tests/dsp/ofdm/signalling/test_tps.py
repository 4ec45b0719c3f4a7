"""TPS, on GNU Radio's DVB-T and on frames laid out from EN 300 744."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from dsp.ofdm.mode import OfdmMode
from dsp.ofdm.signalling import Tps, read_tps, tps_carriers
from tests.support.dvb_modes import MODES
from tests.support.ofdm_cells import all_carriers, cell_noise, ofdm_mode, received, sent_cells, tone_cells

NAMES = ["t-8k", "t-8k-short", "t-2k"]
VIEWS = {"whole": (-1, 1), "slice": (0.45, 0.95)}
EIGHT_K = MODES["t-8k"]


def truth(mode):
    return Tps(mode.modulation, (mode.code_rate,), None, mode.cell_id)


def in_view(mode, view="whole", symbols=220):
    """Return the cells that `read_tps` wants, and their carriers."""
    edge = all_carriers(mode)[-1]
    carriers = tps_carriers(mode.fft_size, *(round(share * edge) for share in VIEWS[view]))
    return sent_cells(mode)[:symbols, carriers + edge], carriers


def read(cells, carriers, mode=EIGHT_K, cn_db=27, seed=0, echo_db=-6):
    run = received(cells, carriers, mode, cn_db, np.random.default_rng(seed), echo_db)
    return read_tps([run], carriers, ofdm_mode(mode))


def laid_out(length="011111", constellation="10", hierarchy="000", high="001", low="000", cell_id=0xBEEF):
    """Return the cells of a super-frame of 8k with guard 1/4, and their carriers."""
    bits = ""
    for number in range(4):
        sync = ("0011010111101110", "1100101000010001")[number % 2]
        byte = cell_id.to_bytes(2)[number % 2]
        word = f"{sync}{length}{number:02b}{constellation}{hierarchy}{high}{low}1101{byte:08b}000000"
        parity = int(word, 2) << 14
        while parity >> 14:
            parity ^= sum(1 << power for power in (14, 9, 8, 6, 5, 4, 2, 1, 0)) << parity.bit_length() - 15
        bits += f"0{word}{parity:014b}"
    cells, carriers = in_view(EIGHT_K)
    is_tps = np.abs(cells[0]) < np.abs(cells[0]).mean()
    signs = np.cumprod([1 - 2 * int(bit) for bit in bits])
    return cells[0] * np.where(is_tps, signs[:, None], 1), carriers


@pytest.mark.parametrize("name", ["t-8k", "t-2k"])
def test_every_carrier_that_can_be_asked_for_is_a_tps_carrier_or_a_continual_pilot(name):
    mode = MODES[name]
    edge = all_carriers(mode)[-1]
    asked = np.concatenate([tps_carriers(mode.fft_size, first, first + 499) for first in range(-edge, edge, 500)])
    cells = sent_cells(mode)[:68, asked + edge]
    assert asked.size == 61 * mode.fft_size // 2048
    assert np.allclose((cells / cells[0]) ** 2, 1, atol=1e-3)


@pytest.mark.parametrize(("first", "last"), [(-3408, 3408), (1000, 2700), (-3408, -2600)])
def test_the_carriers_are_few_and_span_the_view(first, last):
    carriers = tps_carriers(8192, first, last)
    assert 20 <= carriers.size <= 48
    assert first <= carriers[0] < first + 200
    assert last - 200 < carriers[-1] <= last


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("cn_db", "echo_db"), [(27, -6), (12, 0)])
def test_the_mode_and_the_cell_are_read_through_an_echo(name, view, cn_db, echo_db):
    mode = MODES[name]
    for seed in range(5):
        assert read(*in_view(mode, view), mode, cn_db, seed, echo_db) == truth(mode)


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("name", NAMES)
def test_tps_is_never_wrong_at_any_cn(name, view):
    mode = MODES[name]
    found = {read(*in_view(mode, view), mode, cn_db, seed) for seed, cn_db in enumerate(np.linspace(-12, 12, 150))}
    assert {None, truth(mode)} <= found <= {None, truth(mode), replace(truth(mode), cell_id=None)}


def test_tps_is_read_under_the_cn_of_any_picture():
    assert read(*in_view(EIGHT_K), cn_db=0) == truth(EIGHT_K)


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("offset", [0, 0.3])
def test_a_tone_on_any_of_the_carriers_does_no_harm(view, offset):
    cells, carriers = in_view(EIGHT_K, view)
    for carrier in carriers:
        tone = tone_cells(EIGHT_K, carriers, len(cells), carrier + offset, -5)
        assert read(cells + tone, carriers) == truth(EIGHT_K)


@pytest.mark.parametrize("view", VIEWS)
def test_a_burst_in_every_frame_is_corrected(view):
    cells, carriers = in_view(EIGHT_K, view)
    for place in range(68):
        hit = cells.copy()
        hit[place::68] += cell_noise(np.random.default_rng(place), hit[place::68].shape, 30)
        assert read(hit, carriers, seed=place) == truth(EIGHT_K)


def test_many_bursts_or_lost_symbols_never_give_a_wrong_reading():
    cells, carriers = in_view(EIGHT_K, "slice")
    rng, found = np.random.default_rng(3), set()
    for seed in range(300):
        hit = cells + cell_noise(rng, cells.shape, 25) * (rng.random((len(cells), 1)) < seed / 1500)
        found.add(read(np.delete(hit, rng.integers(0, len(hit), seed % 3), axis=0), carriers, seed=seed))
    assert found == {None, truth(EIGHT_K), replace(truth(EIGHT_K), cell_id=None)}


def test_one_frame_gives_the_mode_and_a_second_run_completes_the_cell_id():
    cells, carriers = laid_out()
    first, last = cells[:68], cells[204:]
    assert read_tps([first[:67]], carriers, ofdm_mode(EIGHT_K)) is None
    assert read_tps([first], carriers, ofdm_mode(EIGHT_K)) == Tps("64qam", ("2/3",), None, None)
    assert read_tps([last, first[:5], first], carriers, ofdm_mode(EIGHT_K)) == Tps("64qam", ("2/3",), None, 0xBEEF)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"hierarchy": "010", "high": "000", "low": "100"}, Tps("64qam", ("1/2", "7/8"), 2, 0xBEEF)),
        ({"constellation": "01", "hierarchy": "011", "low": "011"}, Tps("16qam", ("2/3", "5/6"), 4, 0xBEEF)),
        ({"length": "010111", "cell_id": 0}, Tps("64qam", ("2/3",), None, None)),
        ({"length": "100001", "hierarchy": "100"}, Tps("64qam", ("2/3",), None, 0xBEEF)),
        ({"low": "111"}, Tps("64qam", ("2/3",), None, 0xBEEF)),
        ({"constellation": "11"}, None),
        ({"constellation": "00", "hierarchy": "001"}, None),
        ({"high": "101"}, None),
        ({"length": "000000"}, None),
    ],
)
def test_the_fields_are_read_as_the_standard_lays_them_out(fields, expected):
    assert read(*laid_out(**fields)) == expected


def test_frames_that_disagree_give_no_reading():
    (one, carriers), (other, _), (moved, _) = laid_out(), laid_out(high="010"), laid_out(cell_id=1)
    assert read_tps([one, other], carriers, ofdm_mode(EIGHT_K)) is None
    assert read_tps([one, moved], carriers, ofdm_mode(EIGHT_K)) == Tps("64qam", ("2/3",), None, None)


def test_a_frame_that_names_another_guard_interval_is_refused():
    cells, carriers = in_view(EIGHT_K)
    assert read_tps([cells], carriers, ofdm_mode(EIGHT_K))
    assert read_tps([cells], carriers, OfdmMode(8192, Fraction(1, 8))) is None


@pytest.mark.filterwarnings("error")
def test_silence_and_a_view_without_tps_carriers_give_no_reading():
    cells, carriers = in_view(EIGHT_K)
    for runs in ([], [cells[:0]], [np.zeros_like(cells)], [np.full_like(cells, np.nan)]):
        assert read_tps(runs, carriers, ofdm_mode(EIGHT_K)) is None
    assert read_tps([cells[:, :0]], tps_carriers(8192, 5, 6), ofdm_mode(EIGHT_K)) is None
