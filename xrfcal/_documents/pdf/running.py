"""Run a program that turns a folder's Word files into PDFs. If it crashes or hangs, only PDFs are lost."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

PATIENCE = 120.0  # seconds without one more PDF
_POLL = 0.01
_LOOK_AHEAD = 16  # files, since the next ones may fail
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_LOW_PRIORITY, _NICE = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0), 5  # on Windows, and elsewhere

# On Linux, where 宋体 and 黑体 are seldom installed, keep the one serif and the other sans.
_FONTCONFIG = """<fontconfig><include ignore_missing="yes">/etc/fonts/fonts.conf</include>
<alias binding="same"><family>宋体</family><accept><family>Noto Serif CJK SC</family></accept></alias>
<alias binding="same"><family>黑体</family><accept><family>Noto Sans CJK SC</family></accept></alias></fontconfig>"""


def start(
    command: Sequence[str], folder: Path, pipes: int = subprocess.DEVNULL, flags: int = 0
) -> subprocess.Popen[bytes]:
    """Start a converter in this folder, with no window. `pipes` is for its standard input and output."""
    if not (folder / "fonts.conf").exists():  # else another converter may be reading it
        (folder / "fonts.conf").write_text(_FONTCONFIG, encoding="utf-8")
    fonts = {"FONTCONFIG_FILE": str(folder / "fonts.conf")} if sys.platform == "linux" else {}
    return subprocess.Popen(
        command,
        cwd=folder,
        env={**fonts, **os.environ},
        stdin=pipes,
        stdout=pipes,
        stderr=subprocess.DEVNULL,
        process_group=0,
        creationflags=_NO_WINDOW | flags,
    )


class Conversion:
    """A converter at work on some Word files, in their order."""

    def __init__(self, command: Sequence[str], folder: Path, names: Sequence[str]) -> None:
        self._pdfs = [(folder / name).with_suffix(".pdf") for name in names]
        # At a low priority, so that checking its PDFs keeps pace, and a colleague's page comes first.
        self._process = start(command, folder, flags=_LOW_PRIORITY)
        if sys.platform != "win32":
            with suppress(OSError):
                os.setpriority(os.PRIO_PGRP, self._process.pid, _NICE)

    def wait_for(self, name: str) -> None:
        """Return once this file's PDF is complete or will never be. It is complete when the next one is begun."""
        later = self._pdfs[[pdf.stem for pdf in self._pdfs].index(Path(name).stem) + 1 :]
        since = time.monotonic()
        while self._process.poll() is None and not any(pdf.exists() for pdf in later[:_LOOK_AHEAD]):
            if time.monotonic() - since > PATIENCE:
                self._stop()
            time.sleep(_POLL)

    def _stop(self) -> None:
        if self._process.poll() is None:
            _kill_with_children(self._process.pid)
        self._process.wait()

    def __enter__(self) -> "Conversion":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()


def _kill_with_children(pid: int) -> None:
    """Kill a process and its children, since soffice is only a launcher."""
    if sys.platform == "win32":
        command = ["taskkill", "/F", "/T", "/PID", str(pid)]
        subprocess.run(command, capture_output=True, check=False, creationflags=_NO_WINDOW)
    else:
        with suppress(ProcessLookupError):
            os.killpg(pid, signal.SIGKILL)
