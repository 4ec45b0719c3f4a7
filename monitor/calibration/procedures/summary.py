"""These are the lines that `calibrate` prints about what a procedure found."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from monitor.calibration.document import ScalePoint, Terminated
from monitor.calibration.lookup import passband_db
from monitor.units import format_mhz


def describe_terminated(terminated: Terminated, usable: float) -> list[str]:
    """Describe the noise floors, the spurs, and the passband at the edges of the `usable` share of the rate."""
    lines = []
    for hz, group in groupby(terminated.floors, lambda floor: floor.center_hz):
        floors = list(group)
        ends = (
            f"{np.median(end.density_dbfs_hz):.1f} dBFS/Hz at {end.gain_db:g} dB" for end in (floors[0], floors[-1])
        )
        lines.append(f"{format_mhz(hz)}: noise floor {' to '.join(dict.fromkeys(ends))} of gain")
    if terminated.passband_db is None:
        lines.append("Passband: not measured, since no gain lifts the radio's noise clear of its ADC's")
    else:
        edges_db = passband_db(terminated, np.array([-0.5, 0.5]) * usable * terminated.rate_hz)
        lines.append(f"Passband: {edges_db[0]:+.1f} and {edges_db[1]:+.1f} dB at the edges of the part that is used")
    fixed, following = len(terminated.spurs_hz), len(terminated.spur_offsets_hz)
    lines.append(f"Spurs: {fixed} fixed in frequency, {following} that follow the tuning")
    return lines


def describe_points(points: Sequence[ScalePoint]) -> list[str]:
    """Describe the dBm scale, with a line for each frequency."""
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
