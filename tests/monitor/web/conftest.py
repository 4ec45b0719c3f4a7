import contextlib
import json

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from monitor.config.services import Web
from monitor.store.store import open_store
from monitor.web.server import Dashboard
from tests.support.browser import chromium


@pytest.fixture(autouse=True)
def no_token_from_outside(monkeypatch):
    monkeypatch.delenv("GUARDBAND_TOKEN", raising=False)


@pytest.fixture
def store(tmp_path):
    with open_store(tmp_path / "data", "write") as opened:
        yield opened


class Served:
    def __init__(self, dashboard):
        self.dashboard = dashboard
        self.url = dashboard.url
        # No TLS is spoken here, and loading the authorities would take longer than most tests.
        self.http = httpx.Client(base_url=self.url, timeout=60, trust_env=False, verify=False)

    def api(self, path, **parameters):
        response = self.http.get(f"api/v1/{path}", params=parameters)
        assert response.status_code == 200, response.text
        return response.json()

    def metrics(self):
        """Return each sample's value, by its name and the values of its labels other than the station's."""
        common = ("station", "origin")
        return {
            (sample.name, *(value for name, value in sorted(sample.labels.items()) if name not in common)): sample.value
            for family in text_string_to_metric_families(self.http.get("metrics").text)
            for sample in family.samples
        }

    @contextlib.contextmanager
    def stream(self, **parameters):
        """Open the stream, and yield a function that returns the data of the next event of a name."""
        with self.http.stream("GET", "api/v1/stream", params=parameters) as response:
            lines = response.iter_lines()

            def next_event(name):
                next(line for line in lines if line == f"event: {name}")
                return json.loads(next(lines).removeprefix("data: "))

            next_event("clock")
            yield next_event


@pytest.fixture
def serve(store):
    """Yield a function that starts a dashboard on loopback. `web` holds settings of the [web] table."""
    with contextlib.ExitStack() as stack:

        def start(store=store, web=None, **options):
            dashboard = Dashboard(Web(**{"listen": "127.0.0.1:0"} | (web or {})), store, **options)
            stack.callback(dashboard.close)
            served = Served(dashboard)
            stack.enter_context(served.http)
            return served

        yield start


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched
