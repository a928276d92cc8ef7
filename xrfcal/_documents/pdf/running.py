"""Run a program that turns a folder's Word files into PDFs. If it crashes or hangs, only PDFs are lost."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

PATIENCE = 120.0  # seconds without one more PDF
_POLL = 0.02
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)

# On Linux, where 宋体 and 黑体 are seldom installed, keep the one serif and the other sans.
_FONTCONFIG = """<fontconfig><include ignore_missing="yes">/etc/fonts/fonts.conf</include>
<alias binding="same"><family>宋体</family><accept><family>Noto Serif CJK SC</family></accept></alias>
<alias binding="same"><family>黑体</family><accept><family>Noto Sans CJK SC</family></accept></alias></fontconfig>"""


def start(command: Sequence[str], folder: Path, pipes: int = subprocess.DEVNULL) -> subprocess.Popen[bytes]:
    """Start a converter in this folder, with no window. `pipes` is for its standard input and output."""
    (folder / "fonts.conf").write_text(_FONTCONFIG, encoding="utf-8")
    fonts = {"FONTCONFIG_FILE": str(folder / "fonts.conf")} if sys.platform == "linux" else {}
    return subprocess.Popen(
        command,
        cwd=folder,
        env={**fonts, **os.environ},
        stdin=pipes,
        stdout=pipes,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=_NO_WINDOW,
    )


def run(command: Sequence[str], folder: Path, report: Callable[[int], object]) -> None:
    with start(command, folder) as process:
        try:
            done, since = -1, time.monotonic()
            while process.poll() is None and time.monotonic() - since < PATIENCE:
                if (now := len(list(folder.glob("*.pdf")))) > done:
                    done, since = now, time.monotonic()
                    report(done)
                time.sleep(_POLL)
        finally:
            if process.poll() is None:
                _kill_with_children(process.pid)


def _kill_with_children(pid: int) -> None:
    """Kill a process and its children, since soffice is only a launcher."""
    if sys.platform == "win32":
        command = ["taskkill", "/F", "/T", "/PID", str(pid)]
        subprocess.run(command, capture_output=True, check=False, creationflags=_NO_WINDOW)
    else:
        with suppress(ProcessLookupError):
            os.killpg(pid, signal.SIGKILL)
