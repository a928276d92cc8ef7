"""The command line, which only parses arguments, calls the workflow and shows its results."""

import atexit
import gc
import sys
from collections.abc import Sequence

from . import (  # noqa: F401 (importing a module registers its commands)
    archive_commands,
    backup_commands,
    import_commands,
    lab_commands,
    record_commands,
    report_commands,
    serve_commands,
    trip_commands,
    user_commands,
)
from .frame import run


def main(arguments: Sequence[str] | None = None) -> None:
    if sys.stdout is None:
        return serve_commands.without_a_console(lambda: main(arguments))
    gc.set_threshold(50_000)  # a record makes many short-lived objects, and hardly a cycle
    atexit.register(gc.freeze)  # what is left need not be searched for cycles
    sys.exit(run(list(sys.argv[1:] if arguments is None else arguments)))
