import json
import os
import shutil
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, Phase, settings

import xrfcal
from tests.support import TODAY
from xrfcal._cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],  # shrinking a failure can take many minutes
)
settings.load_profile("seeded")
# On Linux, the programs that the tests start then take their memory in large pages. That halves LibreOffice's start.
os.environ.setdefault("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each core has its own tests already


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "LOCALAPPDATA", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
        monkeypatch.setenv(name, f"{tmp_path}-config")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))  # LibreOffice starts sooner
    monkeypatch.delenv("XRFCAL_LAB", raising=False)
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    monkeypatch.setattr("xrfcal._lab.passwords.METHOD", "scrypt:256:8:1")  # the real one is slow on purpose
    # The example's date is long past, which is a doubt.
    monkeypatch.setattr("xrfcal._workflow.records.doubts.today", lambda: TODAY)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """CI installs everything, so a skip there means that something went untested."""
    report = yield
    if report.skipped and os.environ.get("XRFCAL_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"skipped where nothing may be: {report.longrepr}"
    return report


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def codes(self):
        """The codes of all errors, wherever they stand in the document."""

        def walk(node):
            if isinstance(node, dict) and node.get("level") == "error":
                yield node["code"]
            elif isinstance(node, dict | list):
                for child in node.values() if isinstance(node, dict) else node:
                    yield from walk(child)

        return list(walk(self.json))


@pytest.fixture
def run(capsys):
    def call(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Ran(stopped.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def lab(tmp_path):
    return xrfcal.Lab.create(
        tmp_path,
        name="甲计量所",
        address="甲市甲路 1 号",
        approver="批准人丁",
        approver_title="所长",
        spec_code="JJF(示例) 1-2026",
    )


@pytest.fixture
def soffice():
    return shutil.which("soffice") or pytest.skip("LibreOffice is not installed")


@pytest.fixture
def poppler():
    return shutil.which("pdftotext") or pytest.skip("pdftotext (poppler-utils) is not installed")
