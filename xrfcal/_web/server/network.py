"""The web server: plain HTTP for this computer, and HTTPS where other computers are served."""

import errno
import socket
import ssl
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from cheroot.makefile import MakeFile
from cheroot.server import HTTPConnection
from cheroot.wsgi import Server
from flask import Flask

from ..._calibration.findings import error
from ..._common.errors import XrfcalError
from ..._common.messages import LANGUAGES, say

USUAL_PORT = 8048
_HANDSHAKE = b"\x16"
_THREADS = 24  # a browser opens several connections ahead, and each waits in one until it times out


class _Connection(HTTPConnection):
    """A connection that starts TLS in its own thread. With cheroot's adapter, one silent client would stall all."""

    def communicate(self) -> bool:
        if self.server.context and not isinstance(self.socket, ssl.SSLSocket):
            try:
                if self.socket.recv(1, socket.MSG_PEEK) != _HANDSHAKE:
                    self._ask_for_https()
                    return False
                self.socket = self.server.context.wrap_socket(
                    self.socket, server_side=True, do_handshake_on_connect=False
                )
                self.socket.do_handshake()
            except OSError:  # as from a browser that does not trust the certificate yet
                return False
            self.rfile, self.wfile = (
                MakeFile(self.socket, "rb", self.rbufsize),
                MakeFile(self.socket, "wb", self.wbufsize),
            )
            self.ssl_env = {"wsgi.url_scheme": "https"}
        return bool(super().communicate())  # type: ignore[no-untyped-call]

    def close(self) -> None:
        """Close it quietly, since cheroot would stop the whole server for an error here."""
        with suppress(OSError):
            super().close()
        self.socket.close()

    def _ask_for_https(self) -> None:
        self.socket.recv(65536)
        text = "\n".join(say(lang, "text.use-https") for lang in LANGUAGES).encode()
        head = "HTTP/1.0 400 Bad Request\r\nContent-Type: text/plain; charset=utf-8\r\n\r\n"
        self.socket.sendall(head.encode() + text)


class _Server(Server):
    ConnectionClass = _Connection

    def __init__(self, listener: socket.socket, app: Flask, context: ssl.SSLContext | None) -> None:
        super().__init__(listener.getsockname()[:2], app, _THREADS, "xrfcal", request_queue_size=64)
        self.shutdown_timeout = 1  # seconds; a browser keeps idle connections open
        self._listener, self.context = listener, context

    def error_log(self, *given: Any, **named: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # a browser that has left the page
            super().error_log(*given, **named)

    def bind(self, *_: Any, **__: Any) -> socket.socket:
        self.socket = self._listener
        return self._listener


def run(
    listener: socket.socket,
    app: Flask,
    context: ssl.SSLContext | None,
    stopped: threading.Event,
    ready: Callable[[], None],
) -> None:
    """Serve until `stopped` is set, over HTTPS if there is a `context`."""
    server = _Server(listener, app, context)
    try:
        server.prepare()
        threading.Thread(target=server.serve, daemon=True).start()
        ready()
        while not stopped.wait(0.5):  # on Windows, Ctrl+C does not end a wait
            pass
    finally:
        server.stop()


def listen(host: str, port: int | None, is_free_to_move: bool) -> socket.socket:
    """A listening socket. If the usual port is taken the next ones come first, so the address tends to stay."""
    for usual in range(USUAL_PORT, USUAL_PORT + 10) if is_free_to_move else ():
        with suppress(XrfcalError):
            return _listen_at(host, usual)
    if is_free_to_move:
        return _listen_at(host, 0)
    return _listen_at(host, USUAL_PORT if port is None else port)


def _listen_at(host: str, port: int) -> socket.socket:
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
