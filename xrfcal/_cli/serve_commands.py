"""serve, and start, which the Windows shortcut runs."""

import io
import os
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .._calibration.findings import error
from .._common.errors import XrfcalError
from .._common.user_folders import user_folder
from .._lab.folder import chosen_folder, enclosing_lab
from .frame import TEXT, command
from .screen import Screen

if TYPE_CHECKING:
    from .._web.context import TlsCertificate

_EVERY_ADDRESS = "0.0.0.0"
_LARGEST_LOG = 2**20


@command("serve", dict.fromkeys(("url", "fingerprint", "lab")), opens_lab=False)
@click.option("--host", type=TEXT, metavar="ADDRESS")
@click.option("--port", type=click.IntRange(0, 65535), metavar="PORT")
@click.option("--no-browser", is_flag=True)
def serve(screen: Screen, given: Path | None, host: str | None, port: int | None, no_browser: bool) -> int:
    """Run the workbench. A slip in lab.toml does not stop it: its pages offer the last good one."""
    folder = chosen_folder(given)
    if not given and not os.environ.get("XRFCAL_LAB"):
        folder = enclosing_lab(folder) or folder
    if not _is_there(folder):
        raise XrfcalError(error("settings.no-folder", path=folder))
    return _serve(screen, folder, host, port, no_browser)


@command("start", dict.fromkeys(("url", "fingerprint", "lab")), opens_lab=False)
@click.option("--no-browser", is_flag=True)
def start(screen: Screen, given: Path | None, no_browser: bool) -> int:
    from .._lab import people
    from .._web.server.desktop import ShortcutMemory

    remembered = ShortcutMemory.read()
    folder = given or Path(remembered.folder)
    is_chosen = bool(given or remembered.folder) and _is_there(folder)
    host = None
    with suppress(XrfcalError):  # a lab in trouble is shown on this computer only
        host = _EVERY_ADDRESS if is_chosen and remembered.network and people.roster(folder) else None
    return _serve(screen, folder, host, None, no_browser, by_shortcut=True, is_chosen=is_chosen)


def _is_there(folder: Path) -> bool:
    return os.path.isdir(folder)  # noqa: PTH112 - it never raises


def _serve(screen: Screen, folder: Path, host: str | None, port: int | None, no_browser: bool, **how: bool) -> int:
    import webbrowser

    from .. import _web

    def ready(url: str, certificate: "TlsCertificate | None") -> None:
        screen.line(screen.say("text.serving", url=url, path=folder.resolve() if how.get("is_chosen", True) else "-"))
        if certificate and certificate.is_ours:
            screen.line(screen.say("text.own-certificate", fingerprint=certificate.fingerprint))
        screen.document({"url": url, "fingerprint": certificate and certificate.fingerprint, "lab": folder.resolve()})
        if not no_browser:  # some browsers don't return until they are closed
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()

    if running := _web.serve(folder, host, port, screen.lang, ready, **how):
        screen.line(screen.say("text.running", url=running, path=folder.resolve()))
        screen.document({"url": running, "fingerprint": None, "lab": folder.resolve()})
        if not no_browser:
            webbrowser.open(running)
    return 0


def without_a_console(main: Callable[[], None]) -> None:
    """Run `main` under pythonw, with its output in a log. Trouble that ends the program is shown in a box."""
    log = user_folder() / "xrfcal.log"
    sys.stdout = sys.stderr = io.StringIO()
    with suppress(OSError):
        log.parent.mkdir(parents=True, exist_ok=True)
        is_long = log.exists() and log.stat().st_size > _LARGEST_LOG
        sys.stdout = sys.stderr = log.open("w+" if is_long else "a+", encoding="utf-8", errors="replace", buffering=1)
    begins = sys.stdout.tell()
    try:
        main()
    except BaseException as trouble:
        if isinstance(trouble, SystemExit) and not trouble.code:
            raise
        if not isinstance(trouble, SystemExit):
            traceback.print_exc()
        sys.stdout.seek(begins)
        if sys.platform == "win32":
            import ctypes

            ctypes.windll.user32.MessageBoxW(None, f"{sys.stdout.read()[-1500:]}\n{log}", "xrfcal", 0x10)
        sys.exit(2)
