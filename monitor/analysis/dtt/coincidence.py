"""Whether a channel's disturbances go with one uplink block, for a radio that never sees the two together."""

import math
from collections import Counter, deque
from itertools import pairwise

from masks import LicensedBlock

_SECONDS_KEPT = 600
_FEWEST = 5
_FEWEST_EPISODES = 3
_STRONG = 0.6


class Coincidence:
    def __init__(self) -> None:
        self._pairs: dict[LicensedBlock, deque[tuple[bool, bool]]] = {}

    def add(self, disturbed: bool, active: dict[LicensedBlock, bool]) -> None:
        """For one second in which the channel was seen, and those blocks too."""
        for block, on in active.items():
            if block.link == "uplink":
                self._pairs.setdefault(block, deque(maxlen=_SECONDS_KEPT)).append((disturbed, on))

    def suspect(self) -> LicensedBlock | None:
        found = [block for block, pairs in self._pairs.items() if _goes_with(pairs)]
        return found[0] if len(found) == 1 else None


def _goes_with(pairs: deque[tuple[bool, bool]]) -> bool:
    # Anything that began at the same moment would match one long episode, so it takes several.
    episodes = sum(after[0] and not before[0] for before, after in pairwise(pairs))
    counts = Counter(pairs)
    both, neither = counts[True, True], counts[False, False]
    only_channel, only_block = counts[True, False], counts[False, True]
    totals = (both + only_channel, both + only_block, neither + only_channel, neither + only_block)
    if episodes < _FEWEST_EPISODES or min(totals) < _FEWEST:
        return False
    phi = (both * neither - only_channel * only_block) / math.sqrt(math.prod(totals))
    return phi >= _STRONG and phi * phi * len(pairs) > 15  # chi-squared: a chance of 1e-4
