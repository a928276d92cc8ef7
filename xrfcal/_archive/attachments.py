"""The papers and photographs of a record, a certificate or a lot of material. Each is an event, with its bytes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from .._calibration.checks.traceability import code_key
from .._calibration.findings import error
from .._calibration.record import Standard
from .._common.errors import XrfcalError
from .._common.media import media_type_of
from .._common.text import one_line
from .events import chain, journal
from .events.chain import File
from .events.kinds import AttachmentChange, Json, StoredFile
from .store import Archive, Certificate, reason_given

MOST_MB = 30


class Owner(NamedTuple):
    """What files are attached to."""

    subject: journal.Subject[AttachmentChange]
    name: str  # for the log


def of_case(case: str, record_no: str = "") -> Owner:
    return Owner(journal.Subject(f"files of case {case}"), record_no)


def of_number(number: str) -> Owner:
    return Owner(journal.Subject(f"files of certificate {code_key(number)}"), number)


def of_lot(material: Standard) -> Owner:
    """A lot that has no number is known by its expiry."""
    lot = material.lot or str(material.expiry)
    return Owner(journal.Subject(f"files of lot {code_key(material.code)} {code_key(lot)}"), f"{material.code} {lot}")


def owners_of_lot(material: Standard) -> list[Owner]:
    """A lot keeps the files from before its number was entered."""
    return [of_lot(replace(material, lot="")), of_lot(material)]


class Attachment(NamedTuple):
    id: int  # of the event that added it
    owner: Owner
    name: str
    sha256: str
    size: int
    media_type: str  # empty unless it is a picture or a PDF
    note: str
    original: bool  # it is the paper record, of which the workbook is a transcription
    by: str
    at: str
    withdrawn: str = ""  # why
    after_issue: bool = False

    @property
    def file(self) -> StoredFile:
        return {"name": self.name, "sha256": self.sha256}

    def as_json(self) -> Json:
        keys = ("name", "sha256", "size", "note", "original", "by", "at", "after_issue")
        return {key: getattr(self, key) for key in keys} | {"withdrawn": self.withdrawn or None}


def owners_of(archive: Archive, number: str) -> list[Owner]:
    """All that a certificate has files from: each of its versions, and their records on the worklist."""
    owners = []
    for member in archive.family(archive.get(number)):
        attached = archive.issue_event(member.number).attached
        owners += [Owner(journal.Subject(attached), member.number)] if attached else []
        owners.append(of_number(member.number))
    return owners


def events_of(archive: Archive, owners: Iterable[Owner]) -> list[AttachmentChange]:
    subjects = {owner.subject for owner in owners}
    return sorted((event for one in subjects for event in journal.read(archive, one)), key=lambda event: event.id)


def listed(archive: Archive, owners: Iterable[Owner]) -> list[Attachment]:
    """Their files as they stand now, the oldest first."""
    found: dict[int, Attachment] = {}
    for event in events_of(archive, owners):
        if event.of is None:
            found[event.id] = _added(event)
        elif event.kind == "file-withdrawn":
            found[event.of] = found[event.of]._replace(withdrawn=event.reason)
        else:
            found[event.of] = found[event.of]._replace(note=event.note or "", original=bool(event.original))
    return list(found.values())


def _added(event: AttachmentChange) -> Attachment:
    return Attachment(
        id=event.id,
        owner=Owner(journal.Subject(event.number_key), event.about["owner"]),
        name=event.files["attachment"]["name"],
        sha256=event.files["attachment"]["sha256"],
        size=event.size or 0,
        media_type=event.media_type or "",
        note=event.note or "",
        original=bool(event.original),
        by=event.by,
        at=event.at,
    )


def of_certificate(archive: Archive, number: str) -> list[Attachment]:
    issued = archive.issue_event(archive.get(number).number).id
    return [file._replace(after_issue=file.id > issued) for file in listed(archive, owners_of(archive, number))]


def by_id(archive: Archive, wanted: int) -> Attachment | None:
    """A file as it was added."""
    found = journal.before(archive, wanted + 1, ["file-added"], 1)
    return _added(found[0]) if found and isinstance(found[0], AttachmentChange) and found[0].id == wanted else None


def with_content(archive: Archive, sha256: str) -> list[Attachment]:
    events = archive.rows("SELECT event FROM files WHERE sha256 = ? AND role = 'attachment'", [sha256])
    return [file for (event,) in events if (file := by_id(archive, event))]


def certificates_with(archive: Archive, file: Attachment) -> list[Certificate]:
    """The versions of the certificate that has this file. Empty for a lot's, and for a record that is not issued."""
    sql = (
        "SELECT number FROM certificates JOIN events ON id = event"
        " WHERE 'files of certificate ' || certificates.number_key = ?1 OR json_extract(body, '$.attached') = ?1"
    )
    number = archive.value(sql, [str(file.owner.subject)])
    return archive.family(archive.get(number)) if number else []


def require_its_size(name: str, size: int) -> None:
    if not size:
        raise XrfcalError(error("unreadable.empty-attachment", name=name))
    if size > MOST_MB * 2**20:
        raise XrfcalError(error("too-large.attachment", name=name, limit=MOST_MB))


class Adder:
    """Adds files to an owner, inside transactions. One that is among the `known` is at most described anew."""

    def __init__(
        self, archive: Archive, owner: Owner, known: Sequence[Attachment], by: str, *, is_an_account: bool
    ) -> None:
        self._archive, self._owner, self._by, self._is_an_account = archive, owner, one_line(by), is_an_account
        self._known = {file.sha256: file for file in known if not file.withdrawn}

    def add(self, file: File, note: str = "", *, original: bool = False) -> bool:
        """Returns whether the file was new."""
        name, note = one_line(file.name), one_line(note)
        require_its_size(name, len(file.data))
        if known := self._known.get(chain.digest(file.data)):
            self.describe(known, note or known.note, original=original or known.original)
            return False
        event = AttachmentChange(
            kind="file-added",
            about={"file": name, "owner": self._owner.name},
            size=len(file.data),
            media_type=media_type_of(file.data) or None,
            note=note,
            original=original,
        )
        self._log(self._owner, event, {"attachment": File(name, file.data)})
        added = by_id(self._archive, journal.last_id(self._archive))
        assert added
        self._known[added.sha256] = added
        return True

    def describe(self, file: Attachment, note: str, *, original: bool) -> None:
        if (one_line(note), original) != (file.note, file.original):
            change = AttachmentChange(kind="file-described", about={}, note=one_line(note), original=original)
            self._change(file, change)

    def withdraw(self, file: Attachment, reason: str) -> None:
        if not file.withdrawn:
            self._change(file, AttachmentChange(kind="file-withdrawn", about={}, reason=reason_given(reason)))

    def _change(self, file: Attachment, event: AttachmentChange) -> None:
        self._log(file.owner, replace(event, of=file.id, about={"file": file.name, "owner": self._owner.name}), {})

    def _log(self, owner: Owner, event: AttachmentChange, files: dict[str, File]) -> None:
        journal.add(self._archive, owner.subject, replace(event, by=self._by, account=self._is_an_account), files)
