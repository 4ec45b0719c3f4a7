"""What a step of a calibration found, in words."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from monitor.calibration.document import ScalePoint, Terminated
from monitor.calibration.lookup import passband_db
from monitor.units import format_mhz


def describe_terminated(step: Terminated, usable: float) -> list[str]:
    lines = []
    for hz, group in groupby(step.floors, lambda floor: floor.center_hz):
        floors = list(group)
        ends = (
            f"{np.median(end.density_dbfs_hz):.1f} dBFS/Hz at {end.gain_db:g} dB" for end in (floors[0], floors[-1])
        )
        lines.append(f"{format_mhz(hz)}: floor {' to '.join(dict.fromkeys(ends))} of gain")
    if step.passband_db is None:
        lines.append("Passband: not measured, since no gain lifts the radio's noise clear of its converter's")
    else:
        edges_db = passband_db(step, np.array([-0.5, 0.5]) * usable * step.rate_hz)
        lines.append(f"Passband: {edges_db[0]:+.1f} and {edges_db[1]:+.1f} dB at the edges of the part that is used")
    lines.append(f"Spurs: {len(step.spurs_hz)} fixed in frequency, {len(step.spur_offsets_hz)} that follow the tuning")
    return lines


def describe_points(points: Sequence[ScalePoint]) -> list[str]:
    lines = []
    for hz, group in groupby(points, lambda point: point.hz):
        here = list(group)
        ends = (f"{end.full_scale_dbm:.1f} dBm at {end.gain_db:g} dB" for end in (here[0], here[-1]))
        lines.append(
            f"{format_mhz(hz)}: full scale {' to '.join(dict.fromkeys(ends))} of gain, "
            f"within {max(point.uncertainty_db for point in here):.1f} dB; "
            f"noise figure {here[-1].noise_figure_db} dB at the highest"
        )
    return lines
