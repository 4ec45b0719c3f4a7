"""In a calibration session, each procedure measures the radio and adds to its calibration file at once."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime
from pathlib import Path

from monitor.calibration.curve import Curve
from monitor.calibration.document import Calibration, ScalePoint, Terminated, read_calibration, write_calibration
from monitor.calibration.lookup import same_rate, terminated_at
from monitor.calibration.procedures.bench import Bench, bench_of
from monitor.calibration.procedures.generator import GeneratorTone, measure_tone
from monitor.calibration.procedures.noise_source import measure_noise_source
from monitor.calibration.procedures.summary import describe_points, describe_terminated
from monitor.calibration.procedures.terminated import measure_passband, measure_terminated
from monitor.calibration.radios import CalibratedRadio
from monitor.config.station import Radio
from monitor.errors import GuardbandError
from monitor.formats.atomic import check_folder_of
from monitor.sources.radio.capture import OpenRadio

FREQUENCIES_HZ = tuple(mhz * 1e6 for mhz in range(450, 901, 50))
"""The default frequencies enclose the masks, which run from 470 to 862 MHz."""


class CalibrationSession:
    """Calibrates one radio. Each procedure returns lines that say what it found, and then frees the radio."""

    def __init__(self, radio: Radio, path: Path | None) -> None:
        self._radio = radio
        with OpenRadio(radio) as opened:
            self.info = opened.info
        name = "".join(character if character.isalnum() else "-" for character in self.info.name)
        self.path = path or radio.calibration or Path(f"{name}.calibration.json")
        stages = CalibratedRadio(radio).stages
        self.calibration = Calibration(radio=self.info.name, stages=stages)
        if self.path.exists():
            self.calibration = read_calibration(self.path)
        else:
            check_folder_of(self.path)
        if self.calibration.radio != self.info.name:
            raise GuardbandError(
                f"{self.path} is the calibration of {self.calibration.radio}, and this radio is {self.info.name}",
                advice="Name another file with -o, or another radio with --device.",
            )
        if self.calibration.stages != stages:
            raise GuardbandError(
                f"{self.path} was measured with the gain shared differently among the stages",
                advice="Give the same --gain as then, or name another file with -o.",
            )

    def terminated(self, frequencies_hz: Sequence[float]) -> list[str]:
        """Measure the noise floor, the spurs and the passband, with a terminator on the input."""
        self._check_range(frequencies_hz)
        with self._bench(self._radio) as bench:
            measured = measure_terminated(bench, frequencies_hz, _today())
        # The passband shows only in the difference between a low gain and a high one.
        with self._bench(self._radio.model_copy(update={"gain": None})) as bench:
            measured = measured.model_copy(update={"passband_db": measure_passband(bench, frequencies_hz[::3])})
        self._save(with_terminated(self.calibration, measured))
        return describe_terminated(measured, self.info.usable)

    def generator(self, tone: GeneratorTone) -> list[str]:
        """Measure the dBm scale at one frequency, from a signal generator's tone."""
        self._check_range([tone.hz])
        with self._bench(self._radio) as bench:
            return self._add(measure_tone(bench, tone, _today()))

    def noise_source(self, enr: Curve, uncertainty_db: float) -> list[str]:
        """Measure the dBm scale at the frequencies of the terminated input, from a noise source that is on."""
        cold = terminated_at(self.calibration, self.info.rate_hz)
        with self._bench(self._radio) as bench:
            return self._add(measure_noise_source(bench, cold, enr, uncertainty_db, _today()))

    def _add(self, points: Sequence[ScalePoint]) -> list[str]:
        self._save(with_scale(self.calibration, points))
        return describe_points(points)

    def _save(self, calibration: Calibration) -> None:
        write_calibration(self.path, calibration)
        self.calibration = calibration

    def _check_range(self, frequencies_hz: Sequence[float]) -> None:
        low_hz, high_hz = self.info.low_hz + self.info.rate_hz, self.info.high_hz - self.info.rate_hz
        if not low_hz <= min(frequencies_hz) <= max(frequencies_hz) <= high_hz:
            raise GuardbandError(
                f"this radio can be calibrated from {low_hz / 1e6:g} to {high_hz / 1e6:g} MHz; change --frequency"
            )

    @contextmanager
    def _bench(self, radio: Radio) -> Iterator[Bench]:
        with OpenRadio(radio) as opened:
            if opened.info.name != self.info.name:
                raise GuardbandError(
                    f"the radio is now {opened.info.name}, not {self.info.name}; name it with --device"
                )
            yield bench_of(opened)


def with_terminated(calibration: Calibration, new: Terminated) -> Calibration:
    """Add a measurement of the terminated input to a calibration, replacing only what it measured again."""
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
    others = [other for other in calibration.terminated if not same_rate(other.rate_hz, new.rate_hz)]
    return calibration.model_copy(update={"terminated": (*others, new)})


def with_scale(calibration: Calibration, new: Sequence[ScalePoint]) -> Calibration:
    """Add points to the dBm scale, replacing those of the same rate, frequency and gain."""
    points = {(point.rate_hz, point.hz, point.gain_db): point for point in (*calibration.scale, *new)}
    return calibration.model_copy(update={"scale": tuple(points[key] for key in sorted(points))})


def _top_gain_db(terminated: Terminated) -> float:
    return max(floor.gain_db for floor in terminated.floors)


def _today() -> date:
    return datetime.now(UTC).date()
