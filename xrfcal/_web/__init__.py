"""The workbench: pages over the same workflow as the command line."""

import errno
import logging
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from flask import Flask

from .._calibration.findings import error
from .._common.errors import XrfcalError
from .._lab import people
from .app import LARGEST_UPLOAD, create_app
from .context import LOOPBACK, TlsCertificate
from .server.desktop import Claim
from .server.process import Process

USUAL_PORT = 8048
_SWITCH = 0.0005  # seconds


def serve(
    folder: Path,
    host: str | None,
    port: int | None,
    lang: str,
    ready: Callable[[str, TlsCertificate | None], None],
    *,
    by_shortcut: bool = False,
    is_chosen: bool = True,
) -> str | None:
    """Runs until it is quit or interrupted, over HTTPS if there is a `host`. `ready` is told its address.

    With no `port`, it gives way to a workbench that serves the folder already, and returns that one's address.
    """
    if host not in (None, LOOPBACK) and not people.roster(folder):
        raise XrfcalError(error("accounts-required"))
    claim = Claim(folder if is_chosen else None)
    if port is not None or (host is not None and not by_shortcut):
        claim.take()
    elif running := claim.take_or_find():
        return running
    process = Process(by_shortcut, serves_others=host not in (None, LOOPBACK), claims=[claim])
    # A thread gives way at each question to the archive. It must not then wait 5 ms for another that is calculating.
    sys.setswitchinterval(_SWITCH)
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        stack.callback(process.hold)
        is_free_to_move = port is None and (host is None or by_shortcut)
        listener = stack.enter_context(_listening(LOOPBACK if host is None else host, port, is_free_to_move))
        port = listener.getsockname()[1]

        def started(app: Flask, address: str, certificate: TlsCertificate | None) -> None:
            def current() -> Path | None:
                return app.extensions["xrfcal"].folder if app.extensions["xrfcal"].is_chosen else None

            process.announce(address)
            threading.Thread(target=process.watch, args=[current], daemon=True).start()
            ready(address, certificate)

        if host is None:
            app = create_app(folder, lang, process=process, is_chosen=is_chosen)
            _run_locally(listener, app, process.stopped, lambda: started(app, f"http://{LOOPBACK}:{port}/", None))
            return None
        from .server import https, network

        known = https.identity(folder / "https", host)
        served = {"hosts": known.hosts, "certificate": known.certificate, "needs_accounts": process.serves_others}
        app, address = create_app(folder, lang, process=process, **served), f"https://{known.hosts[0]}:{port}/"
        network.run(listener, app, known.context, process.stopped, lambda: started(app, address, known.certificate))
    return None


def _run_locally(listener: socket.socket, app: Flask, stopped: threading.Event, ready: Callable[[], None]) -> None:
    from waitress import wasyncore
    from waitress.server import create_server

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    channels: dict[int, Any] = {}
    # Above our own limit, so that an upload that is too large gets our page and not waitress's.
    create_server(app, channels, sockets=[listener], max_request_body_size=4 * LARGEST_UPLOAD)
    ready()
    while not stopped.is_set():
        wasyncore.loop(0.5, map=channels, count=1)


def _listening(host: str, port: int | None, is_free_to_move: bool) -> socket.socket:
    """The next ports come first, so that an address tends to stay the same."""
    for usual in range(USUAL_PORT, USUAL_PORT + 10) if is_free_to_move else ():
        with suppress(XrfcalError):
            return _listener(host, usual)
    return _listener(host, 0 if is_free_to_move else USUAL_PORT if port is None else port)


def _listener(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    # On Windows, SO_REUSEADDR would let a second workbench take over the port.
    if sys.platform == "win32":
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
    else:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        if not host or not host.isascii():
            raise socket.gaierror
        listener.bind((host, port))
        listener.listen()
    except OSError as trouble:
        listener.close()
        if isinstance(trouble, socket.gaierror) or trouble.errno == errno.EADDRNOTAVAIL:
            raise XrfcalError(error("usage.host", host=host)) from trouble
        key = "port-in-use" if trouble.errno == errno.EADDRINUSE else "port-in-use.denied"
        raise XrfcalError(error(key, port=port, cause=trouble)) from trouble
    return listener
