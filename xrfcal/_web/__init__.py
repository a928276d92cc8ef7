"""The workbench: a local page over the same workflow as the command line."""

import errno
import logging
import socket
import sys
from collections.abc import Callable
from pathlib import Path

from waitress.server import create_server

from .._calibration.findings import error
from .._common.errors import XrfcalError
from .app import LARGEST_UPLOAD, create_app

LOOPBACK = "127.0.0.1"


def serve(folder: Path, port: int, lang: str, ready: Callable[[str], None]) -> None:
    """Runs until interrupted. `ready` is told the address once it listens."""
    with socket.socket() as listener:
        # On Windows, SO_REUSEADDR would let a second workbench take over the port.
        if sys.platform == "win32":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        else:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            listener.bind((LOOPBACK, port))
            listener.listen()
        except OSError as trouble:
            key = "port-in-use" if trouble.errno == errno.EADDRINUSE else "port-in-use.denied"
            raise XrfcalError(error(key, port=port, cause=trouble.strerror)) from trouble
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        # Above our own limit, so that an upload that is too large gets our page and not waitress's.
        server = create_server(create_app(folder, lang), sockets=[listener], max_request_body_size=4 * LARGEST_UPLOAD)
        ready(f"http://{LOOPBACK}:{listener.getsockname()[1]}/")
        server.run()
