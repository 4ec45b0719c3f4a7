"""How clean each multiplex has been, so that a steady rise under it can be told from a weak signal."""

from dataclasses import dataclass, replace

from monitor.analysis.noise_floor import forgetting
from monitor.records.samples import Tuning

RISEN = 2.0
"""3 dB: what has come under the multiplex is then as strong as the noise that was there."""


@dataclass(frozen=True, slots=True)
class _ResidualLevel:
    residual: float
    cn: float
    at_s: float

    def risen_from(self, best: "_ResidualLevel") -> bool:
        """Both, since a fade lowers only the ratio, and more gain in the radio raises only the level."""
        return self.residual > RISEN * best.residual and self.cn < best.cn / RISEN


class ResidualBaseline:
    def __init__(self) -> None:
        self._best: dict[tuple[int, Tuning], _ResidualLevel] = {}
        self._first: dict[tuple[int, Tuning], _ResidualLevel] = {}

    def rise(self, channel: int, tuning: Tuning, residual: float, carrier: float, now_s: float) -> float | None:
        """By what factor the residual stands above its best, if that is 3 dB or more."""
        key, now = (channel, tuning), _ResidualLevel(residual, carrier / residual, now_s)
        self._first.setdefault(key, now)
        best = self._best.get(key, now)
        drift = forgetting(now_s - best.at_s)
        best = self._best[key] = _ResidualLevel(
            min(residual, best.residual * drift), max(now.cn, best.cn / drift), now_s
        )
        return residual / best.residual if now.risen_from(best) else None

    def dropped(self) -> bool:
        """Whether a channel proved cleaner later than it was at first."""
        return any(first.risen_from(self._best[key]) for key, first in self._first.items())

    def for_second_pass(self) -> "ResidualBaseline":
        baseline = ResidualBaseline()
        baseline._best = {key: replace(best, at_s=0.0) for key, best in self._best.items()}
        return baseline
