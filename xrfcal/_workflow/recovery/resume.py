"""After a restore, or the loss of an archive with no backup: the last number that was really used."""

import datetime
from pathlib import Path
from typing import Any

from ..._archive import chain, journal
from ..._archive.numbering import LONGEST_NUMBER, Numbering
from ..._archive.restores import NO_NUMBER, Restores
from ..._archive.store import Archive, Search
from ..._calibration.findings import error
from ..._calibration.traceability import code_key
from ..._common.errors import XrfcalError
from ..._common.text import one_line
from ..._lab import loss, passwords
from ..._lab.folder import LabFolder
from . import lost_numbers


def log_restore(archive: Archive, file: str, made: str, by: str, **more: Any) -> chain.Body:
    """Inside a transaction. `made` is when the backup was, if it says."""
    last = archive.value("SELECT json_extract(body, '$.at') FROM events ORDER BY id DESC LIMIT 1") or ""
    is_no_revision = "series IS NOT NULL OR replaces_key IS NULL"
    numbered = archive.value(f"SELECT number FROM certificates ORDER BY {is_no_revision} DESC, event DESC LIMIT 1")
    about = {
        "file": one_line(file) or "–",
        "date": (made or last)[:16].replace("T", " ") or "–",
        "end": numbered or "–",
    }
    journal.add(archive, journal.RESTORES, "restore", by=by, about=about, **more)
    return journal.read(archive, journal.RESTORES, 1)[0]


def state_last_number(lab: LabFolder, typed: str, by: str) -> None:
    with lab.archive() as archive, archive.changing():
        if Restores.of(archive).waiting:  # else this is the second of two clicks
            log_last_number(archive, lab.settings.numbering, typed, by)


def begin_anew(lab: LabFolder, typed: str) -> None:
    """A new archive for a lab that has lost its own, and has no backup. The accounts went with the old one."""
    if not lab.has_lost_its_archive():
        return
    numbering, copied = lab.settings.numbering, loss.copied_numbers(lab.copies)
    _require_fit(numbering, typed, copied)
    passwords.set_aside(lab.folder)
    with Archive(lab.archive_path, create=True) as archive, archive.changing():
        log_restore(archive, "", "", "", undone=[{"kind": "issue", "number": each} for each in copied])
        log_last_number(archive, numbering, typed, "")
    loss.mark(lab.folder, lab.settings.first_number)


def last_known(restore: chain.Body, numbering: Numbering) -> str:
    """The least that can be stated after it."""
    numbers = [restore["about"]["end"], *(each["number"] for each in restore["undone"])]
    return str(max(numbers, key=lambda number: numbering.place(number) or ("", 0))).replace("–", "0")


def log_last_number(archive: Archive, numbering: Numbering, typed: str, by: str) -> None:
    """Inside a transaction. It can't be below a number that is known to have been used."""
    typed, restores = one_line(typed), Restores.of(archive)
    assert restores.waiting
    old = restores.waiting.get("old")  # it may have gone on issuing since the restore
    since = (
        [each for each in lost_numbers.undone(archive, Path(old)) if each not in restores.waiting["undone"]]
        if old
        else []
    )
    undone = [each["number"] for each in (*restores.waiting["undone"], *since) if each["kind"] != "void"]
    own = [number for (number,) in archive.rows("SELECT number FROM certificates WHERE series IS NOT NULL")]
    known = [number for number in (*own, *undone, *restores.numbers) if numbering.place(number)]
    place = numbering.place(typed)
    if place is None:
        newest = [restores.waiting["about"]["end"], *(each.number for each in archive.search(Search(), most=1))]
        is_the_end = code_key(typed) in map(code_key, undone[-1:] or newest)
        is_its_own_kind = not known and any(map(str.isdigit, typed)) and 1 < len(typed) <= LONGEST_NUMBER
        is_none = typed.casefold() in NO_NUMBER and not undone and not archive.count(Search())
        if not (is_the_end or is_none or (is_its_own_kind and archive.count(Search()))):
            raise _unfit(numbering, typed)
    more: dict[str, Any] = {"undone": since}
    if place:
        _require_fit(numbering, typed, known)
        more |= {"series": place[0], "sequence": place[1], "after": archive.last_sequence(place[0])}
    journal.add(archive, journal.RESTORES, "resume", by=by, about={"last": typed}, **more)


def _require_fit(numbering: Numbering, typed: str, used: list[str]) -> None:
    place, known = numbering.place(typed), {at: number for number in used if (at := numbering.place(number))}
    if not place or place[0] not in map(numbering.series, range(2000, datetime.date.today().year + 1)):
        raise _unfit(numbering, typed)
    if known and place < max(known):
        raise XrfcalError(error("last-number.low", number=typed, known=known[max(known)]))


def _unfit(numbering: Numbering, typed: str) -> XrfcalError:
    example = numbering.number(datetime.date.today().year, 120)
    return XrfcalError(error("last-number.unfit", number=typed, example=example))
