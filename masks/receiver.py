"""A model of the viewer's television: its noise, and what a strong uplink next door does to it."""

import math
from dataclasses import dataclass

from masks.bandplan import channels, occupied_edges
from masks.link import THERMAL_NOISE_DBM_HZ
from masks.tables import table


@dataclass(frozen=True, slots=True)
class TvReceiver:
    noise_figure_db: float
    selectivity_db: float
    overload_dbm: float
    interleaving_s: float

    @property
    def noise_dbm(self) -> float:
        """Its own noise, in the width of a multiplex."""
        low_hz, high_hz = occupied_edges(channels()[-1])
        return THERMAL_NOISE_DBM_HZ + self.noise_figure_db + 10 * math.log10(high_hz - low_hz)


def default_receiver() -> TvReceiver:
    return TvReceiver(**table("television")["receiver"])


def filter_for_selectivity_db(receiver: TvReceiver, uplink_db: float, tolerable_db: float) -> float:
    """How far a filter must cut an uplink for what gets past the selectivity to be tolerable. Negative: no need.

    Both levels are in any one unit.
    """
    return uplink_db - receiver.selectivity_db - tolerable_db


def filter_for_overload_db(receiver: TvReceiver, uplink_dbm: float) -> float:
    """How far a filter must cut an uplink for the input not to overload. Negative: no need."""
    return uplink_dbm - receiver.overload_dbm
