"""The workbench: pages over the same workflow as the command line."""

import errno
import logging
import socket
import sys
from collections.abc import Callable
from pathlib import Path

from .._calibration.findings import error
from .._common.errors import XrfcalError
from .._lab import people
from .app import LARGEST_UPLOAD, create_app
from .shared import LOOPBACK, Certificate

_SWITCH = 0.0005  # seconds


def serve(
    folder: Path, host: str | None, port: int, lang: str, ready: Callable[[str, Certificate | None], None]
) -> None:
    """Runs until interrupted, over HTTPS if there is a `host`. `ready` is told the address once it listens."""
    if host not in (None, LOOPBACK) and not people.roster(folder):
        raise XrfcalError(error("accounts-required"))
    # A thread gives way at each question to the archive. It must not then wait 5 ms for another that is calculating.
    sys.setswitchinterval(_SWITCH)
    with _listener(LOOPBACK if host is None else host, port) as listener:
        port = listener.getsockname()[1]
        if host is None:
            from waitress.server import create_server

            logging.getLogger("waitress.queue").setLevel(logging.ERROR)
            # Above our own limit, so that an upload that is too large gets our page and not waitress's.
            server = create_server(
                create_app(folder, lang), sockets=[listener], max_request_body_size=4 * LARGEST_UPLOAD
            )
            ready(f"http://{LOOPBACK}:{port}/", None)
            server.run()
            return
        from . import https, network

        known = https.identity(folder / "https", host)
        app = create_app(
            folder, lang, hosts=known.hosts, certificate=known.certificate, needs_accounts=host != LOOPBACK
        )
        network.run(listener, app, known.context, lambda: ready(f"https://{known.hosts[0]}:{port}/", known.certificate))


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
