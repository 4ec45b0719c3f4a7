"""A whole hub: the store, the collector, roll-up and retention, and the pages."""

import contextlib
import threading
import time
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from monitor.config.services import Storage
from monitor.config.station import Station
from monitor.hub.collector import HubCollector
from monitor.hub.metrics import HubMetrics, StationMetrics
from monitor.outputs.mqtt import protocol
from monitor.outputs.mqtt.broker import broker_from
from monitor.station.systemd import tell_systemd
from monitor.store.errors import StoreError
from monitor.store.folder import data_folder
from monitor.store.store import Store, open_store
from monitor.text.stderr import print_note, print_warning
from monitor.web.access import check_access

DATABASE_PATIENCE_S = 15.0
"""How long a starting hub waits for its database. Chosen to cover a restart, yet report a wrong address soon."""
RETENTION_EVERY_S = 300.0
"""How often roll-up and retention run. Chosen so that each round has little to do."""
_NOT_UP_YET = ("Connection refused", "starting up", "shutting down", "recovery", "not yet accepting", "server closed")
"""Parts of libpq's and PostgreSQL's own errors for a server that is restarting."""


def run_hub(settings: Station, database_url: str | None, silent_after_s: float, stop: threading.Event) -> None:
    """Run a hub until `stop` is set. Of the settings it takes [mqtt], [web] and [store]."""
    broker = broker_from(settings.mqtt, protocol.HUB_USER)
    if settings.web.enabled:
        check_access(settings.web)
    if settings.notify.urls:
        print_warning("a hub does not use [notify]; its stations do, and Prometheus can alert on its /metrics")
    folder = settings.store.data_dir or data_folder(None) / "hub"
    with contextlib.ExitStack() as stack:
        store = stack.enter_context(_open_store_patiently(database_url or folder, stop))
        collector = HubCollector(broker, store, folder / "set-aside", print_warning, silent_after_s)
        print_note(f"collecting from {broker} into {store.name} (Ctrl-C stops it)")
        if settings.web.enabled:
            from monitor.web.server import Dashboard

            collectors = [collector.metrics.registry, StationMetrics(store)]
            dashboard = Dashboard(settings.web, store, network=True, collectors=collectors)
            stack.callback(dashboard.close)
            print_note(f"the network is shown at {dashboard.url}")
        retention = partial(_run_retention, store, settings.store, collector.metrics, stop)
        threading.Thread(target=retention, name="retention", daemon=True).start()
        tell_systemd("READY=1")
        collector.run(stop)


def _open_store_patiently(place: Path | str, stop: threading.Event) -> Store:
    """Open the store, and wait for a database that is restarting. Any other error is raised at once."""
    deadline = time.monotonic() + DATABASE_PATIENCE_S
    warned = False
    while True:
        try:
            return open_store(place, "write")
        except StoreError as error:
            server_said = str(error.cause.value("error")) if error.cause else ""
            starting = any(phrase in server_said for phrase in _NOT_UP_YET)
            if not starting or time.monotonic() > deadline or stop.wait(0.5):
                raise
            if not warned:
                warned = True
                print_note(f"the database does not answer; waiting up to {DATABASE_PATIENCE_S:g} s for it")


def _run_retention(store: Store, limits: Storage, metrics: HubMetrics, stop: threading.Event) -> None:
    """Roll up and remove old history at intervals, until `stop` is set."""
    # The default quota is sized for one station's disk, and would cut a network's history short.
    quota_bytes = round(limits.quota_gb * 1e9) if store.folder or "quota_gb" in limits.model_fields_set else None
    while not stop.is_set():
        try:
            outcome = store.maintain(datetime.now(UTC), timedelta(days=limits.retention_days), quota_bytes)
            if outcome.dropped_alerts or outcome.over_quota:
                print_warning(f"the store is at its quota, and dropped {outcome.dropped_alerts} alerts; raise quota_gb")
        except Exception as error:
            if not stop.is_set():
                metrics.upkeep_failures.inc()
                print_warning(f"roll-up and retention failed, and will be tried again: {error}")
        stop.wait(RETENTION_EVERY_S)
