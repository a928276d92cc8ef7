import os
import subprocess
import sys
import zipfile
from pathlib import Path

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
    assert "10.8 %" in python("-m", "xrfcal", "issue", "lab/records/appendix-c.xlsx")
