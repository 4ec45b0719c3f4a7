"""The pilots of a simulated DVB-T or DVB-T2 frame."""

import numpy as np
from numpy.typing import NDArray

from dsp.ofdm.pilot_patterns import PATTERNS, PilotPattern, outermost_carrier, p2_pilots, p2_symbols, pilot_signs
from monitor.sources.simulator.line_spectrum import Samples
from monitor.sources.simulator.scene import SimulatedMultiplex

_PATTERN_BY_GUARD = {
    "1/128": "pp7",
    "1/32": "pp4",
    "1/16": "pp4",
    "19/256": "pp4",
    "1/8": "pp2",
    "19/128": "pp2",
    "1/4": "pp1",
}
"""A pattern that SISO DVB-T2 allows with each guard interval (EN 302 755, 9.2.3, quoted second-hand)."""
_PN_SEQUENCE = bytes.fromhex(
    "4DC2AF7BD8C3C9A1E76C9A090AF1C3114F07FCA2808E9462E9AD7B712D6F4AC8A59BB069CC50BF1149"
    "927E6BB1C9FC8C18BB949B30CD09DDD749E704F57B41DEC7E7B176E12C5657432B51B0B812DF0E1488"
    "7E24D80C97F09374AD76270E58FE1774B2781D8D3821E393F2EA0FFD4D24DE20C05D0BA1703D10E52D"
    "61E013D837AA62D007CC2FD76D23A3E125BDE8A9A7C02A98B70251C556F6341EBDECB801AAD5D9FB8C"
    "BEA80BB619096527A8C475B3D8DB28AF8543A00EC3480DFF1E2CDA9F985B523B879007AA5D0CE58D21"
    "B18631006617F6F769EB947F924EA5161EC2C0488B63ED7993BA8EF4E552FA32FC3F1BDB19923902BC"
    "BBE5DDABB824126E08459CA6CFA0267E5294A98C632569791E60EF659AEE9518CDF08D87833690C1B7"
    "9183ED127E53360CD86514859A28B5494F51AA4882419A25A2D01A5F47AA27301E79A5370CCB3E197F"
)
"""One bit for each symbol of a DVB-T2 frame, highest first. A 1 negates the symbol's pilots (EN 302 755, 9.2.2.2).

Its 2,624 bits outlast the longest simulated frame, which has 2,212 symbols.
"""


def pattern_of(multiplex: SimulatedMultiplex) -> PilotPattern:
    """Return the scattered pilots that the scene names, or else ones that the standard allows for the mode."""
    if multiplex.standard == "dvb-t":
        return PATTERNS[0]
    # With 19/256, PP2 is the pattern on which all the copies of the table agree for 16k and 32k.
    default = "pp2" if multiplex.guard == "19/256" and multiplex.fft_size > 8192 else _PATTERN_BY_GUARD[multiplex.guard]
    return next(pattern for pattern in PATTERNS if pattern.name.lower() == (multiplex.pilot_pattern or default))


def with_pilots(cells: Samples, multiplex: SimulatedMultiplex) -> Samples:
    """Return a frame's cells [symbol, carrier], of unit mean power, with pilots in the place of some.

    For DVB-T2 the frame begins with its P2 symbols, and they count in the scattered pilots' cycle.
    """
    size, t2 = multiplex.fft_size, multiplex.standard == "dvb-t2"
    count, carriers = cells.shape
    pattern = pattern_of(multiplex)
    amplitudes = _amplitudes(pattern, count, carriers)
    # The outermost carriers always hold pilots: DVB-T2's edge pilots, and two of DVB-T's continual ones.
    amplitudes[:, [0, -1]] = pattern.boost
    if t2:
        amplitudes[: p2_symbols(size)] = _amplitudes(p2_pilots(size), p2_symbols(size), carriers)
        amplitudes[np.unpackbits(np.frombuffer(_PN_SEQUENCE, np.uint8))[:count] == 1] *= -1
    amplitudes *= pilot_signs(np.arange(carriers) - outermost_carrier(size), size, t2)
    return np.where(amplitudes == 0, cells, amplitudes)


def _amplitudes(pattern: PilotPattern, count: int, carriers: int) -> NDArray[np.float32]:
    """Return [symbol, carrier]: the pattern's boost where it has a pilot, and 0 elsewhere."""
    amplitudes = np.zeros((count, carriers), np.float32)
    for symbol in range(pattern.cycle):
        amplitudes[symbol :: pattern.cycle, pattern.shift * symbol :: pattern.spacing] = pattern.boost
    return amplitudes
