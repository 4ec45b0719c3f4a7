"""A whole hub: the store, the collector, the upkeep and the pages."""

import contextlib
import threading
import time
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from monitor.config.services import Storage
from monitor.config.station import Station
from monitor.hub.collector import Collector
from monitor.hub.metrics import Metrics, StationMetrics
from monitor.outputs.mqtt import protocol
from monitor.outputs.mqtt.broker import broker_from
from monitor.station.systemd import tell_systemd
from monitor.store.errors import StoreError
from monitor.store.folder import data_folder
from monitor.store.store import Store, open_store
from monitor.text.stderr import print_note, print_warning
from monitor.web.access import check_access

DATABASE_PATIENCE_S = 15.0
UPKEEP_EVERY_S = 300.0
_NOT_UP_YET = ("Connection refused", "starting up", "shutting down", "recovery", "not yet accepting", "server closed")


def run_hub(settings: Station, database_url: str | None, silent_after_s: float, stop: threading.Event) -> None:
    """Until `stop` is set. Of the settings it takes [mqtt], [web] and [store]."""
    broker = broker_from(settings.mqtt, protocol.HUB_USER)
    if settings.web.enabled:
        check_access(settings.web)
    if settings.notify.urls:
        print_warning("a hub does not use [notify]; its stations do, and Prometheus can alert on its /metrics")
    folder = settings.store.data_dir or data_folder(None) / "hub"
    with contextlib.ExitStack() as stack:
        store = stack.enter_context(_open(database_url or folder, stop))
        collector = Collector(broker, store, folder / "set-aside", print_warning, silent_after_s)
        print_note(f"collecting from {broker} into {store.name} (Ctrl-C stops it)")
        if settings.web.enabled:
            from monitor.web.server import Dashboard

            counts = [collector.metrics.registry, StationMetrics(store)]
            dashboard = Dashboard(settings.web, store, network=True, collectors=counts)
            stack.callback(dashboard.close)
            print_note(f"the network is shown at {dashboard.url}")
        retention = partial(_keep_up, store, settings.store, collector.metrics, stop)
        threading.Thread(target=retention, name="upkeep", daemon=True).start()
        tell_systemd("READY=1")
        collector.run(stop)


def _open(place: Path | str, stop: threading.Event) -> Store:
    """A database that is restarting is waited for. A wrong password is not."""
    deadline = time.monotonic() + DATABASE_PATIENCE_S
    told = False
    while True:
        try:
            return open_store(place, "write")
        except StoreError as error:
            if not any(sign in str(error) for sign in _NOT_UP_YET) or time.monotonic() > deadline or stop.wait(0.5):
                raise
            if not told:
                told = True
                print_note(f"the database does not answer; waiting up to {DATABASE_PATIENCE_S:g} s for it")


def _keep_up(store: Store, limits: Storage, metrics: Metrics, stop: threading.Event) -> None:
    # The default quota is sized for one station's disk, and would cut a network's history short.
    quota_bytes = round(limits.quota_gb * 1e9) if store.folder or "quota_gb" in limits.model_fields_set else None
    while not stop.is_set():
        try:
            done = store.maintain(datetime.now(UTC), timedelta(days=limits.retention_days), quota_bytes)
            if done.dropped_alerts or done.over_quota:
                print_warning(f"the store is at its quota, and dropped {done.dropped_alerts} alerts; raise quota_gb")
        except Exception as error:
            if not stop.is_set():
                metrics.upkeep_failures.inc()
                print_warning(f"roll-up and retention failed, and will be tried again: {error}")
        stop.wait(UPKEEP_EVERY_S)
