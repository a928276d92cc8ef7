"""Five people at once on an archive of 10,000: python -m tests.benchmarks.five_people [first-backup]

Two calibrate, two check and one approves, over HTTPS on a loopback address. The day's backups are made
beforehand; or with `first-backup`, the archive is copied and read through while they work.
"""

import datetime
import io
import json
import random
import re
import ssl
import subprocess
import sys
import time
import urllib.request
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from statistics import median, quantiles
from urllib.error import HTTPError

from werkzeug.datastructures import FileStorage, MultiDict
from werkzeug.test import encode_multipart

from tests.benchmarks import XRFCAL, cost, new_lab, records, scratch
from tests.support import CONFIRM, another, edited
from tests.support.web import PASSWORD, fields, picture
from xrfcal._lab import people
from xrfcal._workflow.recovery.backup_schedule import Backups

SIZE, WAITING, SECONDS = 10_000, 60, 120
PAUSE = (0.5, 1.5)  # seconds between two clicks, far less than people take
TEAM = {"甲": "calibrator", "乙": "calibrator", "丙": "checker", "丁": "checker", "戊": "approver"}
ELSEWHERE = ("/archive", "/archive?text=04321", "/archive?text=00&page=3", "/due", "/history?serial=04321", "/log")


class Person:
    def __init__(self, url, trusted, name, times):
        secure = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=trusted))
        self._opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), secure, urllib.request.HTTPCookieProcessor()
        )
        self.url, self.name, self.times, self.random = url.rstrip("/"), name, defaultdict(list), random.Random(name)
        self.page, self.overtaken = "", 0
        self.open("/login")
        self.open("/login", name=name, password=PASSWORD)
        self.open("/me/signature", picture=FileStorage(*picture("blue")))
        self.times = times

    def open(self, path, **form):
        """From the click to the page that it leads to, through any redirect."""
        request, kind = urllib.request.Request(self.url + path), re.sub(r"[0-9a-f]{16}|\?.*", "", path)
        if form:
            shown = {name: fields(self.page, name)[:1] for name in ("token", "nonce", "seen")}
            boundary, request.data = encode_multipart(MultiDict(shown | form))
            request.add_header("Content-Type", f"multipart/form-data; boundary={boundary}")
        start = time.perf_counter()
        try:
            while True:
                with self._opener.open(request) as response:
                    text, request = " ".join(response.read().decode().split()), response.url
                if 'http-equiv="refresh"' not in text:
                    break
        except HTTPError as refusal:
            if refusal.code != 409:  # another checker was first
                raise
            text, self.overtaken = refusal.read().decode(), self.overtaken + 1
        self.times[kind].append(time.perf_counter() - start)
        self.page = self.page if kind.endswith(".svg") else text
        for chart in re.findall(r'<img src="([^"]*\.svg[^"]*)"', text):
            self.open(chart)
        time.sleep(self.random.uniform(*PAUSE) * (not kind.endswith(".svg")))

    def work(self, workbooks, until):
        step, stage = {"checker": ("check", "submitted"), "approver": ("approve", "checked")}.get(
            TEAM[self.name], ("submit", "")
        )
        while time.monotonic() < until:
            self.open("/")
            if step == "submit":
                self.open("/records", files=workbooks[self.name].pop())
            else:
                self.open(f"/?stage={stage}")
                if not fields(self.page, "record"):
                    continue
                self.open(f"/records/{self.random.choice(fields(self.page, 'record'))}")
            self.open(f"/records/{step}", record=fields(self.page, "record")[0])
            self.open(self.random.choice(ELSEWHERE))


def workbooks_of(name, numbers, many):
    return [FileStorage(io.BytesIO(workbook(name, n)), f"{n}.xlsx") for n, _ in zip(numbers, range(many), strict=False)]


def workbook(name, n):
    cells, seeded = another(0), random.Random(-n)
    for cell, value in cells.items():
        if isinstance(value, float):
            cells[cell] = round(value + seeded.uniform(-0.003, 0.006), 3)
    return edited(**cells | {"C2": f"YS-W{n}", "I5": f"W{n}", "G8": name, "K8": None, "C8": datetime.date.today()})


def main(folder):
    cost(XRFCAL, "issue", records(folder / "in", 0, SIZE), *CONFIRM, "--lab", lab := new_lab(folder / "lab"))
    for name, role in TEAM.items():
        people.add(lab, name, [role], "", PASSWORD, by="")
    if "first-backup" not in sys.argv:
        for _ in range(2):  # each run makes one copy of the pair
            Backups(lab).run()
    numbers, times = count(1), defaultdict(list)
    files = {name: workbooks_of(name, numbers, 45) for name in ("甲", "乙")}
    command = [XRFCAL, "serve", "--lab", lab, "--host", "127.0.0.2", "--port", "0", "--no-browser", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            url = json.loads(server.stdout.readline())["url"]
            team = [Person(url, lab / "https" / "made-by-xrfcal.pem", name, times) for name in TEAM]
            team[0].open("/records", files=workbooks_of("甲", numbers, WAITING))
            team[0].open("/records/submit", record=fields(team[0].page, "record"))
            times.clear()
            until = time.monotonic() + SECONDS
            with ThreadPoolExecutor(len(team)) as pool:
                list(pool.map(lambda person: person.work(files, until), team))
            report(times)
            team[0].open("/?view=all")
        finally:
            server.kill()
    listed, issued = team[0].page.count("data-record="), len(times["/records/approve"])
    verified = json.loads(
        subprocess.run([XRFCAL, "verify", "--lab", lab, "--json"], capture_output=True, check=False).stdout
    )
    print(f"{listed} waiting and {issued} approved, of {WAITING + len(times['/records'])} dropped")
    print(f"{verified['certificates'] - SIZE} issued of {issued} approved")
    print(f"verified: {verified['ok']}; overtaken by the other checker: {sum(each.overtaken for each in team)}")


def report(times):
    for kind, each in sorted(times.items()):
        print(f"{kind:28} {len(each):4}  median {median(each):.3f} s, most {max(each):.3f} s")
    every = [seconds for each in times.values() for seconds in each]
    print(f"{len(every)} pages and charts: 95 % within {quantiles(every, n=20)[-1]:.3f} s, at most 0.3")


if __name__ == "__main__":
    with scratch() as root:
        main(root)
