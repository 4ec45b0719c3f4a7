"""The worker process that drives one radio. It does as it is told, and ends when its standard input does."""

import contextlib
import os
import resource
import signal
import sys
import time
from typing import Any

from monitor.sources.radio import soapy
from monitor.sources.radio.clock import SampleClock
from monitor.sources.radio.reader import ReplayDetector, SilenceError, StreamReader
from monitor.sources.radio.tune_loop import StreamFormat, TuneCommand, TuneLoop
from monitor.sources.radio.worker_channel import WorkerChannel
from monitor.text.codes.sources import DriverFailure
from monitor.text.message import Message, verbatim

_SAMPLE_BYTES = {"CS8": 2, "CS16": 4, "CF32": 8}
"""The size of one complex sample in each of SoapySDR's stream formats."""
_MOST_OUTPUT_CHARACTERS = 2000
"""How much of what the driver printed goes with an error. The cause is in its last few lines."""


class RadioDriver:
    """The calls that the parent may make."""

    def __init__(self, parent: WorkerChannel, library: soapy.Library, cleanup: contextlib.ExitStack) -> None:
        self._parent, self._library, self._cleanup = parent, library, cleanup
        self._center_hz: float | None = None
        self._stages_db: dict[str, float] = {}
        self._component = ""

    def find(self, queries: list[dict[str, str]]) -> dict[str, Any]:
        """Return the fields of a `discovery.DeviceScan` for these queries."""
        devices = [device for query in queries for device in self._library.enumerate(query)]
        return {"version": self._library.version, "devices": devices, "drivers": self._library.drivers()}

    def open(self, args: dict[str, str]) -> dict[str, Any]:
        """Open a radio with its AGC off, and return what it says of itself."""
        self._device = soapy.Device(self._library, args)
        self._cleanup.callback(self._device.close)
        self._device.turn_off_agc()
        return self._device.describe()

    def set_rate(self, rate_hz: float, bandwidth_hz: float | None) -> float:
        """Set the sample rate and any baseband filter, and return the rate that the driver reports."""
        self._rate_hz = self._device.set_rate(rate_hz)
        if bandwidth_hz:
            self._device.set_bandwidth(bandwidth_hz)
        return self._rate_hz

    def set_gain(self, stages_db: dict[str, float]) -> float:
        """Set these stages, and return the overall gain that the driver reports."""
        for stage, gain_db in stages_db.items():
            self._device.set_gain(stage, gain_db)
        return self._device.gain_db()

    def stream(
        self, first: dict[str, Any], settle_s: float, settings: dict[str, str], streaming: dict[str, Any]
    ) -> None:
        """Carry out tune commands until the parent leaves. `streaming` holds a `models.StreamSettings`."""
        self._component = streaming["component"]
        stream = soapy.Stream(self._device, streaming["format"], streaming["args"])
        stream_format = StreamFormat(self._rate_hz, _SAMPLE_BYTES[streaming["format"]], stream.mtu, settle_s)
        queue_s = streaming["usb_buffers"] * stream.mtu / stream_format.rate_hz + streaming["latency_s"]
        replays = ReplayDetector(int(streaming["args"]["buffers"])) if streaming["replays"] else None
        reader = StreamReader(stream, SampleClock(stream_format.rate_hz, queue_s, time.monotonic()), replays)
        stream.activate()
        self._cleanup.callback(stream.close)
        # A HackRF forgets its amplifier and bias tee whenever it is idle, so all is set once the stream runs.
        for key, value in settings.items():
            self._device.write_setting(key, value)
            self._cleanup.callback(self._device.write_setting, key, "false")
        try:
            TuneLoop(self._parent, reader, self._tune, stream_format).run(TuneCommand(**first))
        except SilenceError:
            raise soapy.SoapyError(self._explain_silence()) from None

    def _tune(self, command: TuneCommand) -> bool:
        """Apply the gain and frequency that changed. Return False if the tuner did not lock, which librtlsdr only
        prints.
        """
        for stage, gain_db in command.stages_db.items():
            if self._stages_db.get(stage) != gain_db:
                self._device.set_gain(stage, gain_db)
        self._stages_db = command.stages_db
        if command.center_hz != self._center_hz:
            self._parent.driver_output()
            self._device.set_frequency(self._component, command.center_hz)
            self._center_hz = None if "PLL not locked" in self._parent.driver_output() else command.center_hz
        return self._center_hz is not None

    def _explain_silence(self) -> Message:
        """Tell an unplugged radio from a silent one: both drivers refuse to set the rate of one that is gone."""
        try:
            self._device.set_rate(self._rate_hz)
        except soapy.SoapyError:
            return DriverFailure.RADIO_UNPLUGGED()
        return DriverFailure.SAMPLES_STOPPED()


def serve(parent: WorkerChannel) -> None:
    """Answer the parent's calls until it leaves or one fails, and then release the radio."""
    try:
        library = soapy.Library()
    except OSError:
        parent.tell(no_library=True)
        return
    with contextlib.suppress(soapy.SoapyError), contextlib.ExitStack() as cleanup:
        driver = RadioDriver(parent, library, cleanup)
        try:
            while not parent.gone and (request := parent.wait()):
                parent.tell(answer=getattr(driver, request.pop("call"))(**request))
        except Exception as error:
            cause = error.cause if isinstance(error, soapy.SoapyError) else verbatim(str(error) or type(error).__name__)
            driver_output = parent.driver_output()[-_MOST_OUTPUT_CHARACTERS:]
            parent.tell(error=cause.code, values=dict(cause.values), driver_output=driver_output)


def main() -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # A driver's crash is expected, and must not fill the disk.
    with contextlib.suppress(PermissionError):
        os.nice(-10)  # A HackRF's USB queue lasts 26 ms, so where it is allowed, capture goes before other work.
    parent = WorkerChannel(int(sys.argv[1]))
    signal.signal(signal.SIGTERM, parent.leave)
    serve(parent)
    os._exit(0)


if __name__ == "__main__":
    main()
