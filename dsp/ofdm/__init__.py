"""Recognise DVB-T and DVB-T2, and measure what lies under a multiplex: from its pilots, or else its cyclic prefix.

The tail is the end of a symbol, which its cyclic prefix copies. A sub-band here is a decimated one, about 400 kHz wide.

Each function takes one frame: 30 to 600 ms of contiguous I and Q in turn, as uint8, int8, int16 or float32.
`low_hz` and `high_hz` are offsets from the tuning centre that bound the part of the multiplex that is in view.
They keep no state, and may be called from several threads at once.
"""

from dsp.ofdm.mode import OfdmMode
from dsp.ofdm.pilots.measure import PilotReading, measure_pilots
from dsp.ofdm.prefix import PrefixReading, measure_prefix
from dsp.ofdm.reading import SymbolReading
from dsp.ofdm.recognition import candidate_modes, recognise
from dsp.ofdm.second_multiplex import second_multiplex

__all__ = [
    "OfdmMode",
    "PilotReading",
    "PrefixReading",
    "SymbolReading",
    "candidate_modes",
    "measure_pilots",
    "measure_prefix",
    "recognise",
    "second_multiplex",
]
