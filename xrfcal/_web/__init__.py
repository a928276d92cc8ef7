"""The workbench: pages over the same workflow as the command line."""

import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from .._calibration.findings import error
from .._common.errors import XrfcalError
from .._lab import people
from .app import create_app
from .context import LOOPBACK, TlsCertificate
from .server import network
from .server.desktop import FolderLock
from .server.process import Process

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
    """Run the workbench until it is quit or interrupted, over HTTPS if there is a `host`. `ready` gets its address.

    With no `port`, it gives way to a workbench that serves the folder already, and returns that one's address.
    """
    if host not in (None, LOOPBACK) and not people.roster(folder):
        raise XrfcalError(error("accounts-required"))
    claim = FolderLock(folder if is_chosen else None)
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
        listener = stack.enter_context(network.listen(LOOPBACK if host is None else host, port, is_free_to_move))
        port = listener.getsockname()[1]
        if host is None:
            app, address = create_app(folder, lang, process=process, is_chosen=is_chosen), f"http://{LOOPBACK}:{port}/"
            context, certificate = None, None
        else:
            from .server import https

            known = https.identity(folder / "https", host)
            context, certificate = known.context, known.certificate
            served = {"hosts": known.hosts, "certificate": certificate, "needs_accounts": process.serves_others}
            app, address = create_app(folder, lang, process=process, **served), f"https://{known.hosts[0]}:{port}/"

        def current_folder() -> Path | None:
            return app.extensions["xrfcal"].folder if app.extensions["xrfcal"].is_chosen else None

        def started() -> None:
            process.announce(address)
            threading.Thread(target=process.watch, args=[current_folder], daemon=True).start()
            ready(address, certificate)

        network.run(listener, app, context, process.stopped, started)
    return None
