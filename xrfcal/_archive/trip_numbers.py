"""The record numbers that a trip's workbook is made with. Each has that day's date in it."""

import datetime
import re
from collections.abc import Sequence
from itertools import count, islice

from .._calibration.checks.traceability import code_key
from .events import journal
from .events.kinds import Trip
from .events.restores import Restores
from .store import Archive

_SKIPPED_BY_A_RESTORE = 1000  # a trip that was planned after the backup, on this very day, is not known


def reserve(archive: Archive, instruments: Sequence[str], spares: int, by: str, taken: set[str]) -> list[str]:
    """Record numbers for these instruments and some spare sheets, inside a transaction. No other trip gets them."""
    wanted = len(instruments) + spares
    day = f"YS{datetime.date.today():%y%m%d}-"
    last = _last_numbers(archive, day)
    restores_today = sum(restore.at.startswith(str(datetime.date.today())) for restore in Restores.of(archive).restores)
    skipped = _SKIPPED_BY_A_RESTORE * restores_today
    candidates = ((n, f"{day}{n:02}") for n in count(max([skipped, *last]) + 1))
    free = list(
        islice(((n, no) for n, no in candidates if code_key(no) not in taken and not archive.of_record(no)), wanted)
    )
    about = {"first": free[0][1], "last": free[-1][1]}
    planned = {record_no: instrument for (_, record_no), instrument in zip(free, instruments, strict=False)}
    journal.add(archive, journal.TRIPS, Trip(kind="trip", by=by, about=about, last=free[-1][0], instruments=planned))
    return [record_no for _, record_no in free]


def day_of(archive: Archive, record_no: str) -> datetime.date | None:
    """The day on which the workbook with this record number was made, if it is one of a trip."""
    match = re.fullmatch("(YS[0-9]{6}-)([0-9]{2,5})", record_no)
    if match and int(match[2]) <= max(_last_numbers(archive, match[1]), default=-1):
        return datetime.datetime.strptime(match[1], "YS%y%m%d-").date()
    return None


def _last_numbers(archive: Archive, day: str) -> list[int]:
    return [trip.last for trip in journal.read(archive, journal.TRIPS) if trip.about["first"].startswith(day)]
