"""Independent television signals: GNU Radio's DVB-T modulator and decoder, and its DVB-T2 modulator.

A script for the system Python, which has Debian's `gnuradio` package. `tests.support.dvb` runs it.
Samples are complex64 files at 64/7 MS/s. GNU Radio prints notes on stdout, so results go to files.

    dvb_gnuradio.py dvb-t MODE GUARD PACKETS OUT
    dvb_gnuradio.py dvb-t2 FRAMES OUT
    dvb_gnuradio.py decode MODE GUARD IN OUT
"""

import sys

import numpy as np
from gnuradio import blocks, digital, dtv, fft, gr

MODES = {"16qam-3/4": (dtv.MOD_16QAM, dtv.C3_4), "64qam-2/3": (dtv.MOD_64QAM, dtv.C2_3)}
GUARDS = {4: dtv.GI_1_4, 8: dtv.GI_1_8, 16: dtv.GI_1_16, 32: dtv.GI_1_32}
FFT_SIZE, CARRIERS, DATA_CARRIERS = 8192, 6817, 6048
REED_SOLOMON = (2, 8, 0x11D, 255, 239, 8, 51, 8)
INTERLEAVER = (136, 12, 17)
SAMPLE = gr.sizeof_gr_complex


def run(*chain):
    top = gr.top_block()
    top.connect(*chain)
    top.run()


def modulate(mode, guard, packets_path, out_path):
    """Modulate transport stream packets as 8k DVB-T."""
    constellation, code = MODES[mode]
    signalling = (constellation, dtv.NH, code, code, GUARDS[int(guard)], dtv.T8k, 1, 0)
    run(
        blocks.file_source(1, packets_path),
        dtv.dvbt_energy_dispersal(1),
        dtv.dvbt_reed_solomon_enc(*REED_SOLOMON),
        dtv.dvbt_convolutional_interleaver(*INTERLEAVER),
        dtv.dvbt_inner_coder(1, DATA_CARRIERS, constellation, dtv.NH, code),
        dtv.dvbt_bit_inner_interleaver(DATA_CARRIERS, constellation, dtv.NH, dtv.T8k),
        dtv.dvbt_symbol_inner_interleaver(DATA_CARRIERS, dtv.T8k, 1),
        dtv.dvbt_map(DATA_CARRIERS, constellation, dtv.NH, dtv.T8k, 1),
        dtv.dvbt_reference_signals(SAMPLE, DATA_CARRIERS, FFT_SIZE, *signalling),
        digital.ofdm_cyclic_prefixer(FFT_SIZE, FFT_SIZE + FFT_SIZE // int(guard), 0, ""),
        blocks.file_sink(SAMPLE, out_path),
    )


def modulate_t2(frames, out_path):
    """Write DVB-T2: 32k extended, guard interval 1/16, PP4, 256QAM 2/3. A frame is P1, P2 and 59 symbols: 229 ms."""
    t2, size, code, constellation = dtv.STANDARD_DVBT2, dtv.FECFRAME_NORMAL, dtv.C2_3, dtv.MOD_256QAM
    carriers, points, guard, pilots = dtv.CARRIERS_EXTENDED, dtv.FFTSIZE_32K, dtv.GI_1_16, dtv.PILOT_PP4
    fec_blocks, time_blocks, symbols, siso = 190, 3, 59, dtv.PREAMBLE_T2_SISO
    layout = (carriers, points, pilots, guard, symbols, dtv.PAPR_OFF, dtv.VERSION_111, siso)
    payload = (size, code, constellation, dtv.ROTATION_ON, fec_blocks, time_blocks)
    framing = (carriers, points, guard, dtv.L1_MOD_64QAM, pilots, 2, symbols, dtv.PAPR_OFF, dtv.VERSION_111, siso)
    extras = (dtv.INPUTMODE_NORMAL, dtv.RESERVED_OFF, dtv.L1_SCRAMBLED_OFF, dtv.INBAND_OFF)
    packets = np.random.default_rng(1).integers(0, 256, (20011, 188), dtype=np.uint8)
    packets[:, 0] = 0x47
    run(
        blocks.vector_source_b(packets.ravel().tolist(), True),
        dtv.dvb_bbheader_bb(t2, size, code, dtv.RO_0_35, dtv.INPUTMODE_NORMAL, dtv.INBAND_OFF, fec_blocks, 4000000),
        dtv.dvb_bbscrambler_bb(t2, size, code),
        dtv.dvb_bch_bb(t2, size, code),
        dtv.dvb_ldpc_bb(t2, size, code, dtv.MOD_OTHER),
        dtv.dvbt2_interleaver_bb(size, code, constellation),
        dtv.dvbt2_modulator_bc(size, constellation, dtv.ROTATION_ON),
        dtv.dvbt2_cellinterleaver_cc(size, constellation, fec_blocks, time_blocks),
        dtv.dvbt2_framemapper_cc(*payload, *framing, *extras),
        dtv.dvbt2_freqinterleaver_cc(*layout),
        dtv.dvbt2_pilotgenerator_cc(*layout, dtv.MISO_TX1, dtv.EQUALIZATION_OFF, dtv.BANDWIDTH_8_0_MHZ, 32768),
        digital.ofdm_cyclic_prefixer(32768, 32768 + 2048, 0, ""),
        dtv.dvbt2_p1insertion_cc(carriers, points, guard, symbols, siso, dtv.SHOWLEVELS_OFF, 3.3),
        blocks.head(SAMPLE, int(frames) * (2048 + (symbols + 1) * (32768 + 2048))),
        blocks.file_sink(SAMPLE, out_path),
    )


def decode(mode, guard, in_path, out_path):
    """Decode 8k DVB-T to transport stream packets."""
    constellation, code = MODES[mode]
    signalling = (constellation, dtv.NH, code, code, GUARDS[int(guard)], dtv.T8k, 1, 0)
    run(
        blocks.file_source(SAMPLE, in_path),
        dtv.dvbt_ofdm_sym_acquisition(1, FFT_SIZE, CARRIERS, FFT_SIZE // int(guard), 30),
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
    {"dvb-t": modulate, "dvb-t2": modulate_t2, "decode": decode}[sys.argv[1]](*sys.argv[2:])
