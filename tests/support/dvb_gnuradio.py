"""Independent television signals: GNU Radio's DVB-T modulator and decoder, and its DVB-T2 modulator.

A script for the system Python, which has Debian's `gnuradio` package. `tests.support.dvb` runs it.
Samples are complex64 files at 64/7 MS/s. GNU Radio prints notes on stdout, so results go to files.

    dvb_gnuradio.py dvb-t MODE PACKETS OUT
    dvb_gnuradio.py dvb-t2 MODE SAMPLES OUT
    dvb_gnuradio.py decode MODE IN OUT

MODE is a JSON object, with the fields of a mode in `dvb_modes.py`.
"""

import json
import sys
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
from gnuradio import blocks, digital, dtv, fft, gr

FFT_SIZE, CARRIERS, DATA_CARRIERS = 8192, 6817, 6048
REED_SOLOMON = (2, 8, 0x11D, 255, 239, 8, 51, 8)
INTERLEAVER = (136, 12, 17)
SAMPLE = gr.sizeof_gr_complex


def constant(prefix, name):
    """Return GNU Radio's constant for a name such as `3/4` or `64qam`."""
    return getattr(dtv, prefix + name.upper().replace("/", "_"))


def run(*chain):
    top = gr.top_block()
    top.connect(*chain)
    top.run()


def modulate(mode, packets_path, out_path):
    """Modulate transport stream packets as DVB-T. `mode` holds the fields of `dvb_modes.DvbT`."""
    constellation, code = constant("MOD_", mode.modulation), constant("C", mode.code_rate)
    size, transmission = mode.fft_size, dtv.T8k if mode.fft_size == 8192 else dtv.T2k
    data_carriers = DATA_CARRIERS * size // 8192
    signalling = (constellation, dtv.NH, code, code, constant("GI_", mode.guard), transmission, 1, mode.cell_id)
    run(
        blocks.file_source(1, packets_path),
        dtv.dvbt_energy_dispersal(1),
        dtv.dvbt_reed_solomon_enc(*REED_SOLOMON),
        dtv.dvbt_convolutional_interleaver(*INTERLEAVER),
        dtv.dvbt_inner_coder(1, data_carriers, constellation, dtv.NH, code),
        dtv.dvbt_bit_inner_interleaver(data_carriers, constellation, dtv.NH, transmission),
        dtv.dvbt_symbol_inner_interleaver(data_carriers, transmission, 1),
        dtv.dvbt_map(data_carriers, constellation, dtv.NH, transmission, 1),
        dtv.dvbt_reference_signals(SAMPLE, data_carriers, size, *signalling),
        digital.ofdm_cyclic_prefixer(size, size + int(size * Fraction(mode.guard)), 0, ""),
        blocks.file_sink(SAMPLE, out_path),
    )


