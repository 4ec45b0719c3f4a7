"""The child process that drives one radio. It does as it is told, and ends when its standard input does."""

import contextlib
import os
import resource
import signal
import sys
import time
from typing import Any

from monitor.sources.radio import soapy
from monitor.sources.radio.clock import SampleClock
from monitor.sources.radio.reader import Replays, SilenceError, StreamReader
from monitor.sources.radio.tune_loop import StreamFormat, TuneCommand, TuneLoop
from monitor.sources.radio.worker_channel import WorkerChannel

_SAMPLE_BYTES = {"CS8": 2, "CS16": 4, "CF32": 8}


class Driver:
    """The calls that the parent may make."""

    def __init__(self, parent: WorkerChannel, library: soapy.Library, cleanup: contextlib.ExitStack) -> None:
        self._parent, self._library, self._cleanup = parent, library, cleanup
        self._center_hz: float | None = None
        self._stages_db: dict[str, float] = {}
        self._component = ""

    def find(self, queries: list[dict[str, str]]) -> dict[str, Any]:
        devices = [device for query in queries for device in self._library.enumerate(query)]
        return {"version": self._library.version, "devices": devices, "drivers": self._library.drivers()}

    def open(self, args: dict[str, str]) -> dict[str, Any]:
        self._device = soapy.Device(self._library, args)
        self._cleanup.callback(self._device.close)
        self._device.turn_off_agc()
        return self._device.describe()

    def set_rate(self, rate_hz: float, bandwidth_hz: float | None) -> float:
        self._rate_hz = self._device.set_rate(rate_hz)
        if bandwidth_hz:
            self._device.set_bandwidth(bandwidth_hz)
        return self._rate_hz

    def set_gain(self, stages_db: dict[str, float]) -> float:
        for stage, gain_db in stages_db.items():
            self._device.set_gain(stage, gain_db)
        return self._device.gain_db()

    def stream(self, first: dict[str, Any], settle_s: float, settings: dict[str, str], how: dict[str, Any]) -> None:
        """Follow orders until the parent leaves. `how` is a `models.Streaming`."""
        self._component = how["component"]
        stream = soapy.Stream(self._device, how["format"], how["args"])
        shape = StreamFormat(self._rate_hz, _SAMPLE_BYTES[how["format"]], stream.mtu, settle_s)
        queue_s = how["usb_buffers"] * stream.mtu / shape.rate_hz + how["latency_s"]
        replays = Replays(int(how["args"]["buffers"])) if how["replays"] else None
        reader = StreamReader(stream, SampleClock(shape.rate_hz, queue_s, time.monotonic()), replays)
        stream.activate()
        self._cleanup.callback(stream.close)
        # A HackRF forgets its amplifier and bias tee whenever it is idle, so all is set once the stream runs.
        for key, value in settings.items():
            self._device.write_setting(key, value)
            self._cleanup.callback(self._device.write_setting, key, "false")
        try:
            TuneLoop(self._parent, reader, self._tune, shape).run(TuneCommand(**first))
        except SilenceError:
            raise soapy.SoapyError(self._why_silent()) from None

    def _tune(self, order: TuneCommand) -> bool:
        """False if the tuner did not lock, which librtlsdr only prints."""
        for stage, gain_db in order.stages_db.items():
            if self._stages_db.get(stage) != gain_db:
                self._device.set_gain(stage, gain_db)
        self._stages_db = order.stages_db
        if order.center_hz != self._center_hz:
            self._parent.chatter()
            self._device.set_frequency(self._component, order.center_hz)
            self._center_hz = None if "PLL not locked" in self._parent.chatter() else order.center_hz
        return self._center_hz is not None

    def _why_silent(self) -> str:
        try:
            self._device.set_rate(self._rate_hz)
        except soapy.SoapyError:
            return "it was unplugged"
        return "it stopped sending samples"


def serve(parent: WorkerChannel) -> None:
    try:
        library = soapy.Library()
    except OSError:
        parent.tell(error="", no_library=True)
        return
    with contextlib.suppress(soapy.SoapyError), contextlib.ExitStack() as cleanup:
        driver = Driver(parent, library, cleanup)
        try:
            while not parent.gone and (request := parent.wait()):
                parent.tell(answer=getattr(driver, request.pop("call"))(**request))
        except Exception as error:
            parent.tell(error=str(error) or type(error).__name__, chatter=parent.chatter()[-2000:])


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
