"""The Prometheus series of a dashboard and of the stations that it shows."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import get_args

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor.records.readings import State
from monitor.records.results import AlertKind
from monitor.store.errors import StoreError
from monitor.web.context import DashboardContext
from monitor.web.status import TimedResult, station_status
from monitor.web.store_follower import recent_results

_HELP = {
    "last_result_timestamp_seconds": "When the station's latest result ended.",
    "calibrated": "1 if levels are in dBm.",
    "open_alerts": "The alerts that are open.",
    "channel_state": "1 for the state that a protected channel is in.",
    "channel_margin_db": "The margin of a protected channel; absent where it is not known.",
    "channel_worst_cnir_db": "The worst C/(N+I) at the last observation; absent where it is not known.",
    "channel_watched_ratio": "The share of the last minute in which a channel was watched.",
    "mask_margin_db": "The limit less the EIRP in a window; absent where it is not known.",
    "radio_ok": "1 while a radio works.",
    "radio_clipped_ratio": "The share of a radio's steps that clipped.",
    "dropped_samples_total": "Samples lost since the monitor started.",
    "overflows_total": "Overflows since the monitor started.",
}

_Sample = tuple[str, dict[str, str], float | None]
"""A series' name after `guardband_`, its labels, and its value, which is None where it is not known."""


class DashboardMetrics(Collector):
    """Collects the stream's counters and each station's latest readings at every scrape."""

    def __init__(self, context: DashboardContext) -> None:
        self._context = context

    def collect(self) -> Iterator[Metric]:
        feeds = self._context.feeds
        yield GaugeMetricFamily("guardband_stream_clients", "Clients of the live stream.", feeds.clients)
        yield CounterMetricFamily("guardband_stream_dropped", "Updates that slow clients lost.", feeds.dropped)
        families: dict[str, Metric] = {}
        for recent in self._stations():
            common = {"station": recent[-1].result.station, "origin": recent[-1].result.origin}
            for name, labels, value in _samples(recent):
                if value is not None:
                    families.setdefault(name, _family(name)).add_sample(f"guardband_{name}", common | labels, value)
        yield from families.values()

    def _stations(self) -> Iterator[Sequence[TimedResult]]:
        """Yield each station's recent results, oldest first."""
        feeds, store = self._context.feeds, self._context.store
        if feeds.live:
            yield from filter(None, [feeds.live.recent])
        # A hub speaks for its stations through its own collectors, which need not read each one's history.
        elif store and not self._context.network:
            with contextlib.suppress(StoreError):
                latest = (store.stations.latest(info.name) for info in store.stations.all())
                yield from (recent_results(store, result) for result in latest if result)


def _family(name: str) -> Metric:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    return kind(f"guardband_{name}", _HELP[name])


def _samples(recent: Sequence[TimedResult]) -> Iterator[_Sample]:
    """Yield one station's samples, with the readings held as on the Now page."""
    end_s, result = recent[-1]
    yield "last_result_timestamp_seconds", {}, end_s
    yield "calibrated", {}, result.level_unit == "dBm"
    yield "dropped_samples_total", {}, result.dropped_samples
    yield "overflows_total", {}, result.overflows
    for kind in get_args(AlertKind):
        yield "open_alerts", {"kind": kind}, sum((alert.kind, alert.state) == (kind, "open") for alert in result.alerts)
    for radio in result.radios:
        yield "radio_ok", {"radio": radio.name}, radio.ok
        yield "radio_clipped_ratio", {"radio": radio.name}, radio.clipped
    status = station_status(recent)
    for channel in status.channels:
        labels = {"channel": str(channel.reading.channel)}
        for state in get_args(State):
            yield "channel_state", labels | {"state": state}, channel.state == state
        yield "channel_margin_db", labels, channel.reading.margin_db
        yield "channel_worst_cnir_db", labels, channel.reading.worst_cnir_db
        yield "channel_watched_ratio", labels, channel.watched
    for mask in status.masks:
        for window in (window.reading for window in mask.windows):
            labels = {"transmitter": mask.reading.name, "low_hz": str(window.low_hz), "high_hz": str(window.high_hz)}
            yield "mask_margin_db", labels, window.margin_db
