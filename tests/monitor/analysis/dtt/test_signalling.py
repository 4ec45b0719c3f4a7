from fractions import Fraction
from types import SimpleNamespace

from dsp.ofdm import OfdmMode
from dsp.ofdm.signalling import L1, L1Plp, Tps
from monitor.analysis.dtt.signalling import SignallingMemory

MODE = OfdmMode(8192, Fraction(1, 4))


def recalled(memory, read, standard="dvb-t", ofdm_mode=MODE, now_s=0.0, channel=48):
    multiplex = SimpleNamespace(ofdm_mode=ofdm_mode, pilots=SimpleNamespace(signalling=read))
    return memory.recall(channel, multiplex, standard, "rooftop", now_s)


def tps(cell_id=None, modulation="16qam"):
    return Tps(modulation=modulation, code_rates=("3/4",), hierarchy=None, cell_id=cell_id)


def test_the_most_fragile_plp_sets_the_mode_and_the_interleaving():
    plps = (L1Plp(0, "qpsk", "5/6", 0.01), L1Plp(1, "256qam", "3/5", 0.2), L1Plp(2, "64qam", "2/3", 0.05))
    l1 = L1(
        network_id=1, t2_system_id=2, cell_id=3, pilot_pattern="PP1", extended_carriers=True, frame_s=0.2, plps=plps
    )
    found = recalled(SignallingMemory(), l1, "dvb-t2")
    assert (str(found.mode), found.interleaving_s, len(found.plps)) == ("DVB-T2 256QAM 3/5", 0.2, 3)
    assert (found.network_id, found.t2_system_id, found.cell_id) == (1, 2, 3)


def test_signalling_is_remembered_for_a_day_for_the_same_kind_of_signal_on_the_same_channel():
    memory = SignallingMemory()
    first = recalled(memory, tps(7))
    assert recalled(memory, None, now_s=86_000) == first
    assert recalled(memory, None, now_s=87_000) is None
    assert recalled(memory, None, standard="dvb-t2") is None
    assert recalled(memory, None, ofdm_mode=OfdmMode(8192, Fraction(1, 8))) is None
    assert recalled(memory, None, channel=42) is None


def test_the_cell_is_kept_until_the_mode_changes():
    memory = SignallingMemory()
    assert [recalled(memory, read).cell_id for read in (tps(7), tps(), tps(modulation="qpsk"))] == [7, 7, None]


def test_a_recording_is_read_again_only_if_its_signalling_came_late():
    early, late = SignallingMemory(), SignallingMemory()
    for memory, reads in ((early, (tps(), None)), (late, (None, tps()))):
        for read in reads:
            recalled(memory, read)
    assert (early.came_late(), late.came_late()) == (False, True)
    assert str(recalled(late.for_second_pass(), None).mode) == "DVB-T 16QAM 3/4"
