"""The dashboard on a running monitor."""

import hashlib
import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import open_page
from tests.support.command import call, wait_for
from tests.support.dashboard import Monitor, Reader, hackrf_monitor, stalled_client


def test_from_the_demos_start_to_its_alert_its_page_and_evidence_that_gives_the_same_finding(browser, tmp_path):
    with Monitor("demo") as demo, open_page(browser, demo.url) as page:
        expect(page.locator(".headline")).to_contain_text("Simulated data")
        expect(page.get_by_role("heading", level=1)).to_have_text("Television is harmed on channel 48")
        page.get_by_role("article", name="Channel 48").get_by_role("link", name="Open since").click()
        expect(page.get_by_text("Out-of-block emission.", exact=True)).to_be_visible()
        for chart in ("Spectrum at its worst", "Burst timing"):
            expect(page.get_by_role("figure", name=chart).locator("canvas")).to_be_visible()
        for part in ("SigMF metadata", "IQ samples"):
            with page.expect_download() as download:
                page.get_by_role("link", name=part).click()
            saved = tmp_path / download.value.suggested_filename
            download.value.save_as(saved)
        expect(page.get_by_role("main")).to_contain_text(hashlib.sha512(saved.read_bytes()).hexdigest())
        name = re.search(r"guardband check (\S+)", page.get_by_role("main").inner_text())[1]
    (result,) = call("check", tmp_path / name, "--json").lines("result")
    assert [(reading["state"], reading["cause"]) for reading in result["dtt"]] == [("harmed", "out_of_block")]


@pytest.mark.realtime
def test_twenty_clients_one_of_them_stalled_make_a_20_ms_s_capture_drop_nothing(tmp_path):
    with hackrf_monitor(tmp_path, "--duration", 8) as monitor, stalled_client(monitor.url):
        readers = [Reader(monitor.url) for _ in range(19)]
        summary = monitor.next("summary")
        wait_for(lambda: not any(reader.is_alive() for reader in readers))
    assert (summary["dropped_samples"], summary["overflows"], summary["dropped_records"]) == (0, 0, 0)
    assert summary["samples"] > 0.95 * 8 * 20e6
    assert min(reader.results for reader in readers) >= 6
