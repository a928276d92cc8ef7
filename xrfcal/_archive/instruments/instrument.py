"""One instrument: all that certificates, ledgers and people have said of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..._calibration.identity.known_instrument import KnownInstrument

_OF_A_CALIBRATION = ("date", "due", "certificate_no")


class Entry(NamedTuple):
    """An imported row."""

    event: int
    file: str
    row: KnownInstrument
    numbers: Sequence[str]  # of all its certificates in that ledger

    def after(self, earlier: "Entry") -> "Entry":
        """What is known once this row is imported too. An empty cell erases nothing."""
        new, old = self.row, earlier.row
        if new.certificate_no and old.certificate_no:
            is_mended = new.certificate_no == old.certificate_no
        else:
            is_mended = new.is_of_the_same_round(old) or (self.file == earlier.file and self.event != earlier.event)
        if not new.calibrated:
            calibration = {name: getattr(new, name) or getattr(old, name) for name in _OF_A_CALIBRATION}
            row = replace(new.completed_by(old), retired=new.retired or old.retired, **calibration)
        elif is_mended or new.calibrated >= old.calibrated:
            row = new.completed_by(old)
            if new.date == old.date:
                kept = {name: getattr(new, name) or getattr(old, name) for name in _OF_A_CALIBRATION}
                row = replace(row, retired=new.retired or old.retired, **kept)
        else:
            row = old.completed_by(new)
        return self._replace(row=row, numbers=list(dict.fromkeys((*earlier.numbers, *self.numbers))))


def merged(entries: Iterable[Entry]) -> Entry | None:
    whole = None
    for entry in sorted(entries, key=lambda entry: entry.event):
        whole = entry if whole is None else entry.after(whole)
    return whole


class Statement(NamedTuple):
    """What a person said of an instrument. It holds until that is calibrated again."""

    event: int
    last: str  # the date of its last calibration then
    is_retired: bool = False
    customer: dict[str, str] = {}  # noqa: RUF012


@dataclass(eq=False)
class Member:
    """The descriptions that were found to be of one instrument. People may join several members."""

    id: str
    certified: dict[str, KnownInstrument] = field(default_factory=dict)  # by the certificate's number, valid or not
    entries: list[Entry] = field(default_factory=list)
    use: Statement | None = None
    customers: list[Statement] = field(default_factory=list)
    joined: list["Member"] = field(default_factory=list)  # with itself, the oldest first; empty if it stands alone

    @property
    def group(self) -> list["Member"]:
        return self.joined or [self]


class Instrument(NamedTuple):
    ids: tuple[str, ...]  # the first is its own, and the others were joined to it
    certified: tuple[KnownInstrument, ...]  # as its valid certificates describe it, by date
    entry: Entry | None
    now: KnownInstrument  # its latest description, with its customer as that is now
    is_as_imported: bool  # so that no certificate of ours is later
    changed: dict[str, str]  # what was said of its customer since

    @property
    def id(self) -> str:
        return self.ids[0]

    @property
    def number(self) -> str:
        """That of its last certificate. Empty if a ledger has a later one."""
        return "" if self.is_as_imported else self.now.certificate_no

    @property
    def makers(self) -> list[str]:
        return list(dict.fromkeys(known.manufacturer for known in self.certified)) or [self.now.manufacturer]

    @property
    def name(self) -> str:
        """For a message."""
        return " ".join(filter(None, (self.now.customer, self.now.manufacturer, self.now.model, f"({self.id})")))
