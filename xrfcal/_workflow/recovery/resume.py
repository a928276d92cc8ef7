"""Go on issuing after a restore, in a copy, or with a lost archive, once someone states the last number used."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._archive.events import journal
from ..._archive.events.kinds import Json, Restore, Resumption
from ..._archive.events.restores import NO_NUMBER, Restores, split_numbers
from ..._archive.numbering import Numbering, Period, Place
from ..._archive.store import Archive
from ..._calibration.checks.traceability import code_key
from ..._calibration.findings import Finding, error, notice
from ..._common.errors import XrfcalError
from ..._common.text import one_line
from ..._lab import archive_marker, home, passwords
from ..._lab.folder import LabFolder
from . import lost_numbers, other_folders, stated_numbers


@dataclass(frozen=True)
class Resumed:
    next_number: str
    stopped: Sequence[Path]  # the lab's other folders, which no longer issue
    undone: Sequence[Json]  # what they did, and this one lacks
    notices: Sequence[Finding]


def log_restore(
    archive: Archive, file: str, made: str, by: str, undone: list[Json], kind: str = "restore", **more: Any
) -> Restore:
    """Log a restore, inside a transaction. `made` is when the backup was made, if it says."""
    last = archive.value("SELECT json_extract(body, '$.at') FROM events ORDER BY id DESC LIMIT 1") or ""
    about = {
        "file": one_line(file) or "–",
        "date": (made or last)[:16].replace("T", " ") or "–",
        "end": last_in(archive) or "–",
    }
    journal.add(archive, journal.RESTORES, Restore(kind=kind, by=by, about=about, undone=undone, **more))
    return Restores.of(archive).restores[-1]


def last_in(archive: Archive) -> str:
    """The last number that this archive gave, apart from revisions."""
    is_no_revision = "series IS NOT NULL OR replaces_key IS NULL"
    return archive.value(f"SELECT number FROM certificates ORDER BY {is_no_revision} DESC, event DESC LIMIT 1") or ""


def state_last_number(lab: LabFolder, typed: str, by: str) -> Resumed:
    """Make this folder the lab that issues, with `typed` as its last number. Its old folders stop, if reached."""
    if lab.is_example:
        raise XrfcalError(error("account.no-lab"))
    numbering = lab.settings.numbering
    with lab.changing_archive() as archive:
        was, restores = home.read(lab.folder), Restores.of(archive)
        places = [was.path] if was else []
        if restores.waiting:
            places += restores.waiting.old_folders
        others = other_folders.find(lab.folder, archive, was.lab if was else "", places)
        with other_folders.held(others):
            if home.obstacle(lab.folder, archive) and not restores.waiting:
                log_restore(archive, was.path if was else "", "", by, [], kind="take-over")
            event = resumption(archive, numbering, typed, by, others)
            is_a_second_click = not Restores.of(archive).waiting and event.numbers == _last_stated(restores)
            if not is_a_second_click:
                journal.add(archive, journal.RESTORES, event)
            lab_id = was.lab if was else home.new_id()
            untold = other_folders.retire(others, home.Home.at(lab.folder, lab_id))
        following = archive.next_number(numbering, datetime.date.today()).number
    home.claim(lab.folder, lab_id)  # last, so that a folder that is killed on the way still asks
    return Resumed(following, others, event.undone, [*untold, *_surprises(event, numbering, following)])


def _last_stated(restores: Restores) -> list[str] | None:
    return restores.resumptions[-1].numbers if restores.resumptions else None


def begin_anew(lab: LabFolder, typed: str) -> None:
    """Make a new archive, without accounts, for a lab that has no backup. `typed` is the last number used."""
    if not lab.lost_archive_finding():
        return
    numbering, copied = lab.settings.numbering, archive_marker.copied_numbers(lab.copies)
    stated_numbers.require_possible(numbering, split_numbers(one_line(typed), numbering), copied, knows_all=False)
    passwords.set_aside(lab.folder)
    with Archive(lab.archive_path, create=True) as archive, archive.changing():
        log_restore(archive, "", "", "", undone=[{"kind": "issue", "number": number} for number in copied])
        journal.add(archive, journal.RESTORES, resumption(archive, numbering, typed, "", ()))
    archive_marker.mark(lab.folder, lab.settings.first_number)


def highest_known(archive: Archive, numbering: Numbering) -> str:
    """The highest number known to be used, by the archive and by what its restore found undone."""
    waiting = Restores.of(archive).waiting
    numbers = [last_in(archive), *(event["number"] for event in (waiting.undone if waiting else ()))]
    return str(max(numbers, key=lambda number: numbering.place(number) or Place(Period(), 0))) or "0"


def resumption(archive: Archive, numbering: Numbering, typed: str, by: str, others: Sequence[Path]) -> Resumption:
    """The event for a stated last number. Raises if we or the `others` are known to have used a later one."""
    typed, restores = one_line(typed), Restores.of(archive)
    undone_before = restores.waiting.undone if restores.waiting else []
    undone_since = [event for event in lost_numbers.undone(archive, others) if event not in undone_before]
    undone = [event["number"] for event in (*undone_before, *undone_since) if event["kind"] != "void"]
    in_the_sequence = [number for (number,) in archive.rows("SELECT number FROM certificates WHERE series IS NOT NULL")]
    known = list(filter(None, (*in_the_sequence, last_in(archive), *undone, *restores.numbers)))
    stated = split_numbers(typed, numbering)

    has_read_all = other_folders.one_has_it_all(others)
    stated_numbers.require_possible(numbering, stated, known, knows_all=has_read_all)
    fitting = [number for number in stated if numbering.place(number)]
    if fitting:
        knows_all = has_read_all and set(map(code_key, fitting)) <= set(map(code_key, known))
    else:
        nothing_was_added = typed.casefold() in NO_NUMBER or code_key(typed) == code_key(last_in(archive))
        types_its_own = bool(last_in(archive)) and not any(map(numbering.place, known))
        knows_all = has_read_all or nothing_was_added or types_its_own
    used = [number for number in stated if number.casefold() not in NO_NUMBER]
    gaps = stated_numbers.gaps(archive, numbering, used, known, knows_all=knows_all or not restores.waiting)
    return Resumption(kind="resume", by=by, about={"last": typed}, undone=undone_since, numbers=stated, gaps=gaps)


def _surprises(event: Resumption, numbering: Numbering, following: str) -> list[Finding]:
    """Notices of a leap in the sequence, and of a last number that has another pattern than the lab's."""
    now, stated, notices = numbering.period(datetime.date.today()), event.numbers or [], []
    places = list(filter(None, map(numbering.place, stated)))
    has_a_gap = any(gap["series"] == numbering.series(now) for gap in event.gaps or ())
    if has_a_gap and all(place.period != now for place in places):
        notices.append(notice("restored.skipped", number=following))
    if not places and stated[-1].casefold() not in NO_NUMBER:
        notices.append(notice("restored.pattern", number=stated[-1], pattern=numbering.pattern))
    return notices
