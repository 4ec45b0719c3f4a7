"""Read what a multiplex says of itself: TPS in DVB-T, and L1-pre and L1-post in DVB-T2.

Carriers count from the middle one. Cells are unequalised, at any scale, and each symbol may have its own phase.
The functions keep no state, and may be called from several threads at once.
"""

from dsp.ofdm.signalling.l1 import L1, L1Plp, read_l1
from dsp.ofdm.signalling.tps import Tps, read_tps
from dsp.ofdm.signalling.tps_demodulation import tps_carriers

__all__ = ["L1", "L1Plp", "Tps", "read_l1", "read_tps", "tps_carriers"]
