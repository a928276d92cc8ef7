"""Every kind of event, as a dataclass whose fields are the keys of its stored JSON.

To add a kind, add a class here and its words under `[event]` in the messages. A field that is new must default to None.
"""

from dataclasses import MISSING, dataclass, field, fields
from typing import Any, ClassVar, TypeVar, dataclass_transform

Json = dict[str, Any]
StoredFile = dict[str, str]  # its `name` and `sha256`
CLASSES: dict[str, type["Event"]] = {}  # by kind
T = TypeVar("T")


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(field,))
def _declared(kind: type[T]) -> type[T]:
    """A dataclass that only mypy holds frozen. Making the methods for that would slow the start of each command."""
    return dataclass(kw_only=True, repr=False)(kind)


@_declared
class Event:
    """What every event has. `chain.append` fills in the id, the time, the user, the software and the files."""

    topic: ClassVar[str] = ""  # the log's tab that shows it

    kind: str
    id: int = 0
    number: str = ""  # of its certificate
    number_key: str = ""  # the key of that number, or the event's subject in the journal
    at: str = ""
    by: str = ""
    user: str = ""  # the computer's login
    reason: str = ""
    software: str = ""
    files: dict[str, StoredFile] = field(default_factory=dict)  # by file kind
    account: bool | None = None  # whether `by` is an account

    def __init_subclass__(cls, topic: str, kinds: str) -> None:
        cls.topic = topic
        CLASSES.update(dict.fromkeys(kinds.split(), cls))

    def as_stored(self) -> Json:
        """The event's JSON. An optional field is left out while it is None."""
        values = ((declared, getattr(self, declared.name)) for declared in fields(self))
        return {declared.name: value for declared, value in values if value is not None or declared.default is MISSING}


def from_stored(stored: Json) -> Event:
    """The event that this JSON holds. What a later release has added to it is passed over."""
    kind = CLASSES.get(stored["kind"], Event)
    return kind(**{declared.name: stored[declared.name] for declared in fields(kind) if declared.name in stored})


@_declared
class Issue(Event, topic="certificates", kinds="issue amend"):
    certificate: Json  # its row in the table of certificates
    materials: list[str]
    options: Json
    replaces: str | None
    changes: list[Json] | None
    case: str | None = None  # of its review
    corrections: list[Json] | None = None
    to_deliver: bool | None = None  # None if it was issued before deliveries were recorded
    lab: str | None = None  # the id of the lab, which its home file has too
    attached: str | None = None  # the subject of the files that its record got on the worklist


class CertificateChange(Event, topic="certificates", kinds="void attach deliver"):
    """A certificate is voided, gets its PDF, or is delivered."""


@_declared
class AttachmentChange(Event, topic="attachments", kinds="file-added file-described file-withdrawn"):
    about: Json  # the `file`'s name, and the `owner` in words
    of: int | None = None  # the id of the event that added it
    size: int | None = None
    media_type: str | None = None  # if a browser may show it
    note: str | None = None
    original: bool | None = None


@_declared
class DateConfirmation(Event, topic="certificates", kinds="date-confirmed"):
    about: Json  # `today`, and the `latest` date, which was wrong


@_declared
class ReviewStep(Event, topic="review", kinds="confirm check approve return lapse recall withdraw"):
    record_no: str = ""
    signature: str | None = None  # of whoever submits, checks or approves: the SHA-256 of their picture
    title: str | None = None  # and their job title
    doubts: list[str] | None = None  # the keys of those that are confirmed
    follows: list[str] | None = None  # of an approval: the cases that the record had before


@_declared
class Submission(ReviewStep, topic="review", kinds="submit"):
    basis: str  # the review's digest
    options: Json
    replaces: str | None
    changes: list[Json] | None  # from the version that was submitted before
    results: dict[str, str | None] | None = None  # as printed
    corrections: list[Json] | None = None
    explanation: str | None = None  # why the calibrator holds its doubts unfounded
    explained: list[str] | None = None  # the keys of those doubts


@_declared
class AccountChange(
    Event,
    topic="accounts",
    kinds="""account-added account-changed account-disabled account-enabled
        password-reset password-changed signature-set signature-removed""",
):
    person: Json  # as they are after it


@_declared
class LabChange(Event, topic="settings", kinds="lab-noted lab-changed lab-upgraded seal-set seal-removed"):
    changes: list[Json] | None = None


@_declared
class InstrumentChange(Event, topic="instruments", kinds="join separate retire reinstate customer-changed"):
    about: Json  # its `serial_no` and `maker`
    makers: list[str]
    last: str  # the date of its last calibration
    customer: Json | None = None  # the name, address and contact for its next trip, by their fields
    instruments: list[str] | None = None  # their ids. Before version 4, the serial number and `makers` told them.
    former: str | None = None  # the customer's name until now, if it was renamed


@_declared
class Import(Event, topic="instruments", kinds="import instrument-added import-undone"):
    about: Json  # the `file`, or the serial number of one entered by hand; and `n`, how many instruments were new
    undoes: int | None = None  # the id of an import


@_declared
class Trip(Event, topic="instruments", kinds="trip"):
    about: Json  # the `first` and `last` record numbers that it reserves
    last: int  # the last one's place in that day's sequence
    instruments: dict[str, str] | None = None  # the id of each sheet's, by its record number


@_declared
class Restore(Event, topic="restores", kinds="restore take-over"):
    """The lab goes on from a backup, or from a copy of its folder."""

    about: Json  # the backup's `file` or the copy's original, its `date`, and the number at its `end`
    undone: list[Json]  # the `kind` and `number` of each event that the backup lacks
    backup_head: str | None = None
    program: str | None = None  # the path of LibreOffice, which is not restored
    old: str | None = None  # the old lab's folder, as it was given
    home: str | None = None  # and as the backup names it

    @property
    def old_folders(self) -> list[str]:
        return [folder for folder in (self.old, self.home) if folder]


@_declared
class Resumption(Event, topic="restores", kinds="resume"):
    about: Json  # the `last` number, as it was typed
    undone: list[Json]  # by the old lab, since the restore
    numbers: list[str] | None = None
    gaps: list[Json] | None = None
    # Version 0.2.0 logged only one gap, in these three.
    series: str | None = None
    after: int | None = None
    sequence: int | None = None