def modulate_t2(mode, count, out_path):
    """Write `count` samples of DVB-T2, from a P1 symbol on. `mode` holds the fields of `dvb_modes.DvbT2`."""
    t2, block, size = dtv.STANDARD_DVBT2, dtv.FECFRAME_NORMAL, mode.fft_size
    constellation, code = constant("MOD_", mode.modulation), constant("C", mode.code_rate)
    carriers = dtv.CARRIERS_EXTENDED if mode.extended else dtv.CARRIERS_NORMAL
    guard, pilots = constant("GI_", mode.guard), constant("PILOT_", mode.pattern)
    t2_guard = size in (8192, 32768) and mode.guard in ("1/128", "19/128", "19/256")
    points = constant("FFTSIZE_", f"{size // 1024}K" + "_T2GI" * t2_guard)
    preamble = constant("PREAMBLE_", mode.preamble)
    version = dtv.VERSION_131 if mode.l1_scrambled else dtv.VERSION_111
    papr = dtv.PAPR_TR if mode.tone_reservation else dtv.PAPR_OFF
    layout = (carriers, points, pilots, guard, mode.symbols, papr, version, preamble)
    payload = (block, code, constellation, dtv.ROTATION_ON, mode.fec_blocks, mode.time_blocks)
    l1_modulation = constant("L1_MOD_", mode.l1_modulation)
    framing = (carriers, points, guard, l1_modulation, pilots, 2, mode.symbols, papr, version, preamble)
    scrambled = dtv.L1_SCRAMBLED_ON if mode.l1_scrambled else dtv.L1_SCRAMBLED_OFF
    packets = np.random.default_rng(1).integers(0, 256, (20011, 188), dtype=np.uint8)
    packets[:, 0] = 0x47
    run(
        blocks.vector_source_b(packets.ravel().tolist(), True),
        dtv.dvb_bbheader_bb(
            t2, block, code, dtv.RO_0_35, dtv.INPUTMODE_NORMAL, dtv.INBAND_OFF, mode.fec_blocks, 4000000
        ),
        dtv.dvb_bbscrambler_bb(t2, block, code),
        dtv.dvb_bch_bb(t2, block, code),
        dtv.dvb_ldpc_bb(t2, block, code, dtv.MOD_OTHER),
        dtv.dvbt2_interleaver_bb(block, code, constellation),
        dtv.dvbt2_modulator_bc(block, constellation, dtv.ROTATION_ON),
        dtv.dvbt2_cellinterleaver_cc(block, constellation, mode.fec_blocks, mode.time_blocks),
        dtv.dvbt2_framemapper_cc(*payload, *framing, dtv.INPUTMODE_NORMAL, dtv.RESERVED_OFF, scrambled, dtv.INBAND_OFF),
        dtv.dvbt2_freqinterleaver_cc(*layout),
        dtv.dvbt2_pilotgenerator_cc(*layout, dtv.MISO_TX1, dtv.EQUALIZATION_OFF, dtv.BANDWIDTH_8_0_MHZ, size),
        digital.ofdm_cyclic_prefixer(size, size + int(size * Fraction(mode.guard)), 0, ""),
        dtv.dvbt2_p1insertion_cc(carriers, points, guard, mode.symbols, preamble, dtv.SHOWLEVELS_OFF, 3.3),
        blocks.head(SAMPLE, int(count)),
        blocks.file_sink(SAMPLE, out_path),
    )


def decode(mode, in_path, out_path):
    """Decode 8k DVB-T to transport stream packets."""
    constellation, code = constant("MOD_", mode.modulation), constant("C", mode.code_rate)
    signalling = (constellation, dtv.NH, code, code, constant("GI_", mode.guard), dtv.T8k, 1, 0)
    run(
        blocks.file_source(SAMPLE, in_path),
        dtv.dvbt_ofdm_sym_acquisition(1, FFT_SIZE, CARRIERS, int(FFT_SIZE * Fraction(mode.guard)), 30),
        fft.fft_vcc(FFT_SIZE, True, [1.0] * FFT_SIZE, True, 1),
        dtv.dvbt_demod_reference_signals(SAMPLE, FFT_SIZE, DATA_CARRIERS, *signalling),
        dtv.dvbt_demap(DATA_CARRIERS, constellation, dtv.NH, dtv.T8k, 1),
        dtv.dvbt_symbol_inner_interleaver(DATA_CARRIERS, dtv.T8k, 0),
        dtv.dvbt_bit_inner_deinterleaver(DATA_CARRIERS, constellation, dtv.NH, dtv.T8k),
        blocks.vector_to_stream(1, DATA_CARRIERS),
        dtv.dvbt_viterbi_decoder(constellation, dtv.NH, code, 768),
        dtv.dvbt_convolutional_deinterleaver(*INTERLEAVER),
        dtv.dvbt_reed_solomon_dec(*REED_SOLOMON),
        dtv.dvbt_energy_descramble(8),
        blocks.file_sink(1, out_path),
    )


if __name__ == "__main__":
    job = {"dvb-t": modulate, "dvb-t2": modulate_t2, "decode": decode}[sys.argv[1]]
    job(SimpleNamespace(**json.loads(sys.argv[2])), *sys.argv[3:])
