"""After a restore, or the loss of an archive with no backup: the last number that was really used."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..._archive.events import journal
from ..._archive.events.kinds import Json, Restore, Resumption
from ..._archive.events.restores import NO_NUMBER, Gap, Restores, stated_numbers
from ..._archive.numbering import LONGEST_NUMBER, Numbering
from ..._archive.store import Archive, Search
from ..._calibration.findings import Finding, error, notice
from ..._calibration.traceability import code_key
from ..._common.errors import XrfcalError
from ..._common.text import one_line
from ..._lab import archive_marker, passwords
from ..._lab.folder import LabFolder
from . import lost_numbers

_UNKNOWN_END = 1000  # numbers that are taken as used in a year whose last one nobody stated


def log_restore(archive: Archive, file: str, made: str, by: str, undone: list[Json], **more: Any) -> Restore:
    """Log a restore, inside a transaction. `made` is when the backup was made, if it says."""
    last = archive.value("SELECT json_extract(body, '$.at') FROM events ORDER BY id DESC LIMIT 1") or ""
    is_no_revision = "series IS NOT NULL OR replaces_key IS NULL"
    numbered = archive.value(f"SELECT number FROM certificates ORDER BY {is_no_revision} DESC, event DESC LIMIT 1")
    about = {
        "file": one_line(file) or "–",
        "date": (made or last)[:16].replace("T", " ") or "–",
        "end": numbered or "–",
    }
    journal.add(archive, journal.RESTORES, Restore(kind="restore", by=by, about=about, undone=undone, **more))
    return Restores.of(archive).restores[-1]


def state_last_number(lab: LabFolder, typed: str, by: str) -> None:
    with lab.archive() as archive, archive.changing():
        if Restores.of(archive).waiting:  # else this is the second of two clicks
            log_last_number(archive, lab.settings.numbering, typed, by)


def begin_anew(lab: LabFolder, typed: str) -> None:
    """Make a new archive, without accounts, for a lab that has no backup. `typed` is the last number used."""
    if not lab.lost_archive_finding():
        return
    numbering, copied = lab.settings.numbering, archive_marker.copied_numbers(lab.copies)
    _require_fit(numbering, stated_numbers(one_line(typed), numbering), copied, knows_all=False)
    passwords.set_aside(lab.folder)
    with Archive(lab.archive_path, create=True) as archive, archive.changing():
        log_restore(archive, "", "", "", undone=[{"kind": "issue", "number": each} for each in copied])
        log_last_number(archive, numbering, typed, "")
    archive_marker.mark(lab.folder, lab.settings.first_number)


def highest_known(restore: Restore, numbering: Numbering) -> str:
    """The highest number known to be used, by a restore's backup and what it found undone."""
    numbers = [restore.about["end"], *(each["number"] for each in restore.undone)]
    return str(max(numbers, key=lambda number: numbering.place(number) or ("", 0))).replace("–", "0")


def log_last_number(archive: Archive, numbering: Numbering, typed: str, by: str) -> None:
    """Log the last number, inside a transaction. It can't be below a number that is known to have been used."""
    typed, restores = one_line(typed), Restores.of(archive)
    restore = restores.waiting
    assert restore
    old = Path(restore.old) if restore.old else None  # it may have gone on issuing since the restore
    since = [each for each in lost_numbers.undone(archive, old) if each not in restore.undone] if old else []
    undone = [each["number"] for each in (*restore.undone, *since) if each["kind"] != "void"]
    own = [number for (number,) in archive.rows("SELECT number FROM certificates WHERE series IS NOT NULL")]
    known = [number for number in (*own, *undone, *restores.numbers) if numbering.place(number)]
    stated = stated_numbers(typed, numbering)
    event = Resumption(kind="resume", by=by, about={"last": typed}, undone=since)
    if any(map(numbering.place, stated)):
        knows_all = bool(old and lost_numbers.can_be_read(archive, old))
        _require_fit(numbering, stated, known, knows_all=knows_all)
        knows_all = knows_all and set(map(code_key, stated)) <= set(map(code_key, known))
        gaps = _gaps(archive, numbering, stated, known, knows_all=knows_all)
        event = replace(event, numbers=stated, gaps=[asdict(each) for each in gaps])
    elif not _may_end_outside_the_sequence(archive, typed, restore, undone, has_a_sequence=bool(known)):
        raise _unfit(numbering, typed)
    journal.add(archive, journal.RESTORES, event)


