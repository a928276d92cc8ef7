"""The command line, which only parses arguments, calls the workflow and shows its results."""

import atexit
import gc
import sys
from collections.abc import Mapping, Sequence
from importlib import import_module

import click

from .frame import cli, run

# The modules with commands, the most used first. Importing one registers its commands.
_GROUPS = ("record", "archive", "trip", "serve", "backup", "lab", "import", "report", "user")


def load_commands(until: str = "") -> Mapping[str, click.Command]:
    """Register all commands, or stop once this one is among them. Returns those that are registered."""
    for group in _GROUPS:
        if until not in cli.commands:
            import_module(f".{group}_commands", __name__)
    return cli.commands


def main(arguments: Sequence[str] | None = None) -> None:
    if sys.stdout is None:
        from .serve_commands import without_a_console

        return without_a_console(lambda: main(arguments))
    gc.set_threshold(50_000)  # a record makes many short-lived objects, and hardly a cycle
    atexit.register(gc.freeze)  # what is left need not be searched for cycles
    words = list(sys.argv[1:] if arguments is None else arguments)
    load_commands(until=words[0] if words else "")
    sys.exit(run(words))
