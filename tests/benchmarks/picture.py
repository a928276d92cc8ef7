"""How soon a record's page and its certificate's picture follow a correction: python -m tests.benchmarks.picture"""

import json
import shutil
import subprocess
import time
from statistics import median

from playwright.sync_api import sync_playwright

from tests.benchmarks import XRFCAL, new_lab, scratch
from tests.support import EXAMPLE

CORRECTIONS = 20


def correct(page, value):
    """Seconds from the last key to the new results, and to the new picture."""
    page.click(".value[data-edits='points.2.readings.2']")
    page.keyboard.type(value)
    page.keyboard.press("Enter")
    start = time.perf_counter()
    page.keyboard.press("Enter")
    page.wait_for_function(f"() => document.querySelector('ins')?.textContent === '{value}'")
    results = time.perf_counter() - start
    page.wait_for_function("() => document.querySelector('.certificate.drawn')")
    return results, time.perf_counter() - start


def main(folder):
    command = [XRFCAL, "serve", "--lab", new_lab(folder / "lab"), "--port", "0", "--no-browser", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server, sync_playwright() as playwright:
        try:
            arguments = ["--disable-background-networking", "--no-proxy-server"]
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=arguments)
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(json.loads(server.stdout.readline())["url"])
            page.set_input_files("form.drop input[type=file]", EXAMPLE)
            page.wait_for_selector(".certificate.drawn")
            results, pictures = zip(*(correct(page, f"0.{240 + n}") for n in range(CORRECTIONS)), strict=True)
        finally:
            server.kill()
    print(f"results: median {median(results):.2f} s, most {max(results):.2f} s")
    print(f"picture: median {median(pictures):.2f} s, most {max(pictures):.2f} s, at most 0.5")


if __name__ == "__main__":
    with scratch() as root:
        main(root)
