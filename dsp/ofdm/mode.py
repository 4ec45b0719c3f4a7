"""The OFDM modes of DVB-T and DVB-T2 in an 8 MHz channel."""

from dataclasses import dataclass
from fractions import Fraction

ELEMENTARY_S = 7 / 64e6
P1_S = 2048 * ELEMENTARY_S

_DVB_T_SIZES = (2048, 8192)
_DVB_T_GUARDS = ("1/32", "1/16", "1/8", "1/4")
_LONG_GUARDS = ("1/128", "19/256", "19/128", *_DVB_T_GUARDS)
_GUARDS = {
    1024: _DVB_T_GUARDS[1:],
    2048: _DVB_T_GUARDS,
    4096: _DVB_T_GUARDS,
    8192: _LONG_GUARDS,
    16384: _LONG_GUARDS,
    32768: _LONG_GUARDS[:-1],
}


@dataclass(frozen=True, slots=True)
class OfdmMode:
    """A multiplex's FFT size, and its guard interval as a share of the useful symbol."""

    fft_size: int
    guard: Fraction

    @property
    def label(self) -> str:
        return f"{self.fft_size // 1024}k, guard {self.guard}"

    @property
    def useful_s(self) -> float:
        return self.fft_size * ELEMENTARY_S

    @property
    def guard_s(self) -> float:
        return self.useful_s * float(self.guard)

    @property
    def symbol_s(self) -> float:
        return self.useful_s + self.guard_s

    @property
    def t2_only(self) -> bool:
        """DVB-T has no such symbol. One that both standards have is told apart by the P1 symbol."""
        return self.fft_size not in _DVB_T_SIZES or str(self.guard) not in _DVB_T_GUARDS


OFDM_MODES = tuple(OfdmMode(size, Fraction(guard)) for size, guards in _GUARDS.items() for guard in guards)