def skipped(archive: Archive, numbering: Numbering) -> Iterator[Finding]:
    """A notice if the last statement left this year's end unknown, so that its sequence takes a leap."""
    year = datetime.date.today().year
    for last in Restores.of(archive).resumptions[-1:]:
        stated = {place[0] for each in last.numbers or () if (place := numbering.place(each))}
        for gap in last.gaps or ():
            if gap["series"] == numbering.series(year) and gap["series"] not in stated:
                yield notice("restored.skipped", year=year, number=numbering.number(year, gap["sequence"] + 1))


def _may_end_outside_the_sequence(
    archive: Archive, typed: str, restore: Restore, undone: Sequence[str], *, has_a_sequence: bool
) -> bool:
    """Whether the last number may be one that does not fit the pattern: the last known, none, or a lab's own kind."""
    newest = [restore.about["end"], *(each.number for each in archive.search(Search(), most=1))]
    if code_key(typed) in map(code_key, undone[-1:] or newest):
        return True
    if not archive.count(Search()):
        return typed.casefold() in NO_NUMBER and not undone
    return not has_a_sequence and any(map(str.isdigit, typed)) and 1 < len(typed) <= LONGEST_NUMBER


def _highest(numbering: Numbering, numbers: Iterable[str]) -> dict[str, tuple[int, str]]:
    """The highest of these numbers in each series, with its sequence."""
    placed = sorted((place, number) for number in numbers if (place := numbering.place(number)))
    return {series: (sequence, number) for (series, sequence), number in placed}


def _require_fit(numbering: Numbering, stated: Sequence[str], known: Sequence[str], *, knows_all: bool) -> None:
    """Raise unless the stated numbers can be the last. Those of a year to come bind only their own series."""
    this_year, highest = datetime.date.today().year, _highest(numbering, known)
    until_now = set(map(numbering.series, range(2000, this_year + 1)))
    possible = until_now | set(highest)
    if not knows_all:
        possible |= set(map(numbering.series, range(this_year, 2100)))
    for number in stated:
        series, sequence = numbering.place(number) or ("", 0)
        if series not in possible:
            raise _unfit(numbering, number)
        if series in highest and sequence < highest[series][0]:
            raise XrfcalError(error("last-number.low", number=number, known=highest[series][1]))
    last_series, (_, last) = max(_highest(numbering, stated).items())
    if later := [series for series in highest if series > last_series and series in until_now]:
        raise XrfcalError(error("last-number.low", number=last, known=highest[max(later)][1]))


def _gaps(
    archive: Archive, numbering: Numbering, stated: Sequence[str], known: Sequence[str], *, knows_all: bool
) -> list[Gap]:
    """One gap for each stated number, and one for each earlier year whose end nobody knows.

    No earlier year is left out for the backup's date, since the clock may have been wrong then.
    """
    ends = {series: sequence for series, (sequence, _) in _highest(numbering, stated).items()}
    highest, last_series = _highest(numbering, known), max(ends)
    for year in () if knows_all else range(2000, 2100):
        series = numbering.series(year)
        if series < last_series and series not in ends:
            ends[series] = max(highest.get(series, (0, ""))[0], numbering.start(year) - 1) + _UNKNOWN_END
    return [Gap(series, archive.last_sequence(series), end) for series, end in ends.items()]


def _unfit(numbering: Numbering, typed: str) -> XrfcalError:
    example = numbering.number(datetime.date.today().year, 120)
    return XrfcalError(error("last-number.unfit", number=typed, example=example))
