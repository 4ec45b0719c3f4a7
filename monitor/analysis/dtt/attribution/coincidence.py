"""Whether a channel's disturbances go with one uplink block, for a radio that never sees the two together."""

import math
from collections import Counter, deque
from itertools import pairwise

from masks import LicensedBlock
from masks.bandplan import uplinks

_SECONDS_KEPT = 600
"""Ten minutes, which holds several calls."""
_FEWEST, _FEWEST_EPISODES = 5, 3
"""The least count in each margin for which the chi-squared law holds, and the episodes that must have begun."""
_STRONG, _CHI_SQUARED = 0.6, 15.1
"""The correlation that is asked for, and a chance of 1e-4 for it."""


class Coincidence:
    def __init__(self) -> None:
        self._seconds = {block: deque[tuple[bool, float]](maxlen=_SECONDS_KEPT) for block in uplinks()}

    def add(self, disturbed: bool, densities: dict[LicensedBlock, float]) -> None:
        """Take in one second in which the channel was seen, with the highest power per Hz in each block that was."""
        for block, density in densities.items():
            if block in self._seconds:
                self._seconds[block].append((disturbed, density))

    def suspect(self) -> LicensedBlock | None:
        """Return the block that goes with the disturbances, if it is also the strongest of all the uplinks in them.

        A narrow radio cannot tell a carrier from a skirt that passes through a block, but a skirt is the weaker.
        """
        during = {block: [level for hit, level in seconds if hit] for block, seconds in self._seconds.items()}
        if min(map(len, during.values())) < _FEWEST:
            return None
        strongest = max(during, key=lambda block: max(during[block]))
        return strongest if _goes_with([(hit, level > 0) for hit, level in self._seconds[strongest]]) else None


def _goes_with(pairs: list[tuple[bool, bool]]) -> bool:
    # Anything that began at the same moment would match one long episode, so it takes several.
    episodes = sum(after[0] and not before[0] for before, after in pairwise(pairs))
    counts = Counter(pairs)
    both, neither = counts[True, True], counts[False, False]
    only_channel, only_block = counts[True, False], counts[False, True]
    totals = (both + only_channel, both + only_block, neither + only_channel, neither + only_block)
    if episodes < _FEWEST_EPISODES or min(totals) < _FEWEST:
        return False
    phi = (both * neither - only_channel * only_block) / math.sqrt(math.prod(totals))
    return phi >= _STRONG and phi * phi * len(pairs) > _CHI_SQUARED
