"""L1, on the P2 symbols of GNU Radio's DVB-T2."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from dsp.ofdm.mode import OfdmMode
from dsp.ofdm.signalling import read_l1
from tests.support import dvb
from tests.support.dvb_modes import MODES, DvbT2
from tests.support.ofdm_cells import all_carriers, cell_noise, ofdm_mode, received, sent_cells, tone_cells

NAMES = [name for name, mode in MODES.items() if isinstance(mode, DvbT2)]
ENOUGH_CN_DB = {"bpsk": 0, "qpsk": 3, "16qam": 8, "64qam": 12}
"""About 2 dB above the lowest C/N at which nine frames in ten were read, with a -6 dB echo."""


def clean(mode):
    l1 = read_l1([sent_cells(mode).astype(np.complex64)], ofdm_mode(mode))
    assert l1
    return l1


def read(mode, cn_db=27, seed=0, echo_db=-6, apart=0.9, gain=1, added=0):
    cells = sent_cells(mode) * gain + added
    frame = received(cells, all_carriers(mode), mode, cn_db, np.random.default_rng(seed), echo_db, apart)
    return read_l1([frame], ofdm_mode(mode))


@pytest.mark.parametrize("name", NAMES)
def test_l1_gives_what_the_modulator_was_told(name):
    mode = MODES[name]
    l1 = clean(mode)
    assert (l1.network_id, l1.t2_system_id, l1.cell_id) == (0x3085, 0x8001, 0)
    assert (l1.pilot_pattern, l1.extended_carriers) == (mode.pattern.upper(), mode.extended)
    assert [(plp.id, plp.modulation, plp.code_rate) for plp in l1.plps] == [(0, mode.modulation, mode.code_rate)]
    signal, frame = dvb.modulated(mode), round(l1.frame_s * dvb.RATE_HZ)
    assert np.allclose(signal[frame : frame + 2048], signal[:2048], atol=1e-4)  # the next P1 symbol


def test_the_interleaving_blocks_of_a_full_frame_share_it_equally():
    mode = MODES["32k-pp7"]
    l1 = clean(mode)
    assert mode.time_blocks * l1.plps[0].interleaving_s == pytest.approx(l1.frame_s, abs=ofdm_mode(mode).symbol_s)
    assert clean(MODES["16k-pp8"]).plps[0].interleaving_s == 0


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("cn_db", "echo_db"), [(27, -6), (16, 0)])
def test_every_frame_is_read_with_an_echo_anywhere_in_the_guard_interval(name, cn_db, echo_db):
    mode = MODES[name]
    found = {read(mode, cn_db, seed, echo_db, apart) for seed, apart in enumerate(np.linspace(-1, 1, 12))}
    assert found == {clean(mode)}


@pytest.mark.parametrize("name", NAMES)
def test_l1_is_read_at_a_cn_that_needs_its_ldpc_code(name):
    mode = MODES[name]
    assert {read(mode, ENOUGH_CN_DB[mode.l1_modulation], seed) for seed in range(5)} == {clean(mode)}


@pytest.mark.parametrize("name", NAMES)
def test_l1_is_never_wrong_at_any_cn(name):
    mode = MODES[name]
    levels_db = ENOUGH_CN_DB[mode.l1_modulation] + np.linspace(-16, 2, 45)
    assert {read(mode, cn_db, seed) for seed, cn_db in enumerate(levels_db)} == {None, clean(mode)}


@pytest.mark.parametrize("name", ["1k-pp1", "8k-pp5", "32k-pp2"])
def test_l1_is_read_through_twenty_paths(name):
    mode, rng = MODES[name], np.random.default_rng(1)
    for seed in range(3):
        delays = rng.uniform(-0.5, 0.5, 20) * float(Fraction(mode.guard))
        channel = np.exp(-2j * np.pi * np.outer(all_carriers(mode), delays)) @ cell_noise(rng, 20, -13)
        assert read(mode, 20, seed, None, apart=0, gain=channel) == clean(mode)


@pytest.mark.parametrize("name", ["2k-pp2", "8k-pp5", "32k-pp2", "32k-pp7"])
def test_l1_is_read_past_a_tone_a_microphone_and_lost_edges(name):
    mode = MODES[name]
    carriers, shape = all_carriers(mode), sent_cells(mode).shape
    hz = carriers / ofdm_mode(mode).useful_s
    for carrier in (300, 301, 301.5):
        assert read(mode, added=tone_cells(mode, carriers, shape[0], carrier, 5)) == clean(mode)
    microphone = cell_noise(np.random.default_rng(0), shape, 20) * (np.abs(hz - 1e6) < 100e3)
    assert read(mode, added=microphone) == clean(mode)
    assert read(mode, gain=np.abs(hz) < 3.65e6) == clean(mode)


@pytest.mark.parametrize("name", ["1k-pp1", "2k-pp2", "4k-pp3"])
def test_a_burst_on_one_of_several_p2_symbols_is_corrected(name):
    mode = MODES[name]
    shape = sent_cells(mode).shape
    for symbol in range(shape[0]):
        burst = cell_noise(np.random.default_rng(symbol), shape, 30) * (np.arange(shape[0]) == symbol)[:, None]
        assert read(mode, added=burst) == clean(mode)


@pytest.mark.parametrize(
    "changes",
    [
        {"preamble": "t2_lite_siso", "code_rate": "2/5", "l1_scrambled": True},
        {"fft_size": 16384, "guard": "19/256", "pattern": "pp4", "l1_modulation": "qpsk"},
        {"fft_size": 8192, "guard": "1/4", "pattern": "pp1", "l1_modulation": "bpsk", "tone_reservation": True},
    ],
)
def test_further_modes_are_read(changes):
    mode = replace(MODES["2k-pp2"], symbols=20, fec_blocks=1, time_blocks=1, **changes)
    l1 = read_l1([sent_cells(mode, 0.005).astype(np.complex64)], ofdm_mode(mode))
    assert (l1.plps[0].code_rate, l1.pilot_pattern) == (mode.code_rate, mode.pattern.upper())


def test_miso_gives_no_reading():
    mode = replace(MODES["2k-pp2"], pattern="pp1", symbols=20, fec_blocks=1, time_blocks=1, preamble="t2_miso")
    assert read_l1([sent_cells(mode, 0.005).astype(np.complex64)], ofdm_mode(mode)) is None


@pytest.mark.filterwarnings("error")
def test_frames_are_taken_until_one_is_read_and_no_further():
    mode = MODES["8k-pp5"]
    good = sent_cells(mode).astype(np.complex64)
    noise = cell_noise(np.random.default_rng(0), good.shape, 0).astype(np.complex64)
    frames = iter([noise, np.zeros_like(good), np.full_like(good, np.nan), good, noise])
    assert read_l1(frames, ofdm_mode(mode)) == clean(mode)
    assert len(list(frames)) == 1
    assert read_l1([], ofdm_mode(mode)) is None


def test_l1_that_names_another_guard_interval_is_refused():
    assert read_l1([sent_cells(MODES["8k-pp5"]).astype(np.complex64)], OfdmMode(8192, Fraction(1, 8))) is None


def test_symbols_of_the_normal_width_are_an_error():
    mode = MODES["8k-pp5"]
    with pytest.raises(ValueError, match="shape"):
        read_l1([sent_cells(mode)[:, 48:-48]], ofdm_mode(mode))
