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
from monitor.records.results import Alert, Result
from monitor.text.catalog import Language
from monitor.web.encoding import encode
from monitor.web.status import StationStatus, TimedResult, station_status

_KEPT_RESULTS = 120
"""Two minutes at a result a second: the Now page's waterfall, and the time that a mask window is held."""
_CLIENT_QUEUE = 8
"""The chunks that may wait for one client. Chosen to ride out a few seconds' stall in bounded memory."""
_CLOCK_S = 2.0
"""The longest time between two `clock` events. static/stream.js reconnects when three in a row are missed."""
_RETRY_MS = 1000
"""How soon an EventSource reconnects. Chosen to be about one result."""

Chunk = Callable[[Language], bytes]
"""Events that are encoded on the server's thread when a client first wants them, once for each language in use."""


class Feed:
    """One station's event stream. Any thread may add to it, and none waits for a client."""

    def __init__(self, stale_after_s: float) -> None:
        self.dropped = 0
        self._latest_at_s: float | None = None
        self._stale_after_s = stale_after_s
        self._lock = threading.Lock()
        self._recent: deque[TimedResult] = deque(maxlen=_KEPT_RESULTS)
        self._sweeps: deque[Callable[[], bytes]] = deque(maxlen=_KEPT_RESULTS)
        self._verdicts: Chunk | None = None
        self._clients: set[_StreamClient] = set()

    @property
    def clients(self) -> int:
        return len(self._clients)

    @property
    def recent(self) -> tuple[TimedResult, ...]:
        with self._lock:
            return tuple(self._recent)

    @property
    def age_s(self) -> float | None:
        """The age of the latest result, or None before the first."""
        return None if self._latest_at_s is None else time.monotonic() - self._latest_at_s

    def add_results(self, results: Sequence[TimedResult], age_s: float = 0.0) -> None:
        """Send clients the sweep of each result, oldest first, then the verdicts after the last, `age_s` ago."""
        # A sweep holds no words, so one encoding serves every language.
        sweeps = [cache(partial(_sweep_event, timed)) for timed in results]
        with self._lock:
            if self._recent and results[0].end_s < self._recent[-1].end_s:
                # The clock was put back, and what was kept would now seem newer than what follows.
                self._recent.clear()
                self._sweeps.clear()
            self._latest_at_s = time.monotonic() - age_s
            self._recent.extend(results)
            self._sweeps.extend(sweeps)
            latest, status = results[-1].result, cache(partial(station_status, tuple(self._recent)))
            self._verdicts = verdicts = cache(lambda language: _verdict_events(latest, status(), language))
            self._offer(cache(lambda language: b"".join([*(sweep() for sweep in sweeps), verdicts(language)])))

    def add_alert(self, alert: Alert) -> None:
        with self._lock:
            self._offer(cache(lambda language: _event("alert", to_json_dict(alert, language=language))))

    async def events(self, backlog: bool, language: Language) -> AsyncGenerator[bytes]:
        """Yield one client's events without end, starting with the kept sweeps if it asks for the `backlog`.

        A client that does not keep up loses the oldest of what waits for it.
        """
        client = _StreamClient()
        with self._lock:
            first = list(self._sweeps)[0 if backlog else -1 :]
            if self._verdicts:
                first.append(partial(self._verdicts, language))
            self._clients.add(client)
        try:
            yield b"retry: %d\n" % _RETRY_MS + self._clock_event()
            while first:
                yield first.pop(0)()
                await asyncio.sleep(0)
            while True:
                chunk = await client.next_chunk(_CLOCK_S)
                yield self._clock_event() + (chunk(language) if chunk else b"")
        finally:
            with self._lock:
                self._clients.discard(client)

    def _offer(self, chunk: Chunk) -> None:
        self.dropped += sum(client.offer(chunk) for client in self._clients)

    def _clock_event(self) -> bytes:
        """Encode the data's age. The page takes it from here, since a phone's own clock may be wrong."""
        return _event("clock", {"age_s": self.age_s, "stale_after_s": self._stale_after_s})


class _StreamClient:
    """The bounded queue between the threads that add to a feed and one client's coroutine."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._waiting: deque[Chunk] = deque(maxlen=_CLIENT_QUEUE)
        self._arrived = asyncio.Event()

    def offer(self, chunk: Chunk) -> bool:
        """Queue a chunk from any thread, and tell whether an older one was dropped for it."""
        full = len(self._waiting) == _CLIENT_QUEUE
        self._waiting.append(chunk)
        if not full:
            self._loop.call_soon_threadsafe(self._arrived.set)
        return full

    async def next_chunk(self, timeout_s: float) -> Chunk | None:
        """Return the oldest chunk that waits, or None if none comes within the timeout."""
        try:
            async with asyncio.timeout(timeout_s):
                while not self._waiting:
                    await self._arrived.wait()
                    self._arrived.clear()
        except TimeoutError:
            return None
        return self._waiting.popleft()


def _sweep_event(timed: TimedResult) -> bytes:
    """Encode what the charts draw of one result: its spectrum, and each channel's C/(N+I) against time."""
    end_s, result = timed
    traces = {str(reading.channel): trace for reading in result.dtt if (trace := _cnir_trace(reading, timed))}
    head = {"end_s": end_s, "duration_s": result.duration_s, "level_unit": result.level_unit}
    return _event(
        "sweep", to_json_dict(head | {"spectrum": _observed_runs(result.spectrum), "cnir": traces}, detail=True)
    )


def _observed_runs(spectrum: Spectrum | None) -> dict[str, Any] | None:
    """Return the spectrum's runs of observed bins, each as [first bin, means, maxima].

    In one second a scanning radio observes only a small part of its span, so this is far smaller than every bin.
    """
    if spectrum is None:
        return None
    edges = np.flatnonzero(np.diff(np.isfinite(spectrum.mean_db), prepend=False, append=False)).reshape(-1, 2)
    runs = [(first, spectrum.mean_db[first:end], spectrum.max_db[first:end]) for first, end in edges.tolist()]
    return {"low_hz": spectrum.low_hz, "step_hz": spectrum.step_hz, "bins": spectrum.mean_db.size, "runs": runs}


def _cnir_trace(reading: ChannelReading, timed: TimedResult) -> Trace | None:
    """Return a channel's C/(N+I) against POSIX time. A stored reading has no trace, and gives its worst value alone."""
    start_s = timed.end_s - timed.result.duration_s
    if trace := reading.cnir_trace:
        return replace(trace, start_s=start_s + trace.start_s - timed.result.start_s)
    if reading.worst_cnir_db is None or not reading.watched:
        return None
    return Trace(start_s, timed.result.duration_s, np.array([reading.worst_cnir_db], np.float32))


def _verdict_events(latest: Result, status: StationStatus, language: Language) -> bytes:
    """Encode the latest result and the station's status, with their sentences in one language."""
    result = _event("result", to_json_dict(latest, language=language))
    return result + _event("outlook", to_json_dict(status, detail=True, language=language))


def _event(name: str, data: Any) -> bytes:
    return b"event: %s\ndata: %s\n\n" % (name.encode(), encode(data))
