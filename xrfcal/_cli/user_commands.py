"""The command users, which manages accounts for whoever has access to the lab's folder."""

import sys

import click

from .._calibration.findings import error
from .._common.errors import XrfcalError
from .._common.text import WITHOUT_UTF_16, decode
from .._lab.folder import LabFolder
from .frame import TEXT, command
from .screen import Screen


@command("users", {"users": []})
@click.argument("action", type=click.Choice(["add", "list", "reset", "disable", "enable"]))
@click.argument("words", type=TEXT, nargs=-1, metavar="[NAME]")
@click.option("--role", "roles", type=TEXT, multiple=True, metavar="ROLE...")
@click.option("--title", type=TEXT, default="")
@click.option("--password-stdin", is_flag=True)
def users(
    screen: Screen,
    lab: LabFolder,
    action: str,
    words: tuple[str, ...],
    roles: tuple[str, ...],
    title: str,
    password_stdin: bool,
) -> int:
    from .._lab import people
    from .._workflow.lab import lab_log

    if lab.is_example:
        raise XrfcalError(error("account.no-lab"))
    if action != "list" and not words:
        raise XrfcalError(error("usage.missing", name="NAME", command="xrfcal users"))
    extra_words = words if action == "list" else words[1:]
    if action != "add" and (roles or title or extra_words):
        raise XrfcalError(error("usage.users", action=action))
    if action == "add":
        if not roles:
            raise XrfcalError(error("usage.missing", name="--role", command="xrfcal users"))
        listed = [role for word in (*roles, *words[1:]) for role in word.replace(",", " ").split()]
        people.add(lab.folder, words[0], listed, title, _password(screen, password_stdin), by="")
        lab_log.note(lab.folder)
    elif action == "reset":
        people.set_password(lab.folder, words[0], _password(screen, password_stdin), by="")
    elif action != "list":
        people.set_disabled(lab.folder, words[0], action == "disable", by="")
    with lab.archive() as archive:
        found = people.everyone(archive).values()
    rows = [
        [
            person.name,
            screen.say("text.comma").join(screen.say(f"duty.{role}") for role in person.roles),
            person.title,
            screen.say("web.disabled") if person.disabled else "",
        ]
        for person in found
    ]
    screen.table(("web.person", "web.roles", "web.job-title", "field.status"), rows)
    keys = ("name", "roles", "title", "disabled")
    screen.document({"users": [{key: getattr(person, key) for key in keys} for person in found]})
    return 0


def _password(screen: Screen, from_stdin: bool) -> str:
    if from_stdin:
        try:
            return decode(sys.stdin.buffer.read(), WITHOUT_UTF_16).partition("\n")[0].removesuffix("\r")
        except UnicodeError as trouble:
            raise XrfcalError(error("account.encoding")) from trouble
    first = click.prompt(screen.say("web.password"), hide_input=True, err=True)
    second = click.prompt(screen.say("web.repeat"), hide_input=True, err=True)
    if first != second:
        raise XrfcalError(error("account.repeat"))
    return str(first)
