import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import TODAY

_SERVE = f"""
import datetime, xrfcal._cli, xrfcal._workflow.doubts
xrfcal._workflow.doubts.today = lambda: {TODAY!r}
xrfcal._cli.main(["serve", "--port", "0", "--no-browser", "--json", "--lang", "zh"])
"""


@pytest.fixture
def url():
    with subprocess.Popen([sys.executable, "-c", _SERVE], stdout=subprocess.PIPE) as server:
        try:
            yield json.loads(server.stdout.readline())["url"]
        finally:
            server.kill()


@pytest.fixture
def page(url):
    """A laptop's window. Any request that leaves the workbench, and any script error, fails the test."""
    program = os.environ.get("XRFCAL_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not on PATH, and XRFCAL_CHROMIUM is not set")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--disable-quic", "--disable-background-networking"]
        )
        opened = browser.new_context(viewport={"width": 1366, "height": 768}, base_url=url).new_page()
        faults = []
        opened.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        opened.on("pageerror", faults.append)
        opened.on("console", lambda note: "Content Security Policy" in note.text and faults.append(note.text))
        opened.goto("/")
        yield opened
        browser.close()
    assert faults == []
