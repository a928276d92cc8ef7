"""What was done after a backup, as far as it has left traces: in the old lab, its copies, and later backups."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ..._archive import copying, enclosures
from ..._archive.events import chain, journal
from ..._archive.events.restores import Restores
from ..._archive.store import Archive
from ..._common.errors import XrfcalError
from ..._common.naming import safe_name
from ..._lab import archive_marker
from ..._lab.folder import ARCHIVE
from ..._results.as_json import Json

_MOST_BACKUPS = 100
_LATER = """
    SELECT kind, json_extract(body, '$.number') FROM events
    WHERE id >= ? AND kind IN ('issue', 'amend', 'void') ORDER BY id
"""


def undone(ours: Archive, old_folders: Sequence[Path], backup: Path | None = None) -> list[Json]:
    """The issues, amendments and voidings that we lack, as far as the lab's old folders and later backups tell."""
    hashes = {event_hash for (event_hash,) in ours.rows("SELECT hash FROM events")}
    found = list[tuple[str, str]]()
    for folder in old_folders:
        with suppress(XrfcalError), Archive(folder / ARCHIVE) as theirs:
            found += _lacking(theirs, ours, hashes)
    for path in _beside(backup) if backup else ():
        with suppress(XrfcalError), Archive(path) as theirs:
            found += _lacking(theirs, ours, hashes) if _is_kin(theirs, hashes) else ()
    named = {safe_name(number) for _, number in found}
    named.update(safe_name(number) for (number,) in ours.rows("SELECT number FROM certificates"))
    for folder in old_folders:
        copied = archive_marker.copied_numbers(folder / "certificates")
        found += [("issue", number) for number in copied if number not in named]
    return [{"kind": kind, "number": number} for kind, number in dict.fromkeys(found)]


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
        return sorted(path for path in backup.parent.glob("*.sqlite3") if path != backup)[-_MOST_BACKUPS:]
    return []


def _is_kin(theirs: Archive, hashes: set[str]) -> bool:
    return chain.hash_at(theirs, 1) in hashes


def _lacking(theirs: Archive, ours: Archive, hashes: set[str]) -> Iterator[tuple[str, str]]:
    """The kind and number of their events that we lack. They may have parted anywhere, or been restored."""
    parted = next(
        (at for at, event_hash in theirs.rows("SELECT id, hash FROM events ORDER BY id") if event_hash not in hashes),
        None,
    )
    if parted is None:
        return
    known = Restores.of(ours).numbers
    yield from (
        ("issue", number) for number in Restores.of(theirs).numbers if number not in known and not ours.find(number)
    )
    yield from ((kind, number) for kind, number in theirs.rows(_LATER, [parted]))
