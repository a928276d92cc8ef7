"""The lab's accounts. Who they are and what they may do is what the archive's events say."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from .._archive.events import journal
from .._archive.events.chain import File, digest
from .._archive.events.kinds import AccountChange, LabChange
from .._archive.store import Archive
from .._calibration.checks.traceability import code_key
from .._calibration.findings import Term, error
from .._common.errors import XrfcalError
from .._common.text import one_line, visible
from .._common.writing import exists
from . import archive_marker, home, passwords
from .folder import ARCHIVE, LabFolder

_LONGEST_NAME = 40
_ENDS_LOGINS = ("account-added", "account-disabled", "password-reset", "password-changed")


class Role(StrEnum):
    CALIBRATOR = "calibrator"
    CHECKER = "checker"
    APPROVER = "approver"
    ADMIN = "admin"


class Person(NamedTuple):
    name: str
    roles: tuple[str, ...]
    title: str = ""
    disabled: bool = False
    signature: str = ""  # the SHA-256 of the picture
    since: int = 0  # the event before which no login counts

    def may(self, *roles: str) -> bool:
        return not self.disabled and any(role in self.roles for role in roles)


def everyone(archive: Archive) -> dict[str, Person]:
    """All accounts as they are now, by the key of each name."""
    found: dict[str, Person] = {}
    for event in journal.read(archive, journal.ACCOUNTS):
        stated = event.person
        key = code_key(stated["name"])
        since = event.id if event.kind in _ENDS_LOGINS else found[key].since
        found[key] = Person(**stated)._replace(roles=tuple(stated["roles"]), since=since)
    return found


def roster(folder: Path) -> dict[str, Person]:
    """The lab's accounts, or none if it never had one. Raises if the accounts or their passwords are missing."""
    with Archive(folder / ARCHIVE) as archive:
        found = everyone(archive)
    if found and not passwords.hashes(folder):
        raise XrfcalError(error("accounts-missing", path=folder / passwords.FILE))
    if not found and passwords.file_exists(folder):
        raise XrfcalError(error("accounts-missing.archive", path=folder / ARCHIVE))
    return found


def refuse_unapproved(folder: Path, archive: Archive) -> None:
    if passwords.file_exists(folder) or journal.has_accounts(archive):
        raise XrfcalError(error("approval-required"))


def require(archive: Archive, name: str, *roles: str) -> Person:
    """The person, if they have one of these roles now. Call it inside the transaction of their act."""
    person = everyone(archive).get(code_key(name))
    if person is None or not person.may(*roles):
        raise XrfcalError(error("not-allowed", roles=tuple(Term(f"duty.{role}") for role in roles)))
    return person


@contextmanager
def _changing(folder: Path) -> Iterator[Archive]:
    lab = None if exists(folder / ARCHIVE) else LabFolder.open(folder)
    if lab and (lost := lab.lost_archive_finding()):
        raise XrfcalError(lost)
    with Archive(folder / ARCHIVE, create=True) as archive, archive.changing():
        if lab:
            archive_marker.mark(folder, lab.settings.first_number)
        home.settle(folder, archive.path)
        yield archive


def _log(archive: Archive, kind: str, person: Person, by: str, files: dict[str, File] | None = None) -> None:
    stated = {name: value for name, value in person._asdict().items() if name != "since"}
    after = everyone(archive) | {code_key(person.name): person}
    if not any(person.may(Role.ADMIN) for person in after.values()):
        raise XrfcalError(error("account.last-admin", name=person.name))
    journal.add(archive, journal.ACCOUNTS, AccountChange(kind=kind, by=by, person=stated), files)


def _known(archive: Archive, name: str) -> Person:
    if person := everyone(archive).get(code_key(name)):
        return person
    raise XrfcalError(error("account.unknown", name=name))


def _roles(given: Iterable[str]) -> tuple[str, ...]:
    wanted = set(given)
    if not wanted or not wanted <= set(Role):
        raise XrfcalError(error("account.roles", roles=", ".join(Role)))
    return tuple(role.value for role in Role if role in wanted)


def add(folder: Path, name: str, roles: Iterable[str], title: str, password: str, *, by: str | None) -> Person:
    """Add an account; the first is an admin. `by` is empty for whoever has the folder, None for the first person."""
    name, hash_ = one_line(visible(name)), passwords.hashed(password)
    if not code_key(name) or len(name) > _LONGEST_NAME:
        raise XrfcalError(error("account.name", most=_LONGEST_NAME))
    with _changing(folder) as archive:
        others = everyone(archive)
        if code_key(name) in others:
            raise XrfcalError(error("account.exists", name=others[code_key(name)].name))
        if by is None and others:
            raise XrfcalError(error("not-allowed", roles=(Term("duty.admin"),)))
        person = Person(name, _roles(roles if others else [*roles, Role.ADMIN]), one_line(title))
        _log(archive, "account-added", person, name if by is None else by)
        passwords.save_hash(folder, code_key(name), hash_)
    return person


def set_password(folder: Path, name: str, password: str, *, by: str) -> Person:
    hash_ = passwords.hashed(password)
    with _changing(folder) as archive:
        person = _known(archive, name)
        _log(archive, "password-changed" if by == person.name else "password-reset", person, by)
        passwords.save_hash(folder, code_key(name), hash_)
    return person


def set_duties(folder: Path, name: str, roles: Iterable[str], title: str, *, by: str, seen: int | None = None) -> None:
    """Set a person's roles and title, unless they were changed after the event `seen`, as by another tab."""
    with _changing(folder) as archive:
        person = _known(archive, name)
        if (changed := person._replace(roles=_roles(roles), title=one_line(title))) != person:
            since = (
                change for change in journal.read(archive, journal.ACCOUNTS) if seen is not None and change.id > seen
            )
            if any(change.kind == "account-changed" and change.person["name"] == person.name for change in since):
                raise XrfcalError(error("account.changed", name=person.name))
            _log(archive, "account-changed", changed, by)


def set_disabled(folder: Path, name: str, disabled: bool, *, by: str) -> None:
    with _changing(folder) as archive:
        person = _known(archive, name)
        if person.disabled != disabled:
            _log(archive, "account-disabled" if disabled else "account-enabled", person._replace(disabled=disabled), by)


def set_signature(folder: Path, name: str, png: bytes) -> None:
    """Set a person's own signature. Empty bytes remove it."""
    with _changing(folder) as archive:
        person = _known(archive, name)._replace(signature=digest(png) if png else "")
        kind, files = ("signature-set", {"signature": File("signature.png", png)}) if png else ("signature-removed", {})
        _log(archive, kind, person, person.name, files)


def set_seal(folder: Path, png: bytes, *, by: str) -> None:
    with _changing(folder) as archive:
        kind, files = ("seal-set", {"seal": File("seal.png", png)}) if png else ("seal-removed", {})
        journal.add(archive, journal.SEAL, LabChange(kind=kind, by=by), files)


def picture(archive: Archive, sha256: str) -> bytes:
    return archive.read({"name": "picture.png", "sha256": sha256}).data if sha256 else b""


def seal(archive: Archive) -> bytes:
    files = [file for event in journal.read(archive, journal.SEAL, 1) for file in event.files.values()]
    return archive.read(files[0]).data if files else b""
