"""Ask at the terminal for the password of the key that signs PDFs."""

import sys
from contextlib import suppress

import click

from .._lab.folder import LabFolder
from .screen import Screen


def ask_for_the_key(screen: Screen, lab: LabFolder) -> None:
    """Ask before the work begins, if the lab signs and someone is there to answer."""
    if lab.settings.signing_key and sys.stdin and sys.stdin.isatty():
        from .._workflow.lab import signing_key

        if signing_key.needs_a_password(signing_key.obstacle(lab)):
            prompt = screen.say("web.key-password")
            with suppress(UnicodeError):  # the key stays locked, and each PDF says so
                password = click.prompt(prompt, default="", show_default=False, hide_input=True, err=True)
                signing_key.offer(lab, password)
