"""The second half of the data flow: records -> evidence and store -> notifications, MQTT, dashboard and terminal.

`monitor.pipeline` is the first half, from samples to records. An alert is on the disk before anyone hears of it.
"""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from monitor.analysis.frame import FrameAnalysis
from monitor.calibration.chain import ReceiveChain
from monitor.config.services import Web
from monitor.config.station import Station
from monitor.errors import GuardbandError
from monitor.pipeline import Pipeline
from monitor.records.results import Output, Record, Summary
from monitor.records.samples import Fault, Source
from monitor.scheduler.scheduler import ScanScheduler
from monitor.sources.limited import Limited
from monitor.station.dispatcher import RecordDispatcher
from monitor.text.catalog import load_language
from monitor.text.stderr import print_warning


@dataclass(frozen=True, slots=True)
class RunOptions:
    """How long a station runs, and how its samples are measured."""

    duration_s: float = math.inf
    threads: int = 1
    frame_s: float | None = None
    """It is shorter than the pipeline's own for a level meter."""


@dataclass(frozen=True, slots=True)
class Display:
    """What shows a run to whoever started it."""

    outputs: Sequence[Output] = ()
    each_frame: Callable[[FrameAnalysis], None] = lambda _: None


def run_station(
    station: Station,
    chain: ReceiveChain,
    source: Source,
    scheduler: ScanScheduler | None,
    options: RunOptions,
    open_display: Callable[[str | None], Display],
    stop: Callable[[], None],
) -> None:
    """Run the pipeline on a source until it ends, storing and announcing every record.

    `open_display` is given the dashboard's URL. `stop` ends the source, and is called when the duration is over or
    when whoever reads the output has gone.
    """
    # The dispatcher sees every buffer too, so that it can save the samples around an alert as evidence.
    tapped = Limited(source, options.duration_s, stop, lambda buffer: services.dispatcher.tap(buffer))
    language = load_language(station.language)
    pipeline = Pipeline(tapped, station, chain, scheduler=scheduler, warn=lambda it: print_warning(language.render(it)))
    with contextlib.closing(_Services(station, pipeline.report, stop)) as services:
        display = open_display(services.url)
        services.announce_to(display.outputs)
        for record in pipeline.records(options.threads, options.frame_s, display.each_frame):
            services.dispatcher.handle(record)


class _Services:
    """The store and all that announces records, opened in the order in which they depend on each other."""

    def __init__(self, station: Station, report: Callable[[Fault], None], stop: Callable[[], None]) -> None:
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
                self._serve(station.web)
            self._stack = stack.pop_all()

    def _serve(self, settings: Web) -> None:
        from monitor.web.server import Dashboard

        try:
            dashboard = Dashboard(settings, self.dispatcher.store, live=True)
        except GuardbandError:
            if settings.listen != Web().listen or "listen" in settings.model_fields_set:
                raise
            dashboard = Dashboard(
                settings.model_copy(update={"listen": "127.0.0.1:0"}), self.dispatcher.store, live=True
            )
            print_warning(f"{settings.listen} is taken, so the pages are at {dashboard.url}")
        self.url = dashboard.url
        self._announcers.append(dashboard)

    def announce_to(self, outputs: Sequence[Output]) -> None:
        self._announcers += outputs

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
