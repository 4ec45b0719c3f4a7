"""What a hub counts, for /metrics."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Gauge
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor.records.results import AlertKind
from monitor.store.errors import StoreError
from monitor.store.network import stations
from monitor.store.store import Store


class HubMetrics:
    """One hub's own counters and gauges."""

    def __init__(self, connected: Callable[[], bool], waiting: Callable[[], int]) -> None:
        self.registry = registry = CollectorRegistry()

        def counter(name: str, text: str, *labels: str) -> Counter:
            return Counter(f"guardband_hub_{name}", text, labels, registry=registry)

        def gauge(name: str, text: str) -> Gauge:
            return Gauge(f"guardband_hub_{name}", text, registry=registry)

        self.records = counter("records", "Records stored and confirmed, repeats included.")
        self.received_bytes = counter("received_bytes", "Bytes of payload received.")
        self.set_aside = counter("set_aside", "Messages that could not be used, in whole or in part.", "reason")
        self.deferred = counter("deferred", "Messages not stored for want of room or a database; they come again.")
        self.upkeep_failures = counter("upkeep_failures", "Rounds of roll-up and retention that failed.")
        self.database_up = gauge("database_up", "1 while the database answers.")
        self.silent_stations = gauge("silent_stations", "Stations with an open station_silent fault.")
        gauge("broker_up", "1 while the hub is subscribed.").set_function(connected)
        gauge("waiting_messages", "Messages received and not yet stored.").set_function(waiting)
        for reason in ("malformed", "oversized", "newer"):
            self.set_aside.labels(reason)


class StationMetrics(Collector):
    """Collects every station's state from the store, so that all hubs give the same series."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        try:
            states = stations(self._store, datetime.now(UTC))
        except StoreError:
            return
        labels = ["station", "origin"]
        state = GaugeMetricFamily("guardband_station_state", "1 for its present state.", labels=[*labels, "state"])
        heard = GaugeMetricFamily("guardband_station_heard_timestamp_seconds", "When it was last heard.", labels=labels)
        alerts = GaugeMetricFamily("guardband_station_open_alerts", "Its open alerts.", labels=[*labels, "kind"])
        for station in states:
            values = [station.name, station.origin or ""]
            state.add_metric([*values, station.state], 1)
            for kind in get_args(AlertKind):
                alerts.add_metric([*values, kind], sum(alert.kind == kind for alert in station.alerts))
            if station.last_heard:
                heard.add_metric(values, station.last_heard.timestamp())
        yield from (state, alerts, heard)
