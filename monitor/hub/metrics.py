"""What a hub counts, for /metrics."""

from collections.abc import Callable

from prometheus_client import CollectorRegistry, Counter, Gauge


class Metrics:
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
        self.database_up = gauge("database_up", "1 while the database takes writes.")
        self.silent_stations = gauge("silent_stations", "Stations with an open station_silent fault.")
        gauge("broker_up", "1 while the hub is subscribed.").set_function(connected)
        gauge("waiting_messages", "Messages received and not yet stored.").set_function(waiting)
        for reason in ("malformed", "oversized", "newer"):
            self.set_aside.labels(reason)
