"""The DVB-T and DVB-T2 modes that tests ask of GNU Radio's modulators."""

from dataclasses import dataclass
from fractions import Fraction

_BITS_PER_CELL = {"qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}


@dataclass(frozen=True)
class DvbT:
    fft_size: int
    guard: str
    modulation: str
    code_rate: str
    cell_id: int = 0

    @property
    def name(self):
        """The mode as guardband writes it."""
        return f"DVB-T {self.modulation.upper()} {self.code_rate}"

    @property
    def packets_per_s(self):
        """There are 6,048 data cells in 896 us, and a packet with its parity has 204 bytes."""
        bits = 6048 * _BITS_PER_CELL[self.modulation] * Fraction(self.code_rate) / (1 + Fraction(self.guard))
        return float(bits) / 896e-6 / (204 * 8)


@dataclass(frozen=True)
class DvbT2:
    """One PLP in normal FEC frames. GNU Radio signals network 0x3085, system 0x8001 and cell 0."""

    fft_size: int
    guard: str
    modulation: str
    code_rate: str
    pattern: str
    symbols: int
    """The data symbols of a frame, which follow its P1 and P2 symbols."""
    fec_blocks: int
    time_blocks: int = 3
    extended: bool = False
    l1_modulation: str = "64qam"
    l1_scrambled: bool = False
    tone_reservation: bool = False
    preamble: str = "t2_siso"

    @property
    def name(self):
        """The mode as guardband writes it."""
        return f"DVB-T2 {self.modulation.upper()} {self.code_rate}"


MODES = {
    "t-8k": DvbT(8192, "1/4", "16qam", "3/4", cell_id=0x1234),
    "t-8k-short": DvbT(8192, "1/32", "64qam", "2/3"),
    "t-2k": DvbT(2048, "1/8", "qpsk", "1/2", cell_id=77),
    "1k-pp1": DvbT2(1024, "1/4", "qpsk", "1/2", "pp1", 700, 16, 1, l1_modulation="bpsk"),
    "2k-pp2": DvbT2(2048, "1/8", "16qam", "3/5", "pp2", 400, 36, 2, l1_modulation="qpsk"),
    "4k-pp3": DvbT2(4096, "1/8", "64qam", "3/4", "pp3", 200, 58, l1_modulation="16qam"),
    "8k-pp5": DvbT2(8192, "1/16", "64qam", "3/5", "pp5", 100, 60, extended=True, l1_scrambled=True),
    "16k-pp8": DvbT2(16384, "19/128", "256qam", "3/5", "pp8", 90, 145, 0, extended=True),
    "32k-pp2": DvbT2(32768, "1/8", "64qam", "2/3", "pp2", 43, 96, tone_reservation=True),
    "32k-pp4": DvbT2(32768, "1/16", "256qam", "2/3", "pp4", 59, 190, extended=True),
    "32k-pp6": DvbT2(32768, "1/32", "16qam", "5/6", "pp6", 39, 64, 1, l1_modulation="16qam"),
    "32k-pp7": DvbT2(32768, "1/128", "256qam", "3/4", "pp7", 59, 202, extended=True),
}
"""Between them: both standards, and every FFT size, pilot pattern, constellation and L1 modulation."""
