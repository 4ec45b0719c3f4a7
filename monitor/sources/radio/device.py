"""One open radio: its settings checked and applied, and visits turned into orders for its child process."""

import dataclasses
from collections import deque
from collections.abc import Callable, Iterator

from monitor.config.station import Radio
from monitor.errors import GuardbandError
from monitor.records.samples import Loss, SampleBuffer, SourceWarning, Tuning
from monitor.records.steering import RadioInfo, Steering
from monitor.sources.radio import discovery, models
from monitor.sources.radio.worker_handle import DriverError, WorkerHandle
from monitor.text.message import verbatim
from monitor.units import format_rate

_STARTING_S = 5.0
_HUNG_S = 1.6
_DTYPES = {"CS8": "int8", "CS16": "int16", "CF32": "float32"}
_R82XX = ("R820T", "R828D")
_STEADY_RTLSDR_HZ = 2.56e6
_CLEAN_HACKRF_HZ = 8e6


class RadioDevice:
    def __init__(self, child: WorkerHandle, device: discovery.Args, radio: Radio, index: int, name: str) -> None:
        self.close: Callable[[], object] = child.close
        self._child, self._radio = child, radio
        try:
            described = child.call("open", args=device)
        except DriverError as error:
            raise discovery.why_unopened(device, error) from None
        driver = device["driver"]
        self._model = model = models.MODELS.get(driver) or models.other_model(
            driver, described, lambda stages_db: child.call("set_gain", stages_db=stages_db)
        )
        models.check_settings(model, radio)
        asked_hz = radio.rate_hz or model.rate_hz
        flat, usable, filter_hz = model.passband(asked_hz)
        rate_hz = child.call("set_rate", rate_hz=asked_hz, bandwidth_hz=filter_hz)
        if not rate_hz > 0:
            raise GuardbandError(f"{name} gives no sample rate, so it cannot receive; name another with --device")
        if radio.gain is None:
            gains = [model.gain({"": gain_db}) for gain_db in model.ladder_db]
        else:
            gains = [model.gain(models.asked_stages(model, radio.gain))]
        self._stages = dict(gains)
        ladder_db = tuple(sorted(self._stages))
        self.info = RadioInfo(name, index, driver, rate_hz, flat, usable, *model.frequencies_hz, ladder_db)
        self.remarks = [SourceWarning(verbatim(text), name) for text in self._cautions(described["hardware"])]

    def _cautions(self, hardware: str) -> Iterator[str]:
        info, gain = self.info, self._radio.gain
        asked_db = sum(gain.values()) if isinstance(gain, dict) else gain
        if asked_db is not None and abs(asked_db - info.gains_db[0]) > 0.05:
            stages = ",".join(f"{stage}={db:g}" for stage, db in self._stages[info.gains_db[0]].items())
            detail = f" ({stages})" if info.driver == "hackrf" else ""
            yield f"the gain is {info.gains_db[0]:g} dB{detail}, which is what the hardware makes of {asked_db:g} dB"
        if self._radio.rate_hz and abs(info.rate_hz - self._radio.rate_hz) > 1:
            yield f"the rate is {format_rate(info.rate_hz)}, the nearest that the radio has"
        if info.driver == "rtlsdr" and hardware not in _R82XX:
            yield f"the gain steps of its {hardware} tuner are not known, so fix the gain with --gain and calibrate it"
        if info.driver == "rtlsdr" and info.rate_hz > _STEADY_RTLSDR_HZ:
            yield "an RTL-SDR tends to lose samples at this rate; 2.4 MS/s is safe"
        if info.driver == "hackrf" and info.rate_hz < _CLEAN_HACKRF_HZ:
            yield "below 8 MS/s a HackRF's filter lets aliases in"

    def stream(self, steering: Steering) -> Iterator[SampleBuffer | Loss | SourceWarning]:
        """Blocks timed on the monotonic clock itself, until the radio fails."""
        model, child = self._model, self._child
        ordered: deque[Tuning] = deque()
        child.tell(
            call="stream",
            first=self._order(steering, ordered),
            settle_s=self._radio.settle_ms / 1000,
            settings={model.bias_setting: "true" if self._radio.bias_tee else "false"},
            how=dataclasses.asdict(model.streaming),
        )
        tuning, dtype, patience_s = ordered[0], _DTYPES[model.streaming.format], _STARTING_S
        while True:
            header, body = child.receive(patience_s)
            if not isinstance(body, dict):
                patience_s = _HUNG_S
                yield SampleBuffer(body.view(dtype), tuning, header.start_s, None, header.gap, header.last, model.rail)
            elif "want" in body:
                child.tell(**self._order(steering, ordered))
            elif "dwell" in body:
                tuning = ordered.popleft()
            elif "dropped" in body:
                yield Loss(body["dropped"], body["overflows"])
            elif "unlocked" in body:
                yield SourceWarning(
                    verbatim(f"the tuner did not lock at {body['unlocked'] / 1e6:.0f} MHz"), self.info.name
                )

    def _order(self, steering: Steering, ordered: deque[Tuning]) -> dict[str, object]:
        dwell = steering.next_dwell(self.info)
        models.check_center(self._model, dwell.center_hz)
        gain_db = min(self._stages, key=lambda rung_db: abs(rung_db - dwell.gain_db))
        ordered.append(Tuning(dwell.center_hz, self.info.rate_hz, gain_db, self.info.name, dwell.usable))
        return {
            "center_hz": float(dwell.center_hz),
            "stages_db": self._stages[gain_db],
            "dwell_s": float(dwell.dwell_s),
        }
