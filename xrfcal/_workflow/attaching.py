"""Attach files to a certificate, to a lot of material, or to a record on the worklist."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from .._archive import attachments
from .._archive.attachments import Adder, Attachment, Owner
from .._archive.events.chain import File
from .._archive.events.kinds import AttachmentChange
from .._archive.store import Archive
from .._calibration.findings import error
from .._common.errors import XrfcalError
from .._common.text import printable
from .._common.writing import read_whole
from .._lab import home
from .._lab.folder import LabFolder


class Given(NamedTuple):
    """A file to attach. It is read only when its turn comes, since there may be many."""

    path: Path
    note: str = ""
    original: bool = False

    def read(self) -> File:
        return File(printable(self.path.name), read_whole(self.path))


def given_files(others: Iterable[Path], originals: Iterable[Path]) -> tuple[Given, ...]:
    return (*(Given(path, original=True) for path in originals), *map(Given, others))


def require_readable(given: Sequence[Given]) -> None:
    """Raise before anything is stored, if one of these files could not be."""
    for path, _, _ in given:
        try:
            if path.is_dir():
                raise XrfcalError(error("unreadable.folder", path=path))
            with path.open("rb") as file:
                attachments.require_its_size(printable(path.name), file.seek(0, 2))
        except FileNotFoundError as trouble:
            raise XrfcalError(error("unreadable.missing", path=path)) from trouble
        except OSError as trouble:
            raise XrfcalError(error("unreadable.denied", path=path, cause=trouble)) from trouble


def require_the_lab_itself(lab: LabFolder, archive: Archive) -> None:
    """Raise in a copy of the lab, since the lab would never get the files."""
    if not lab.is_example and (elsewhere := home.obstacle(lab.folder, archive)):
        raise XrfcalError(elsewhere)


@contextmanager
def changing(lab: LabFolder, owners: Sequence[Owner], account: str) -> Iterator[tuple[Adder, list[Attachment]]]:
    """One transaction on the files of these owners. New ones go to the last."""
    with lab.changing_archive() as archive:
        known = attachments.listed(archive, owners)
        yield Adder(archive, owners[-1], known, account, is_an_account=bool(account)), known


def to_certificate(lab: LabFolder, number: str, given: Sequence[Given], by: str) -> int:
    """Returns how many were new. Each has its own transaction, so that a long list keeps nobody from issuing."""
    require_readable(given)
    with _of_certificate(lab, number, by) as (archive, adder):
        added = 0
        for file in given:
            with archive.transaction():
                added += adder.add(file.read(), file.note, original=file.original)
        return added


def withdraw_from_certificate(lab: LabFolder, number: str, names: Sequence[str], reason: str, by: str) -> None:
    """`names` are those of attachments, or the starts of their digests."""
    with _of_certificate(lab, number, by) as (archive, adder), archive.transaction():
        current = [file for file in attachments.of_certificate(archive, number) if not file.withdrawn]
        for name in names:
            found = [file for file in current if file.name == name or (name[7:] and file.sha256.startswith(name))]
            if len(found) != 1:
                raise XrfcalError(error("usage.attachment", number=number, name=name))
            adder.withdraw(found[0], reason)


@contextmanager
def _of_certificate(lab: LabFolder, number: str, by: str) -> Iterator[tuple[Archive, Adder]]:
    with lab.prepared().archive() as archive:
        owner, known = attachments.of_number(archive.get(number).number), attachments.of_certificate(archive, number)
        archive.prepare_to_write()
        require_the_lab_itself(lab, archive)
        yield archive, Adder(archive, owner, known, by, is_an_account=False)


def owners_so_far(archive: Archive, amends: str, case: str) -> list[Owner]:
    """What a record has files from before it is issued: the certificate that it amends, and its place on the list."""
    owners = attachments.owners_of(archive, amends) if amends and archive.find(amends) else []
    return [*owners, attachments.of_case(case)] if case else owners


def changes_since(archive: Archive, amends: str, case: str, event: int) -> list[AttachmentChange]:
    """What was done to the files of a record on the worklist after that event."""
    return [
        change for change in attachments.events_of(archive, owners_so_far(archive, amends, case)) if change.id > event
    ]
