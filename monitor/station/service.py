"""All of a running monitor's outputs, as one: the store first, and then all that announce."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace

from monitor.config.services import Web
from monitor.config.station import Station
from monitor.errors import GuardbandError
from monitor.records.results import Output, Record, Summary
from monitor.records.samples import Fault
from monitor.station.dispatcher import RecordDispatcher


class Services:
    def __init__(
        self, station: Station, report: Callable[[Fault], None], warn: Callable[[str], None], stop: Callable[[], None]
    ) -> None:
        """`stop` is called when whoever reads the output has gone."""
        self._announcers: list[Output] = []
        self._stop = stop
        self.url: str | None = None
        with contextlib.ExitStack() as stack:
            publisher = None
            if station.mqtt.url:
                from monitor.outputs.mqtt.publisher import Publisher

                publisher = Publisher(station)
            self.dispatcher = RecordDispatcher(
                station, self._announce, report, [publisher.outbox_messages] if publisher else []
            )
            stack.callback(self.dispatcher.close)
            if publisher:
                publisher.start(self.dispatcher.store, self.dispatcher.setup)
                stack.callback(publisher.close)
            stack.callback(self._close_announcers)
            if station.web.enabled:
                self._serve(station.web, warn)
            self._stack = stack.pop_all()

    def _serve(self, settings: Web, warn: Callable[[str], None]) -> None:
        from monitor.web.server import Dashboard

        try:
            dashboard = Dashboard(settings, self.dispatcher.store, live=True)
        except GuardbandError:
            if settings.listen != Web().listen or "listen" in settings.model_fields_set:
                raise
            dashboard = Dashboard(
                settings.model_copy(update={"listen": "127.0.0.1:0"}), self.dispatcher.store, live=True
            )
            warn(f"{settings.listen} is taken, so the pages are at {dashboard.url}")
        self.url = dashboard.url
        self._announcers.append(dashboard)

    def add(self, outputs: Sequence[Output]) -> None:
        self._announcers += outputs

    def handle(self, record: Record) -> None:
        self.dispatcher.handle(record)

    def _announce(self, record: Record) -> None:
        if isinstance(record, Summary):
            dropped = sum(getattr(output, "dropped", 0) for output in (self.dispatcher, *self._announcers))
            record = replace(record, dropped_records=dropped)
        for output in self._announcers:
            try:
                output.handle(record)
            except BrokenPipeError:
                self._stop()

    def _close_announcers(self) -> None:
        self.dispatcher.finish()
        with contextlib.ExitStack() as stack:
            for output in self._announcers:
                stack.callback(output.close)

    def close(self) -> None:
        self._stack.close()
