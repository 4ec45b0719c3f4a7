"""What one frame's cyclic prefixes show."""

from dataclasses import dataclass

from dsp.ofdm.channel_samples import Flags, Floats


@dataclass(frozen=True, slots=True, eq=False)
class PrefixReading:
    """Powers are linear, relative to full scale, and for the view from `low_hz` to `high_hz`.

    Symbols beside lost samples, and those that the frame's ends cut, are left out.
    """

    times_s: Floats
    """[symbols]: where the sampled part of each prefix begins, from the frame's start."""
    useful_symbol_s: float
    """From a cyclic prefix to the symbol's tail."""
    window_s: float
    """The length that is sampled at each of the two."""
    total: Floats
    """[symbols]: the carrier, noise and interference."""
    residual: Floats
    """[symbols]: noise and interference. Where a burst is found on only one of prefix and tail, on that one."""
    carrier: float
    cnir_db: Floats
    """[symbols]"""
    worst_cnir_db: float
    """The lowest C/(N+I) that the estimator's own noise cannot explain."""
    disturbed: Flags
    """[symbols]: above the frame's quiet residual by more than noise is once in 1e12 symbols, or more seldom."""
    dof: float
    """Independent complex values in one symbol's quiet residual: it varies by one part in the root of this."""
    cell_edges_hz: Floats
    """[cells + 1]: offsets from the tuning centre, from `low_hz` to `high_hz`, evenly spaced."""
    residual_spectrum: Floats
    """[symbols, cells]: the residual's spectrum. Each row adds up to that symbol's residual."""
    share: float
    """The share of the frame's time that was sampled."""
    p1_seen: bool
    ppm: float | None
    """Positive where the radio's clock is fast. None where this frame does not give it to within 2 ppm."""
    guard_too_short: bool
    """The guard interval, or what echoes leave of it, is too short: the residual is only an upper bound."""
