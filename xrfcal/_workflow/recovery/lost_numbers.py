"""What was done after a backup, as far as it has left traces: in the old lab, its copies, and later backups."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..._archive import copying, enclosures
from ..._archive.events import chain, journal
from ..._archive.events.restores import Restores
from ..._archive.store import Archive
from ..._common.errors import XrfcalError
from ..._lab import archive_marker
from ..._lab.folder import ARCHIVE
from ..._results.as_json import Json

_MOST_BACKUPS = 100
_LATER = """
    SELECT kind, json_extract(body, '$.number') FROM events
    WHERE id >= ? AND kind IN ('issue', 'amend', 'void') ORDER BY id
"""


def undone(ours: Archive, old: Path, backup: Path | None = None) -> list[Json]:
    """The issues, amendments and voidings that a backup lacks, as far as the old lab and later backups tell."""
    hashes = {each for (each,) in ours.rows("SELECT hash FROM events")}
    found, is_anothers = list[tuple[str, str]](), False
    with suppress(XrfcalError), Archive(old / ARCHIVE) as theirs:
        is_anothers = bool(hashes and journal.last_id(theirs)) and not _is_kin(theirs, hashes)
        found += () if is_anothers else _lacking(theirs, ours, hashes)
    for path in _beside(backup) if backup else ():
        with suppress(XrfcalError), Archive(path) as theirs:
            found += _lacking(theirs, ours, hashes) if _is_kin(theirs, hashes) else ()
    copied = [] if is_anothers else archive_marker.copied_numbers(old / "certificates")
    if any(map(ours.find, copied)):
        named = {number for _, number in found}
        found += [("issue", each) for each in copied if each not in named and not ours.find(each)]
    return [{"kind": kind, "number": number} for kind, number in dict.fromkeys(found)]


def can_be_read(ours: Archive, old: Path) -> bool:
    """Whether the old lab's own archive is still there to tell."""
    with suppress(XrfcalError), Archive(old / ARCHIVE) as theirs:
        return _is_kin(theirs, {each for (each,) in ours.rows("SELECT hash FROM events WHERE id = 1")})
    return False


def later_backup(ours: Archive, backup: Path) -> Path | None:
    """The backup beside this one that goes furthest beyond it."""
    reach = {}
    for path in _beside(backup):
        with suppress(XrfcalError), Archive(path) as theirs:
            is_ours = copying.continues(theirs, ours) and (journal.last_id(ours) or _are_a_pair(path, backup))
            if is_ours and _reach(theirs) > _reach(ours):
                reach[path] = _reach(theirs)
    return max(reach, key=reach.__getitem__, default=None)


def _reach(backup: Archive) -> tuple[int, str]:
    """How far a backup goes: its last event, and then its time, since the worklist changes with no event."""
    return journal.last_id(backup), enclosures.made(backup)


def _are_a_pair(one: Path, other: Path) -> bool:
    return one.stem.startswith("xrfcal-") and one.stem[:-1] == other.stem[:-1]


def _beside(backup: Path) -> list[Path]:
    with suppress(OSError):
        return sorted(backup.parent.glob("*.sqlite3"))[-_MOST_BACKUPS:]
    return []


def _is_kin(theirs: Archive, hashes: set[str]) -> bool:
    return chain.hash_at(theirs, 1) in hashes


def _lacking(theirs: Archive, ours: Archive, hashes: set[str]) -> Iterator[tuple[str, str]]:
    """The kind and number of their events that we lack. They may have parted anywhere, or been restored."""
    if chain.head(theirs) in hashes:
        return
    parted = next((at for at, each in theirs.rows("SELECT id, hash FROM events ORDER BY id") if each not in hashes), 0)
    known = Restores.of(ours).numbers
    yield from (("issue", each) for each in Restores.of(theirs).numbers if each not in known and not ours.find(each))
    yield from ((kind, number) for kind, number in theirs.rows(_LATER, [parted]))
