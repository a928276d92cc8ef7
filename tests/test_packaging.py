import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.support import ROOT


def test_a_wheel_built_from_the_sdist_works_outside_the_checkout():
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", ROOT], check=True, capture_output=True
    )
    with zipfile.ZipFile(next(Path("dist").glob("*.whl"))) as wheel:
        wheel.extractall("site")
        assert not [name for name in wheel.namelist() if name.endswith((".sqlite3", "/lab.toml"))]

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(Path("site").resolve())}
        return subprocess.run(
            [sys.executable, *arguments], env=environment, check=True, capture_output=True, encoding="utf-8"
        ).stdout

    assert Path(python("-c", "import xrfcal; print(xrfcal.__file__)").strip()).is_relative_to(Path.cwd())
    python("-m", "xrfcal", "init", "lab")
    assert "10.8 %" in python("-m", "xrfcal", "issue", "site/xrfcal/_bundled/records/appendix-c.xlsx")


@pytest.mark.parametrize(
    ("system", "machine", "has_a_wheel"),
    [
        ("win32", "AMD64", True),
        ("linux", "x86_64", True),
        ("linux", "aarch64", True),
        ("darwin", "arm64", True),
        ("win32", "ARM64", False),
        ("linux", "loongarch64", False),
        ("freebsd14", "amd64", False),
    ],
)
def test_dxpdf_is_asked_for_only_where_it_has_a_wheel(system, machine, has_a_wheel):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    (dxpdf,) = (each for each in map(Requirement, listed) if each.name == "dxpdf")
    assert dxpdf.marker.evaluate({"sys_platform": system, "platform_machine": machine}) == has_a_wheel
    assert "0.9" not in dxpdf.specifier
