import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.support import TODAY
from tests.support.web import Client, Staff, add_staff

_SERVE = f"""
import datetime, sys, xrfcal._cli, xrfcal._workflow.records.doubts
xrfcal._workflow.records.doubts.today = lambda: {TODAY!r}
xrfcal._cli.main(["serve", "--port", "0", "--no-browser", "--json", "--lang", "zh", *sys.argv[1:]])
"""


@pytest.fixture
def serve():
    """Starts a workbench, and gives its process and its JSON."""
    with ExitStack() as stack:

        def start(*options):
            server = stack.enter_context(
                subprocess.Popen([sys.executable, "-c", _SERVE, *options], stdout=subprocess.PIPE)
            )
            stack.callback(server.kill)
            return server, json.loads(server.stdout.readline())

        yield start


@pytest.fixture(scope="module")  # and no longer, since no PDF can be signed beside Playwright's event loop
def browser():
    names = "chromium-headless-shell", "chromium", "chromium-browser"  # the first takes half the time
    program = os.environ.get("XRFCAL_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if not program:
        pytest.skip("Chromium is not on PATH, and XRFCAL_CHROMIUM is not set")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--disable-quic", "--disable-background-networking", "--no-proxy-server"]
        )


@pytest.fixture
def window(browser):
    """Opens a laptop's window. Any request that leaves the workbench, and any script error, fails the test."""
    faults = []

    def open_(url, width=1366):
        context = browser.new_context(viewport={"width": width, "height": 768}, base_url=url, ignore_https_errors=True)
        opened = context.new_page()
        opened.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        opened.on("pageerror", faults.append)
        opened.on("console", lambda note: "Content Security Policy" in note.text and faults.append(note.text))
        opened.goto("/")
        return opened

    yield open_
    for context in browser.contexts:
        context.close()
    assert faults == []


@pytest.fixture
def page(serve, window):
    return window(serve()[1]["url"])


@pytest.fixture
def staff(lab):
    """A calibrator, a checker, an approver and an admin, each logged in to one workbench."""
    add_staff()
    app = Client().app
    return Staff.of(app)
