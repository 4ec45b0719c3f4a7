"""Where DVB-T and DVB-T2 put their scattered pilots, and with which amplitudes and signs.

A carrier's number counts from the middle one, so that it is the same with normal and with extended carriers.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

_CARRIERS = {1024: 853, 2048: 1705, 4096: 3409, 8192: 6817, 16384: 13633, 32768: 27265}
"""The carriers of a symbol, without the extended ones, by FFT size (EN 302 755, 9.5)."""
_EXTENDED = {8192: 48, 16384: 144, 32768: 288}
"""The carriers that DVB-T2's extended mode adds at each side, K_ext."""


@dataclass(frozen=True, slots=True)
class PilotPattern:
    """Symbol l has a pilot on each carrier k, counted from the lowest, for which k mod (Dx Dy) = Dx (l mod Dy)."""

    name: str
    shift: int
    """Dx: how far the pilots move from one symbol to the next."""
    cycle: int
    """Dy: the symbols after which they return."""
    boost: float
    """A pilot's amplitude over that of a data cell."""

    @property
    def spacing(self) -> int:
        """The carriers from one pilot to the next in one symbol."""
        return self.shift * self.cycle


PATTERNS = (
    PilotPattern("PP1", 3, 4, 4 / 3),
    PilotPattern("PP2", 6, 2, 4 / 3),
    PilotPattern("PP3", 6, 4, 7 / 4),
    PilotPattern("PP4", 12, 2, 7 / 4),
    PilotPattern("PP5", 12, 4, 7 / 3),
    PilotPattern("PP6", 24, 2, 7 / 3),
    PilotPattern("PP7", 24, 4, 7 / 3),
    PilotPattern("PP8", 6, 16, 7 / 3),
)
"""From EN 302 755, 9.2.3. DVB-T's pilots lie as those of PP1 do (EN 300 744, 4.5.3)."""


def outermost_carrier(fft_size: int, extended: bool = False) -> int:
    """Return the number of the highest carrier. The lowest has the same, negated."""
    return _CARRIERS[fft_size] // 2 + extended * _EXTENDED.get(fft_size, 0)


def p2_symbols(fft_size: int) -> int:
    """Return the number of P2 symbols that follow each P1 symbol."""
    return max(1, 16384 // fft_size)


def p2_pilots(fft_size: int) -> PilotPattern:
    """Return the pilots of a SISO P2 symbol, which lie on every carrier that a scattered pilot can have."""
    return PilotPattern("P2", 6, 1, 37**0.5 / 5) if fft_size == 32768 else PilotPattern("P2", 3, 1, 31**0.5 / 5)


def pilot_signs(carriers: NDArray[np.int64], fft_size: int, t2: bool) -> NDArray[np.float32]:
    """Return the sign, 1 or -1, that a pilot has on each of these carriers.

    DVB-T2 also negates some whole symbols, by a sequence that is left out here.
    """
    return _signs()[(carriers + outermost_carrier(fft_size, extended=t2)) % _signs().size]


@cache
def _signs() -> NDArray[np.float32]:
    """Return one period of the sequence from x^11 + x^2 + 1, which begins with eleven ones, as 1 - 2 w."""
    bits = [1] * 11
    while len(bits) < 2**11 - 1:
        bits.append(bits[-11] ^ bits[-9])
    return 1 - 2 * np.array(bits, np.float32)
