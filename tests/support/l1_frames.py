"""L1 that GNU Radio cannot send, laid out and coded step by step as EN 302 755 words it.

This shares the decoder's tables and its map of the P2 cells, which GNU Radio's signals check, and none of its other
code. The BCH parity bits are random, since the decoder does not check them.
"""

import numpy as np

from dsp.ofdm.pilot_patterns import outermost_carrier
from dsp.ofdm.signalling import t2_tables
from dsp.ofdm.signalling.p2 import l1_places
from tests.support.dvb_modes import MODES
from tests.support.ofdm_cells import sent_cells

L1_MODE = MODES["32k-pp4"]
"""The frames are those of this mode, with other cells in the place of its L1."""
_LEVELS = {2: [1, -1], 4: [3, 1, -3, -1], 6: [7, 5, 1, 3, -7, -5, -1, -3]}


def plp(id=0, kind=1, rate=2, modulation=3, fec=1, blocks=60, most=100, jump=1, length=3, across_frames=0):
    """Return a PLP's configurable bits and its dynamic bits. Reserved bits are ones, as after bias balancing."""
    coding = f"{rate:03b}{modulation:03b}1{fec:02b}{most:010b}{jump:08b}{length:08b}{across_frames}"
    return f"{id:08b}{kind:03b}00011{0:020b}{coding}00{'1' * 11}1000", f"{id:08b}{0:022b}{blocks:010b}{'1' * 8}"


def p2_symbol(plps, cell_bits=4, rf=1, fef=None, aux=0, repeated=0, extension="", slices=1, interval=0, **pre_fields):
    """Return a P2 symbol as [1, carrier]. `fef` is the FEF's length in samples and the T2 frames between two."""
    post = f"{slices:015b}{len(plps):08b}{aux:04b}{0:08b}" + "".join(f"{n:03b}{690_000_000:032b}" for n in range(rf))
    post += f"0000{fef[0] % 2**22:022b}{fef[1]:08b}" if fef else ""
    post += "".join(bits for bits, _ in plps) + f"{fef[0] >> 22 if fef else 0:02b}" + "1" * (30 + 32 * aux)
    dynamic = f"{1:08b}{interval:022b}{0:033b}{'1' * 8}" + "".join(bits for _, bits in plps) + "1" * (8 + 48 * aux)
    post += dynamic * (1 + repeated) + extension
    fields = {"s1": 0, "pattern": 3, "version": 2, "scrambled": 0, "l1_mod": cell_bits // 2} | pre_fields
    post_cells = _post_cells(_with_crc(post), cell_bits, fields["scrambled"] and fields["version"] >= 2)
    pre = (
        f"{0:08b}1{fields['s1']:03b}101{int(bool(fef))}{repeated}0010000{fields['l1_mod']:04b}0000"
        f"{fields.get('post_size', post_cells.size):018b}{fields.get('info_size', len(post)):018b}"
        f"{fields['pattern']:04b}{0:08b}{0x1234:016b}{0x3001:016b}{0xABCD:016b}{12:08b}{59:012b}000"
        f"{int(bool(extension))}{rf:03b}000{fields['version']:04b}{fields['scrambled']}01111"
    )
    padded = np.arange(3072) >= 200
    pre_bits = _coded(_with_crc(pre), padded, t2_tables.PRE_LDPC, t2_tables.PRE_PUNCTURING, 11488)
    symbol, cells = sent_cells(L1_MODE).copy(), np.concatenate([1 - 2 * pre_bits, post_cells])
    places = l1_places(32768)[: cells.size] + outermost_carrier(32768, extended=True) - outermost_carrier(32768)
    # GNU Radio's first bit is a zero, so its first cell gives the scale.
    symbol[0, places] = cells * symbol[0, places[0]]
    return symbol


def _with_crc(text):
    register = 0xFFFFFFFF
    for bit in text:
        register = (register << 1 & 0xFFFFFFFF) ^ (0x04C11DB7 if register >> 31 != int(bit) else 0)
    return np.array([int(bit) for bit in f"{text}{register:032b}"])


def _post_cells(bits, cell_bits, scrambled):
    blocks = -(-bits.size // 7032)
    k_sig = -(-bits.size // blocks)
    punctured = max(6 * (7032 - k_sig) // 5, 2 * cell_bits - 1)
    punctured -= -(k_sig + 168 + 9000 - punctured) % (2 * cell_bits)
    order, padded = t2_tables.POST_SHORTENING[max(cell_bits, 2)], np.zeros(7032, bool)
    groups = [padded[start : start + 360] for start in range(0, 7032, 360)]
    whole = 19 if k_sig <= 360 else (7032 - k_sig) // 360
    for group in order[:whole]:
        groups[group][:] = True
    groups[order[whole]][::-1][: 360 - k_sig if k_sig <= 360 else 7032 - k_sig - 360 * whole] = True
    cells = []
    for block in np.pad(bits, (0, blocks * k_sig - bits.size)).reshape(blocks, k_sig):
        block = block ^ _scrambling(k_sig) if scrambled else block
        sent = _coded(block, padded, t2_tables.POST_LDPC, t2_tables.POST_PUNCTURING[max(cell_bits, 2)], punctured)
        cells.append(_mapped(sent, cell_bits))
    return np.concatenate(cells)


def _scrambling(count):
    register, bits = [1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0], []
    for _ in range(count):
        bits.append(register[13] ^ register[14])
        register = [bits[-1], *register[:-1]]
    return np.array(bits)


def _coded(bits, padded, table, puncturing, punctured):
    """Return the bits that are sent of a shortened and punctured code word."""
    kept = np.concatenate([~padded, np.ones(168, bool)])
    word, q = np.zeros(kept.size, int), len(puncturing)
    word[kept] = np.concatenate([bits, np.random.default_rng(0).integers(0, 2, 168)])
    parity = np.zeros(360 * q, int)
    for place in np.flatnonzero(word):
        parity[(np.array(table[place // 360]) + place % 360 * q) % parity.size] ^= 1
    dropped = np.concatenate([np.arange(group, parity.size, q) for group in puncturing])[:punctured]
    return np.concatenate([word[kept], np.delete(np.cumsum(parity) % 2, dropped)])


def _mapped(bits, cell_bits):
    if cell_bits == 1:
        return 1 - 2 * bits
    if cell_bits > 2:
        bits = bits.reshape(2 * cell_bits, -1).T[:, t2_tables.POST_COLUMNS[cell_bits]]
    words, levels = bits.reshape(-1, cell_bits), np.array(_LEVELS[cell_bits])
    weights = 2 ** np.arange(cell_bits // 2)[::-1]
    return (levels[words[:, ::2] @ weights] + 1j * levels[words[:, 1::2] @ weights]) / np.sqrt(2 * np.mean(levels**2))
