import re
import signal
import subprocess

import httpx

from monitor.store.store import open_store
from tests.support import records
from tests.support.command import GUARDBAND, call


def test_it_shows_a_store_that_a_monitor_holds_and_stops_in_good_order(tmp_path):
    with open_store(tmp_path, "monitor") as store:
        store.write([records.result(), records.alert()])
        command = [*GUARDBAND, "serve", "--data-dir", tmp_path, "--listen", "127.0.0.1:0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
            try:
                url = re.search(r"http://\S+", server.stderr.readline())[0]
                answer = httpx.patch(f"{url}api/v1/events/alert-0", json={"pinned": True}, trust_env=False, timeout=60)
            finally:
                server.send_signal(signal.SIGTERM)
            assert server.communicate() == ("", "")
        assert (server.returncode, answer.status_code, store.alerts.get("alert-0").pinned) == (0, 200, True)


def test_it_refuses_the_network_without_a_token_before_it_looks_for_a_store(tmp_path, monkeypatch):
    monkeypatch.delenv("GUARDBAND_TOKEN", raising=False)
    outcome = call("serve", "--data-dir", tmp_path, "--listen", "0.0.0.0:0")
    assert outcome.status == 2
    assert "needs a token" in outcome.stderr


def test_a_folder_without_a_store_is_named_and_left_empty(tmp_path):
    outcome = call("serve", "--data-dir", tmp_path, "--listen", "127.0.0.1:0")
    assert outcome.status == 2
    assert f"no store at {tmp_path}" in outcome.stderr
    assert not list(tmp_path.iterdir())
