"""One open radio: its settings are checked and applied, and each dwell becomes a command to its worker."""

import dataclasses
from collections import deque
from collections.abc import Callable, Iterator

from monitor.config.station import Radio
from monitor.errors import GuardbandError
from monitor.records.samples import Loss, SampleBuffer, SourceWarning, Tuning
from monitor.records.steering import RadioInfo, Steering
from monitor.sources.radio import discovery, models
from monitor.sources.radio.errors import DriverError
from monitor.sources.radio.worker_handle import WorkerHandle
from monitor.text.codes.sources import RadioRemedy, RadioWarning
from monitor.text.message import Message

_FIRST_BUFFER_S = 5.0
"""How long the worker may be silent before its first samples. It is generous, since starting a stream is slow."""
_HUNG_S = 1.6
"""How long it may be silent after that: over the 1 s in which it finds silence itself, plus its 0.25 s heartbeat."""
_DTYPES = {"CS8": "int8", "CS16": "int16", "CF32": "float32"}
"""NumPy's type for each of SoapySDR's stream formats."""
_R82XX_TUNERS = ("R820T", "R828D")
"""The tuners to which librtlsdr gives the gain steps in `models`."""
_HIGHEST_LOSSLESS_RTLSDR_HZ = 2.56e6
"""Above this rate RTL-SDRs are commonly reported to drop samples. It is not measured here."""
_LOWEST_CLEAN_HACKRF_HZ = 8e6
"""The lowest rate that is commonly advised for a HackRF, for its baseband filter's sake. It is not measured here."""
_SAME_GAIN_DB = 0.05
"""Half of the 0.1 dB in which gain steps are stated."""


class RadioDevice:
    """Opens a radio in a worker and sets its rate. `info` says what it can do, and `warnings` what is amiss."""

    def __init__(self, worker: WorkerHandle, device: discovery.Args, radio: Radio, index: int, name: str) -> None:
        self.close: Callable[[], object] = worker.close
        self._worker, self._radio = worker, radio
        try:
            described = worker.call("open", args=device)
        except DriverError as error:
            raise discovery.explain_open_failure(device, error) from None
        driver = device["driver"]
        self._model = model = models.MODELS.get(driver) or models.other_model(
            driver, described, lambda stages_db: worker.call("set_gain", stages_db=stages_db)
        )
        models.check_settings(model, radio)
        asked_hz = radio.rate_hz or model.rate_hz
        flat, usable, filter_hz = model.passband(asked_hz)
        rate_hz = worker.call("set_rate", rate_hz=asked_hz, bandwidth_hz=filter_hz)
        if not rate_hz > 0:
            raise GuardbandError(f"{name} gives no sample rate, so it cannot receive; name another with --device")
        if radio.gain is None:
            gains = [model.gain({"": gain_db}) for gain_db in model.gain_steps_db]
        else:
            gains = [model.gain(models.asked_stages(model, radio.gain))]
        self._stages = dict(gains)
        gain_steps_db = tuple(sorted(self._stages))
        self.info = RadioInfo(name, index, driver, rate_hz, flat, usable, *model.frequencies_hz, gain_steps_db)
        self.warnings = [SourceWarning(message, name) for message in self._setting_warnings(described["hardware"])]

    def _setting_warnings(self, tuner: str) -> Iterator[Message]:
        """Yield a warning for each setting that the hardware rounded, or at which it works badly."""
        info, gain = self.info, self._radio.gain
        asked_db, applied_db = sum(gain.values()) if isinstance(gain, dict) else gain, info.gains_db[0]
        if asked_db is not None and abs(asked_db - applied_db) > _SAME_GAIN_DB:
            if info.driver == "hackrf":
                stages = ",".join(f"{stage}={db:g}" for stage, db in self._stages[applied_db].items())
                yield RadioWarning.GAIN_STAGES_ADJUSTED(applied_db=applied_db, stages=stages, asked_db=asked_db)
            else:
                yield RadioWarning.GAIN_ADJUSTED(applied_db=applied_db, asked_db=asked_db)
        if self._radio.rate_hz and abs(info.rate_hz - self._radio.rate_hz) > 1:
            yield RadioWarning.RATE_ADJUSTED(rate_msps=info.rate_hz / 1e6)
        if info.driver == "rtlsdr" and tuner not in _R82XX_TUNERS:
            yield RadioWarning.TUNER_GAIN_STEPS_UNKNOWN(tuner=tuner, remedy=RadioRemedy.FIX_GAIN_AND_CALIBRATE())
        if info.driver == "rtlsdr" and info.rate_hz > _HIGHEST_LOSSLESS_RTLSDR_HZ:
            yield RadioWarning.RTLSDR_RATE_TOO_HIGH(
                remedy=RadioRemedy.USE_SAFE_RATE(rate_msps=self._model.rate_hz / 1e6)
            )
        if info.driver == "hackrf" and info.rate_hz < _LOWEST_CLEAN_HACKRF_HZ:
            yield RadioWarning.HACKRF_RATE_TOO_LOW(rate_msps=_LOWEST_CLEAN_HACKRF_HZ / 1e6)

    def stream(self, steering: Steering) -> Iterator[SampleBuffer | Loss | SourceWarning]:
        """Yield buffers from the dwells that `steering` names, until the radio fails with a DriverError.

        Their `start_s` is on the monotonic clock itself. `wire` lists the worker's messages.
        """
        model, worker = self._model, self._worker
        pending: deque[Tuning] = deque()
        worker.tell(
            call="stream",
            first=self._next_command(steering, pending),
            settle_s=self._radio.settle_ms / 1000,
            settings={model.bias_setting: "true" if self._radio.bias_tee else "false"},
            streaming=dataclasses.asdict(model.streaming),
        )
        tuning, dtype, timeout_s = pending[0], _DTYPES[model.streaming.format], _FIRST_BUFFER_S
        while True:
            header, body = worker.receive(timeout_s)
            if not isinstance(body, dict):
                timeout_s = _HUNG_S
                yield SampleBuffer(body.view(dtype), tuning, header.start_s, None, header.gap, header.last, model.rail)
            elif "want_command" in body:
                worker.tell(**self._next_command(steering, pending))
            elif "dwell_starts" in body:
                tuning = pending.popleft()
            elif "dropped" in body:
                yield Loss(body["dropped"], body["overflows"])
            elif "unlocked_hz" in body:
                yield SourceWarning(RadioWarning.TUNER_NOT_LOCKED(center_mhz=body["unlocked_hz"] / 1e6), self.info.name)

    def _next_command(self, steering: Steering, pending: deque[Tuning]) -> dict[str, object]:
        """Return the next dwell as the fields of a `TuneCommand`, and add its tuning to those not yet in effect."""
        dwell = steering.next_dwell(self.info)
        models.check_center(self._model, dwell.center_hz)
        gain_db = min(self._stages, key=lambda step_db: abs(step_db - dwell.gain_db))
        pending.append(Tuning(dwell.center_hz, self.info.rate_hz, gain_db, self.info.name, dwell.usable))
        return {
            "center_hz": float(dwell.center_hz),
            "stages_db": self._stages[gain_db],
            "dwell_s": float(dwell.dwell_s),
        }
