"""This models the viewer's television: its noise, and what a strong uplink in the adjacent band does to it."""

import math
from dataclasses import dataclass

from masks.bandplan import channels, occupied_edges
from masks.link import THERMAL_NOISE_DBM_HZ
from masks.tables import table


@dataclass(frozen=True, slots=True)
class TvReceiver:
    """A television's figures. `data/television.toml` gives the defaults and their sources."""

    noise_figure_db: float
    selectivity_db: float
    """The adjacent-channel selectivity (ACS) against a 700 MHz uplink."""
    overload_dbm: float
    """The input level from which the front end overloads."""
    interleaving_s: float
    """The depth of DVB-T2's time interleaver, over which a burst is spread."""

    @property
    def noise_dbm(self) -> float:
        """The noise power at its input in the width of a multiplex, kTBF."""
        low_hz, high_hz = occupied_edges(channels()[-1])
        return THERMAL_NOISE_DBM_HZ + self.noise_figure_db + 10 * math.log10(high_hz - low_hz)


def default_receiver() -> TvReceiver:
    return TvReceiver(**table("television")["receiver"])


def filter_for_selectivity_db(receiver: TvReceiver, uplink_db: float, tolerable_db: float) -> float:
    """Return the attenuation that brings an uplink, less the ACS, down to the tolerable interference.

    Both levels are in any one unit. A negative result means that no filter is needed.
    """
    return uplink_db - receiver.selectivity_db - tolerable_db


def filter_for_overload_db(receiver: TvReceiver, uplink_dbm: float) -> float:
    """Return the attenuation that brings an uplink down to the overload level. It is negative if none is needed."""
    return uplink_dbm - receiver.overload_dbm
