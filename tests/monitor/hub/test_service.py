"""`guardband hub` and `watch --mqtt`, as processes."""

import contextlib
import re
import tomllib
from datetime import UTC, datetime

import httpx
import pytest

from monitor.config.station import Station
from monitor.store.alerts import AlertFilter
from monitor.store.errors import StoreError
from monitor.store.store import open_store
from tests.support import records
from tests.support.command import ROOT, call, free_port, wait_for
from tests.support.network import mqtt_for, station
from tests.support.network_demo import Program
from tests.support.servers import DEPLOY


@pytest.mark.usefixtures("quick")
def test_a_first_try_on_sqlite_serves_the_network_and_the_metrics_that_the_rules_use(broker, tmp_path):
    address, now = f"127.0.0.1:{free_port()}", datetime.now(UTC)
    backlog = [records.result(start=now), records.alert(start=now)]
    with (
        Program("hub", "--mqtt", broker.url(), "--data-dir", tmp_path / "hub", "--listen", address) as hub,
        station(mqtt_for(broker, None), tmp_path, "mast", backlog) as mast,
    ):
        wait_for(lambda: not mast.waiting())
        (item,) = httpx.get(f"http://{address}/api/v1/events", trust_env=False).json()["items"]
        metrics = httpx.get(f"http://{address}/metrics", trust_env=False).text
        assert hub.stop() == 0
    assert item["station"] == "mast"
    assert 'guardband_station_state{origin="live",state="harmed",station="mast"} 1.0' in metrics
    used = set(re.findall(r"guardband_\w+", (DEPLOY / "prometheus-rules.yml").read_text()))
    assert used <= set(re.findall(r"^guardband_\w+", metrics, re.MULTILINE))
    assert [line["id"] for line in call("events", "--data-dir", tmp_path / "hub", "--json").lines()] == ["alert-0"]


@pytest.mark.usefixtures("quick")
def test_the_hub_ends_with_every_alert_once_though_every_part_is_killed(broker, postgres, tmp_path):
    """A real `watch` is the station that is killed. A second one, in this process, raises alerts all the while."""
    url, mqtt = postgres.new_database(), mqtt_for(broker, None)
    raised = []

    def alerts(place, name):
        with contextlib.suppress(StoreError), open_store(place) as store:
            every = [one.alert for one in store.alerts.each(AlertFilter(station=name, kind="dtt_threat"))]
            return sorted((alert.id, alert.state, alert.start, alert.end) for alert in every)
        return []

    def raise_some():
        for _ in range(10):
            opened = records.alert(len(raised), start=datetime.now(UTC))
            mast.send([opened, closed := records.closed(opened)])
            raised.append((closed.id, closed.state, closed.start, closed.end))

    hub = Program("hub", "--mqtt", broker.url(), "--database", url, "--data-dir", tmp_path / "hub", "--no-web")
    roof = Program(
        *("watch", "--replay", ROOT / "recordings" / "disturbed-multiplex.sigmf-meta", "--loop", "--no-web"),
        *("--mqtt", broker.url(), "--name", "roof", "--data-dir", tmp_path / "roof"),
    )
    with hub, station(mqtt, tmp_path, "mast") as mast:
        with roof:
            (first,) = wait_for(lambda: alerts(url, "roof"), 150)
            for part in (postgres, hub, broker):
                raise_some()
                part.kill()
                raise_some()
                if part is broker:
                    roof.kill()
                    roof.start()
                    wait_for(lambda: len(alerts(tmp_path / "roof", "roof")) > 1, 150)
                part.start()
                wait_for(lambda: not mast.waiting())
            wait_for(lambda: len(alerts(url, "roof")) > 1)
            assert roof.stop() == 0
        # Whatever it could not flush as it stopped goes at its next start.
        with station(mqtt, tmp_path, "roof") as again:
            wait_for(lambda: not again.waiting())
        assert hub.stop() == 0
    assert alerts(url, "mast") == sorted(raised)
    assert alerts(url, "roof") == alerts(tmp_path / "roof", "roof")
    assert (first[0], "closed") in [alert[:2] for alert in alerts(url, "roof")]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "--mqtt"),
        ("--mqtt http://me:secret@127.0.0.1", "MQTT URL"),
        ("--mqtt {broker} --silent-after 2", "15 or more"),
        ("--mqtt {broker} --database mysql://me:secret@127.0.0.1/db", "postgresql://"),
        ("--mqtt {broker} --database postgresql://guardband:secret@127.0.0.1:{port}/guardband", "authentication"),
    ],
)
def test_a_hub_that_cannot_work_says_why_without_the_password(broker, postgres, words, cause):
    outcome = call("hub", "--no-web", *words.format(broker=broker.url(), port=postgres.port).split())
    assert outcome.status == 2
    assert cause in outcome.stderr
    assert "secret" not in outcome.stderr


def test_the_shipped_settings_load():
    assert Station.model_validate(tomllib.loads((DEPLOY / "hub.toml").read_text())).mqtt.url
