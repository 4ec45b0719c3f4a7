"""What the user must know of the samples themselves: warnings, losses, and lasting clipping."""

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
_CLIPPING_SECONDS = 3
_RECOVERED_SECONDS = 5


class CaptureHealth:
    def __init__(self, tell: Callable[[Message], None]) -> None:
        """`tell` gets each warning once, as it arises."""
        self._tell = tell
        self._warnings: dict[Message, None] = {}
        self._clipping: Counter[str] = Counter()
        self._recovered: Counter[str] = Counter()
        self._lost: set[str] = set()
        self._told_of_clipping = False
        self.any_numbers = False
        self.dropped_samples = self.overflows = 0

    def warn(self, message: Message) -> None:
        if message not in self._warnings and len(self._warnings) < _MOST_WARNINGS:
            self._warnings[message] = None
            self._tell(message)

    def see_loss(self, loss: Loss) -> None:
        self.dropped_samples += loss.dropped_samples
        self.overflows += loss.overflows

    def see_fault(self, fault: Fault) -> None:
        if fault.kind == "radio_lost":
            (self._lost.add if fault.active else self._lost.discard)(fault.subject)

    def see_frame(self, measured: Measurement) -> None:
        for message in measured.grid.warnings:
            self.warn(message)
        self.any_numbers |= bool(measured.reduced.finite.any())
        if not measured.reduced.finite.all():
            self.warn(CaptureWarning.NOT_FINITE_LEFT_OUT(remedy=Remedy.CHECK_FORMAT()))
        elif measured.good.size and not measured.reduced.power_sum.any():
            self.warn(CaptureWarning.ZERO_FOR_A_TIME())
        if measured.reduced.total.max(initial=0) > 1e12:
            self.warn(CaptureWarning.LEVELS_ABSURD(remedy=Remedy.CHECK_FORMAT()))

    def see_bands(self, bands: Sequence[Range], usable: Collection[Range], spans: Collection[Range]) -> None:
        """Against all the tunings that there are."""
        for band in bands:
            if not _covered(band, spans):
                self.warn(CaptureWarning.BAND_NOT_IN_VIEW(band_hz=band))
            elif not _covered(band, usable):
                self.warn(CaptureWarning.BAND_IN_ROLL_OFF(band_hz=band))

    def clipping_faults(self, span: IntervalAccumulator) -> Iterator[Fault]:
        for radio, steps in span.clipped_steps.items():
            self._clipping[radio] += steps > 0
            self._recovered[radio] = 0 if steps else self._recovered[radio] + 1
            if steps and not self._told_of_clipping:
                self._told_of_clipping = True
                self._tell(CaptureWarning.CLIPPING_NOW(remedy=Remedy.LOWER_GAIN()))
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

    def warnings(self, span: IntervalAccumulator) -> tuple[Message, ...]:
        clipped, steps = span.clipped_steps.total(), span.steps.total()
        if not clipped:
            return tuple(self._warnings)
        share = CaptureWarning.CLIPPED_SHARE(clipped_percent=100 * clipped / max(1, steps), remedy=Remedy.LOWER_GAIN())
        return *self._warnings, share

    def radios(self, span: IntervalAccumulator) -> tuple[RadioHealth, ...]:
        working = [
            RadioHealth(radio, True, span.gains_db[radio], span.clipped_steps[radio] / max(1, steps))
            for radio, steps in span.steps.items()
            if radio and radio not in self._lost
        ]
        return (*working, *(RadioHealth(radio, False) for radio in sorted(self._lost)))


def _covered(band: Range, parts: Collection[Range]) -> bool:
    reached_hz = band[0]
    for low_hz, high_hz in sorted(parts):
        reached_hz = max(reached_hz, high_hz) if low_hz <= reached_hz + 1 else reached_hz
    return reached_hz + 1 >= band[1]
