"""The health of the capture is followed here: warnings on the samples, losses, and clipping that lasts."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence

from monitor.analysis.aggregate.interval import IntervalAccumulator
from monitor.analysis.measure.measurement import Measurement
from monitor.records.readings import RadioHealth
from monitor.records.samples import Fault, Loss
from monitor.text.codes.capture import CaptureWarning, ClippingFault
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message
from monitor.units import Range

_MOST_WARNINGS = 50
"""Every result repeats its source's warnings, so their number is bounded."""
_CLIPPING_SECONDS, _RECOVERED_SECONDS = 3, 5
"""Clipping in three results is a fault, since gain control mends a single one. Five clean results in a row end it,
which is an alert's usual hold time."""
_ABSURD_POWER = 1e12
"""This is 120 dBFS. Floats that hold unscaled 16-bit counts reach 93, and bytes read as the wrong type far more."""


class CaptureHealth:
    def __init__(self, on_warning: Callable[[Message], None]) -> None:
        """`on_warning` is given each warning once, as it arises."""
        self._on_warning = on_warning
        self._warnings: dict[Message, None] = {}
        self._clipping: Counter[str] = Counter()
        self._recovered: Counter[str] = Counter()
        self._lost: set[str] = set()
        self._warned_of_clipping = False
        self._announced: set[tuple[int, str]] = set()
        self.any_finite = False
        self.dropped_samples = self.overflows = 0

    def warn(self, message: Message) -> None:
        if message not in self._warnings and len(self._warnings) < _MOST_WARNINGS:
            self._warnings[message] = None
            self._on_warning(message)

    def see_loss(self, loss: Loss) -> None:
        self.dropped_samples += loss.dropped_samples
        self.overflows += loss.overflows

    def see_fault(self, fault: Fault) -> None:
        if fault.kind == "radio_lost":
            (self._lost.add if fault.active else self._lost.discard)(fault.subject)

    def see_frame(self, measurement: Measurement) -> None:
        for message in measurement.grid.warnings:
            self.warn(message)
        self.any_finite |= bool(measurement.reduced.finite.any())
        if not measurement.reduced.finite.all():
            self.warn(CaptureWarning.NOT_FINITE_LEFT_OUT(remedy=Remedy.CHECK_FORMAT()))
        elif measurement.good.size and not measurement.reduced.power_sum.any():
            self.warn(CaptureWarning.ZERO_FOR_A_TIME())
        if measurement.reduced.total.max(initial=0) > _ABSURD_POWER:
            self.warn(CaptureWarning.LEVELS_ABSURD(remedy=Remedy.CHECK_FORMAT()))

    def see_bands(self, bands: Sequence[Range], usable: Collection[Range], spans: Collection[Range]) -> None:
        """Warn of each band that the source's tunings, all together, do not cover well."""
        for band in bands:
            if not _covered(band, spans):
                self.warn(CaptureWarning.BAND_NOT_IN_VIEW(band_hz=band))
            elif not _covered(band, usable):
                self.warn(CaptureWarning.BAND_IN_ROLL_OFF(band_hz=band))

    def clipping_faults(self, interval: IntervalAccumulator) -> Iterator[Fault]:
        """Count one interval, and yield the start or the end of each radio's `clipping` fault."""
        for radio, steps in interval.clipped_steps.items():
            self._clipping[radio] += steps > 0
            self._recovered[radio] = 0 if steps else self._recovered[radio] + 1
            if steps and not self._warned_of_clipping:
                self._warned_of_clipping = True
                self._on_warning(CaptureWarning.CLIPPING_NOW(remedy=Remedy.LOWER_GAIN()))
            if steps and self._clipping[radio] == _CLIPPING_SECONDS:
                message = (
                    ClippingFault.RADIO_KEEPS_CLIPPING(radio=radio)
                    if radio
                    else ClippingFault.UNNAMED_RADIO_KEEPS_CLIPPING()
                )
                yield Fault("clipping", True, message.with_remedy(Remedy.LOWER_GAIN_OR_ATTENUATE()), radio)
            if self._recovered[radio] == _RECOVERED_SECONDS:
                self._clipping[radio] = 0
                yield Fault("clipping", False, subject=radio)

    def warnings(self, interval: IntervalAccumulator) -> tuple[Message, ...]:
        """Return every warning so far, with those on this interval's channels and the share of it that clipped."""
        warnings = list(self._warnings)
        for number, channel in interval.channels.items():
            for code, warning in channel.warnings.items():
                warnings.append(warning)
                if (number, code) not in self._announced:
                    self._announced.add((number, code))
                    self._on_warning(warning)
        clipped, steps = interval.clipped_steps.total(), interval.steps.total()
        if not clipped:
            return tuple(warnings)
        share = CaptureWarning.CLIPPED_SHARE(clipped_percent=100 * clipped / max(1, steps), remedy=Remedy.LOWER_GAIN())
        return *warnings, share

    def radios(self, interval: IntervalAccumulator) -> tuple[RadioHealth, ...]:
        """Return the state of the radios that gave samples in this interval, and of those that are lost."""
        working = [
            RadioHealth(radio, True, interval.gains_db[radio], interval.clipped_steps[radio] / max(1, steps))
            for radio, steps in interval.steps.items()
            if radio and radio not in self._lost
        ]
        return (*working, *(RadioHealth(radio, False) for radio in sorted(self._lost)))


def _covered(band: Range, parts: Collection[Range]) -> bool:
    """Tell whether the parts leave no gap of over 1 Hz in the band."""
    reached_hz = band[0]
    for low_hz, high_hz in sorted(parts):
        reached_hz = max(reached_hz, high_hz) if low_hz <= reached_hz + 1 else reached_hz
    return reached_hz + 1 >= band[1]
