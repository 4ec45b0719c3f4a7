"""One station's recent results, and the clients that follow them as server-sent events."""

import asyncio
import threading
import time
from collections import deque
from collections.abc import AsyncGenerator, Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from monitor.records.json_form import to_json_dict
from monitor.records.readings import ChannelReading, Spectrum, Trace
from monitor.records.results import Alert
from monitor.web.encoding import detailed, encode
from monitor.web.status import TimedResult, outlook

_KEPT_RESULTS = 120
_CLIENT_QUEUE = 8
_CLOCK_S = 2.0

Chunk = Callable[[], bytes]
"""Encodes on the server's thread when the first client wants it, and once for all of them."""


class Feed:
    def __init__(self, stale_after_s: float) -> None:
        self.dropped = 0
        self._fresh_s: float | None = None
        self._stale_after_s = stale_after_s
        self._lock = threading.Lock()
        self._recent: deque[TimedResult] = deque(maxlen=_KEPT_RESULTS)
        self._sweeps: deque[Chunk] = deque(maxlen=_KEPT_RESULTS)
        self._verdicts: Chunk | None = None
        self._clients: set[_Client] = set()

    @property
    def clients(self) -> int:
        return len(self._clients)

    @property
    def recent(self) -> tuple[TimedResult, ...]:
        with self._lock:
            return tuple(self._recent)

    @property
    def age_s(self) -> float | None:
        """Of the latest result."""
        return None if self._fresh_s is None else time.monotonic() - self._fresh_s

    def add_results(self, results: Sequence[TimedResult], age_s: float = 0.0) -> None:
        """Oldest first. Clients get the sweep of each, and the verdicts as they stand after the last, `age_s` ago."""
        sweeps = [cache(partial(_sweep, timed)) for timed in results]
        with self._lock:
            if self._recent and results[0].end_s < self._recent[-1].end_s:
                # The clock was put back, and what was kept would now seem newer than what follows.
                self._recent.clear()
                self._sweeps.clear()
            self._fresh_s = time.monotonic() - age_s
            self._recent.extend(results)
            self._sweeps.extend(sweeps)
            self._verdicts = verdicts = cache(partial(_verdicts, tuple(self._recent)))
            self._offer(cache(lambda: b"".join(chunk() for chunk in (*sweeps, verdicts))))

    def add_alert(self, alert: Alert) -> None:
        with self._lock:
            self._offer(cache(lambda: _event("alert", to_json_dict(alert))))

    async def events(self, backlog: bool) -> AsyncGenerator[bytes]:
        """Never ends. A client that does not keep up loses the oldest of what waits for it."""
        client = _Client()
        with self._lock:
            first = list(self._sweeps)[0 if backlog else -1 :] + ([self._verdicts] if self._verdicts else [])
            self._clients.add(client)
        try:
            yield b"retry: 1000\n" + self._clock()
            while first:
                yield first.pop(0)()
                await asyncio.sleep(0)
            while True:
                chunk = await client.next_chunk(_CLOCK_S)
                yield self._clock() + (chunk() if chunk else b"")
        finally:
            with self._lock:
                self._clients.discard(client)

    def _offer(self, chunk: Chunk) -> None:
        self.dropped += sum(client.offer(chunk) for client in self._clients)

    def _clock(self) -> bytes:
        """The page takes the data's age from here, since a phone's own clock may be wrong."""
        return _event("clock", {"age_s": self.age_s, "stale_after_s": self._stale_after_s})


class _Client:
    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._waiting: deque[Chunk] = deque(maxlen=_CLIENT_QUEUE)
        self._arrived = asyncio.Event()

    def offer(self, chunk: Chunk) -> bool:
        """From any thread. Says whether an older chunk had to give way."""
        full = len(self._waiting) == _CLIENT_QUEUE
        self._waiting.append(chunk)
        if not full:
            self._loop.call_soon_threadsafe(self._arrived.set)
        return full

    async def next_chunk(self, timeout_s: float) -> Chunk | None:
        try:
            async with asyncio.timeout(timeout_s):
                while not self._waiting:
                    await self._arrived.wait()
                    self._arrived.clear()
        except TimeoutError:
            return None
        return self._waiting.popleft()


def _sweep(timed: TimedResult) -> bytes:
    end_s, result = timed
    traces = {str(reading.channel): trace for reading in result.dtt if (trace := _cnir(reading, timed))}
    head = {"end_s": end_s, "duration_s": result.duration_s, "level_unit": result.level_unit}
    return _event("sweep", detailed(head | {"spectrum": _seen_runs(result.spectrum), "cnir": traces}))


def _seen_runs(spectrum: Spectrum | None) -> dict[str, Any] | None:
    """Each run is [first bin, means, maxima]. In one second a hopping radio sees only a small part of its span."""
    if spectrum is None:
        return None
    edges = np.flatnonzero(np.diff(np.isfinite(spectrum.mean_db), prepend=False, append=False)).reshape(-1, 2)
    runs = [(first, spectrum.mean_db[first:end], spectrum.max_db[first:end]) for first, end in edges.tolist()]
    return {"low_hz": spectrum.low_hz, "step_hz": spectrum.step_hz, "bins": spectrum.mean_db.size, "runs": runs}


def _cnir(reading: ChannelReading, timed: TimedResult) -> Trace | None:
    """In POSIX time. A stored reading has lost its trace, and gives its worst value alone."""
    start_s = timed.end_s - timed.result.duration_s
    if trace := reading.cnir_trace:
        return replace(trace, start_s=start_s + trace.start_s - timed.result.start_s)
    if reading.worst_cnir_db is None or not reading.watched:
        return None
    return Trace(start_s, timed.result.duration_s, np.array([reading.worst_cnir_db], np.float32))


def _verdicts(recent: tuple[TimedResult, ...]) -> bytes:
    return _event("result", to_json_dict(recent[-1].result)) + _event("outlook", detailed(outlook(recent)))


def _event(name: str, data: Any) -> bytes:
    return b"event: %s\ndata: %s\n\n" % (name.encode(), encode(data))
