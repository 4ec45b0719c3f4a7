"""Random figures for scenes, and the record of a scene that was drawn."""

from dataclasses import dataclass, replace

import numpy as np

from tests.support.world.air import Effect
from tests.support.world.answers import RightAnswer
from tests.support.world.interferers import neighbour_density, uplink
from tests.support.world.propagation import paths
from tests.support.world.radios import CHANNEL_WIDTH_HZ, WorldRadio

_IMAGE_SPREAD_DB = 5
"""Radios of one model are assumed to differ by this much, either way, in their IQ image."""
_LONGEST_SPREAD_US = 218
"""Every path stays inside the guard interval, which is 224 us in both modes."""


@dataclass(frozen=True)
class DrawnScene:
    """What a radio meets on channel 48. The answer is left to `truth.right_answers`."""

    radio: WorldRadio
    standard: str | None
    effects: tuple[Effect, ...]
    cn_db: float
    culprit: RightAnswer | None = None
    """The answer where the interferer does harm."""
    provable: bool = True
    """Whether one recording can tell the radio's own doing from a threat."""
    own: float = 0.0
    """The power of the radio's faults in the channel's width, beside its converter's noise."""
    gain_shortfall_db: float = 0.0
    """How far a fault leaves the gain under the product's rule, which lifts the converter's noise by as much."""

    def __str__(self):
        radio = f"{self.radio.name} (image {self.radio.image_db:g} dB)"
        return f"{radio} {self.standard or 'vacant'} C/N {self.cn_db:g} dB: {' '.join(map(str, self.effects))}"


class Dice:
    """Seeded random figures, as plain numbers that are rounded so that a scene prints briefly."""

    def __init__(self, *seed):
        self._rng = np.random.default_rng(seed)

    def between(self, low, high, digits=1):
        """Return a uniform number."""
        return round(float(self._rng.uniform(low, high)), digits)

    def whole(self, low, high):
        """Return a uniform whole number, which may be either end."""
        return int(self._rng.integers(low, high + 1))

    def signed(self, low, high, digits=1):
        """Return a number of either sign whose size is uniform."""
        return self.pick(-1, 1) * self.between(low, high, digits)

    def pick(self, *choices):
        """Return one of the choices. One that is given twice is twice as likely."""
        return choices[self.whole(0, len(choices) - 1)]

    def standard(self):
        """Return DVB-T or DVB-T2."""
        return self.pick("t", "t2")

    def scene(self, radio, standard, *effects, cn_db=(27, 36), **facts):
        """Return a scene with a C/N in this range, on a radio of this model. A vacant channel's floor is -30 dB."""
        radio = replace(radio, image_db=radio.image_db + self.whole(-_IMAGE_SPREAD_DB, _IMAGE_SPREAD_DB))
        return DrawnScene(radio, standard, effects, self.between(*cn_db) if standard else 30.0, **facts)

    def network(self):
        """Return one to three further transmitters of a single-frequency network, early or late."""
        count, spread_us = self.pick(1, 1, 2, 2, 3), self.between(10, _LONGEST_SPREAD_US)
        delays_us = [0, spread_us, *(self.between(3, spread_us - 3) for _ in range(count - 1))]
        main_us = delays_us.pop(self.pick(0, self.whole(0, count)))
        return paths(
            *(
                (
                    round(us - main_us, 1) or 1,
                    self.pick(0, *[self.between(-10, 0)] * 2),
                    self.pick(0, self.signed(0, 1)),
                )
                for us in delays_us
            )
        )

    def periodic(self, shortest_ms, longest_ms):
        """Return a timetable of (period, length, first) in ms."""
        period = self.whole(shortest_ms, longest_ms)
        return period, self.pick(1, 1, 1, 2, 3, 4), self.whole(2, period + 1)

    def voice(self):
        """Return the timetable of a call, whose period is most often LTE's 20 ms."""
        return self.pick(self.periodic(20, 20), self.periodic(8, 45))

    def traffic(self):
        """Return the share of subframes that a cell's terminals use at random."""
        return self.between(0.05, 0.5, 2)

    def grants(self):
        """Return any of the kinds of grant."""
        return self.pick("full", "mixed", "hopping")

    def uplink(self, holder, pattern, **settings):
        """Return a terminal whose subframes start anywhere in the recording's millisecond."""
        return uplink(holder, pattern, **settings, offset_s=self.between(0, 1e-3, 5))


def folded_power(radio, channel, db):
    """Return the power, in the channel's width, that a neighbouring multiplex folds onto the part in view."""
    hz, density = np.linspace(*radio.seen_hz, int(CHANNEL_WIDTH_HZ / 10e3)), neighbour_density(channel, db)
    source_hz = hz - radio.rate_hz
    return float(np.mean(density(source_hz) * (radio.response(source_hz) / radio.response(hz)) ** 2))
