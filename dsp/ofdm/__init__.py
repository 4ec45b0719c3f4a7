"""Recognise DVB-T and DVB-T2, and measure what lies under a multiplex from its cyclic prefix.

The tail is the end of a symbol, which its cyclic prefix copies. A sub-band here is a decimated one, about 400 kHz wide.

Both functions take one frame: 30 to 300 ms of contiguous I and Q in turn, as uint8, int8, int16 or float32.
`low_hz` and `high_hz` are offsets from the tuning centre that bound the part of the multiplex that is in view.
They keep no state, and may be called from several threads at once.
"""

from dsp.ofdm.mode import OfdmMode
from dsp.ofdm.pilots.measure import PilotReading, measure_pilots
from dsp.ofdm.prefix import PrefixReading, measure_prefix
from dsp.ofdm.reading import SymbolReading
from dsp.ofdm.recognition import recognise

__all__ = [
    "OfdmMode",
    "PilotReading",
    "PrefixReading",
    "SymbolReading",
    "measure_pilots",
    "measure_prefix",
    "recognise",
]
