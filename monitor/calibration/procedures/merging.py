"""A new step added to a calibration. It replaces only what it measured again."""

from collections.abc import Sequence

from monitor.calibration.document import Calibration, ScalePoint, Terminated
from monitor.calibration.lookup import same_rate, terminated_at


def with_terminated(calibration: Calibration, new: Terminated) -> Calibration:
    if old := terminated_at(calibration, new.rate_hz):
        again = {(floor.center_hz, floor.gain_db) for floor in new.floors}
        low_hz, high_hz = min(again)[0], max(again)[0]
        # A sweep at a lower gain misses weak spurs, so it cannot say that they are gone.
        thorough = _top_gain_db(new) >= _top_gain_db(old)
        kept_hz = [hz for hz in old.spurs_hz if not (thorough and low_hz <= hz <= high_hz)]
        new = Terminated(
            rate_hz=new.rate_hz,
            floors=(*(floor for floor in old.floors if (floor.center_hz, floor.gain_db) not in again), *new.floors),
            passband_db=new.passband_db or old.passband_db,
            spurs_hz=tuple(sorted({*kept_hz, *new.spurs_hz})),
            spur_offsets_hz=tuple(sorted({*(() if thorough else old.spur_offsets_hz), *new.spur_offsets_hz})),
        )
    others = [step for step in calibration.terminated if not same_rate(step.rate_hz, new.rate_hz)]
    return calibration.model_copy(update={"terminated": (*others, new)})


def with_scale(calibration: Calibration, new: Sequence[ScalePoint]) -> Calibration:
    points = {(point.rate_hz, point.hz, point.gain_db): point for point in (*calibration.scale, *new)}
    return calibration.model_copy(update={"scale": tuple(points[key] for key in sorted(points))})


def _top_gain_db(step: Terminated) -> float:
    return max(floor.gain_db for floor in step.floors)
