"""The child process that drives one radio. It does as it is told, and ends when its standard input does."""

import contextlib
import json
import os
import queue
import resource
import signal
import sys
import threading
import time
from typing import Any

from monitor.sources.radio import soapy
from monitor.sources.radio.clock import SampleClock
from monitor.sources.radio.reader import Reader, Replays, SilenceError
from monitor.sources.radio.visiting import Order, Shape, Visitor
from monitor.sources.radio.wire import HEADER, Header

_GRACE_S = 0.7
_SAMPLE_BYTES = {"CS8": 2, "CS16": 4, "CF32": 8}


class Pipes:
    """The parent's two pipes, and a third that catches whatever the drivers print."""

    def __init__(self) -> None:
        self.gone = False
        self._out = os.dup(1)
        self._chatter, printed = os.pipe()
        for end in (self._chatter, printed):
            os.set_blocking(end, False)
        for standard in (1, 2):
            os.dup2(printed, standard)
        self._inbox: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        with contextlib.suppress(ValueError):
            for line in sys.stdin.buffer:
                self._inbox.put(json.loads(line))
        self.leave()
        time.sleep(_GRACE_S)
        os._exit(1)  # The main thread is stuck in the driver.

    def leave(self, *_: object) -> None:
        self.gone = True
        self._inbox.put(None)

    def wait(self) -> dict[str, Any] | None:
        return self._inbox.get()

    def poll(self) -> dict[str, Any] | None:
        return None if self._inbox.empty() else self._inbox.get()

    def chatter(self) -> str:
        """What the drivers have printed since this was last asked."""
        try:
            return os.read(self._chatter, 1 << 16).decode(errors="replace")
        except BlockingIOError:
            return ""

    def tell(self, **message: Any) -> None:
        text = json.dumps(message).encode()
        self._write(Header(len(text), False), memoryview(text))

    def send(self, samples: memoryview, start_s: float, gap: bool, last: bool) -> None:
        self._write(Header(len(samples), True, gap, start_s, last), samples)

    def _write(self, header: Header, body: memoryview) -> None:
        try:
            done = os.writev(self._out, [HEADER.pack(*header), body]) - HEADER.size
            while done < len(body):
                done += os.write(self._out, body[done:])
        except BrokenPipeError:
            self.gone = True


class Driver:
    """The calls that the parent may make."""

    def __init__(self, pipes: Pipes, library: soapy.Library, cleanup: contextlib.ExitStack) -> None:
        self._pipes, self._library, self._cleanup = pipes, library, cleanup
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
        shape = Shape(self._rate_hz, _SAMPLE_BYTES[how["format"]], stream.mtu, settle_s)
        clock = SampleClock(shape.rate_hz, how["usb_buffers"] * stream.mtu / shape.rate_hz + how["latency_s"])
        if how["replays"]:
            reader = Reader(stream.read_direct, clock, Replays(int(how["args"]["buffers"])))
        else:
            reader = Reader(stream.read, clock, None)
        stream.activate()
        # The visitor reads before it returns. An RTL-SDR that is stopped before its first buffer would hang.
        self._cleanup.callback(stream.close)
        # A HackRF forgets its amplifier and bias tee whenever it is idle, so all is set once the stream runs.
        for key, value in settings.items():
            self._device.write_setting(key, value)
            self._cleanup.callback(self._device.write_setting, key, "false")
        try:
            Visitor(self._pipes, reader, self._tune, shape).run(Order(**first))
        except SilenceError:
            raise soapy.SoapyError(self._why_silent()) from None

    def _tune(self, order: Order) -> bool:
        """False if the tuner did not lock, which librtlsdr only prints."""
        for stage, gain_db in order.stages_db.items():
            if self._stages_db.get(stage) != gain_db:
                self._device.set_gain(stage, gain_db)
        self._stages_db = order.stages_db
        if order.center_hz != self._center_hz:
            self._pipes.chatter()
            self._device.set_frequency(self._component, order.center_hz)
            self._center_hz = None if "PLL not locked" in self._pipes.chatter() else order.center_hz
        return self._center_hz is not None

    def _why_silent(self) -> str:
        try:
            self._device.set_rate(self._rate_hz)
        except soapy.SoapyError:
            return "it was unplugged"
        return "it stopped sending samples"


def serve(pipes: Pipes) -> None:
    try:
        library = soapy.Library()
    except OSError:
        pipes.tell(error="", no_library=True)
        return
    with contextlib.suppress(soapy.SoapyError), contextlib.ExitStack() as cleanup:
        driver = Driver(pipes, library, cleanup)
        try:
            while not pipes.gone and (request := pipes.wait()):
                pipes.tell(answer=getattr(driver, request.pop("call"))(**request))
        except Exception as error:
            pipes.tell(error=str(error) or type(error).__name__, chatter=pipes.chatter()[-2000:])


def main() -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # A driver's crash is expected, and must not fill the disk.
    pipes = Pipes()
    signal.signal(signal.SIGTERM, pipes.leave)
    serve(pipes)
    os._exit(0)


if __name__ == "__main__":
    main()
