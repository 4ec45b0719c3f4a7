"""Headless Chromium, pointed at a dashboard on loopback."""

import contextlib
import os
import shutil
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

LAPTOP = {"width": 1366, "height": 860}
PHONE = {"width": 390, "height": 844}
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_PATIENCE_MS = 60_000
"""The wait for anything on a page. It is generous, so that a busy machine fails no test."""


@contextlib.contextmanager
def chromium():
    path = shutil.which("chromium")
    assert path, "the browser tests need Debian's chromium package"
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        # Chromium's sandbox does not start as root.
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS, chromium_sandbox=os.geteuid() != 0)
        with contextlib.closing(browser):
            yield browser


@contextlib.contextmanager
def open_page(browser, url, tolerated=(), **options):
    """Yield a page at `url`. Fail on a console error that `tolerated` does not name, or a request to another server."""
    defaults = {"viewport": LAPTOP, "timezone_id": "Europe/Brussels", "locale": "en-GB"}
    server = urlsplit(url)._replace(query="", fragment="").geturl()
    problems = []
    with contextlib.closing(browser.new_context(**defaults | options)) as context:
        context.set_default_timeout(_PATIENCE_MS)
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.on("request", lambda request: server in request.url or problems.append(f"requested {request.url}"))
        page.goto(url)
        yield page
        problems = [problem for problem in problems if not any(text in problem for text in tolerated)]
        assert not problems, problems
