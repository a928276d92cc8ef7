"""What follows from the last numbers that a person states: whether they can be true, and which numbers they spend."""

import datetime
from collections.abc import Iterable, Iterator, Sequence

from ..._archive.events.kinds import Json
from ..._archive.events.restores import NO_NUMBER, Gap
from ..._archive.numbering import LONGEST_NUMBER, Numbering, Period
from ..._archive.store import Archive
from ..._calibration.checks.traceability import code_key
from ..._calibration.findings import Finding, error
from ..._common.errors import XrfcalError

UNKNOWN_END = 1000  # numbers that are taken as used in a period whose last one nobody stated
_LONGEST_BARE_SEQUENCE = 5


def require_possible(numbering: Numbering, stated: Sequence[str], known: Sequence[str], *, knows_all: bool) -> None:
    """Raise unless the stated numbers can be the last. `knows_all` says that every number used is among `known`."""
    if len(stated) == 1 and stated[0].casefold() in NO_NUMBER:
        if known:
            raise XrfcalError(_unfit(numbering, stated[0]))
        return
    known_keys = set(map(code_key, known))
    for number in stated:
        if code_key(number) not in known_keys and not numbering.place(number) and not _is_a_whole_number(number):
            raise XrfcalError(_unfit(numbering, number))
    for its_numbering in _numberings(numbering, stated):
        _require_none_later(its_numbering, stated, known, knows_all=knows_all)


def _is_a_whole_number(text: str) -> bool:
    """Whether it can be a certificate's number under some pattern, and is not just its last digits or a revision."""
    is_bare = text.isdigit() and len(text) <= _LONGEST_BARE_SEQUENCE
    is_a_revision = code_key(text).rstrip("0123456789").casefold().endswith("-r")
    return any(map(str.isdigit, text)) and len(text) <= LONGEST_NUMBER and not is_bare and not is_a_revision


def _require_none_later(numbering: Numbering, stated: Sequence[str], known: Sequence[str], *, knows_all: bool) -> None:
    """Raise if a later number of this pattern is known. Those of a time to come bind only their own period."""
    now = numbering.period(datetime.date.today())
    ends, highest = _highest(numbering, stated), _highest(numbering, known)
    for period, (sequence, number) in ends.items():
        if period in highest and sequence < highest[period][0]:
            raise XrfcalError(error("last-number.low", number=number, known=highest[period][1]))
        if knows_all and period > now and period not in highest:
            raise XrfcalError(_unfit(numbering, number))
    later = [period for period in highest if ends and max(ends) < period <= now]
    if later:
        raise XrfcalError(error("last-number.low", number=ends[max(ends)][1], known=highest[max(later)][1]))


def gaps(
    archive: Archive, numbering: Numbering, stated: Sequence[str], known: Sequence[str], *, knows_all: bool
) -> list[Json]:
    """One gap for each stated number, and one for each period whose end nobody knows.

    Such a period is any before the last stated one, whatever the backup's date, since the clock may have been wrong.
    If no stated number has the lab's pattern, that was changed at some unknown time, and today's period is one too.
    """
    found, today = [], datetime.date.today()
    for its_numbering in _numberings(numbering, stated):
        ends = {period: sequence for period, (sequence, _) in _highest(its_numbering, stated).items()}
        highest, last = _highest(its_numbering, known), max(ends, default=its_numbering.period(today))
        for period in () if knows_all else _periods_until(its_numbering, last):
            reached = highest[period][0] if period in highest else 0
            ends.setdefault(period, max(reached, its_numbering.start(period) - 1) + UNKNOWN_END)
        for period, end in ends.items():
            series = its_numbering.series(period)
            found.append(Gap(series, archive.last_sequence(series), end)._asdict())
    return found


def _numberings(numbering: Numbering, stated: Sequence[str]) -> list[Numbering]:
    """The lab's numbering, and those that the stated numbers which don't fit it seem to have."""
    others = (Numbering.like(number, datetime.date.today()) for number in stated if not numbering.place(number))
    return list(dict.fromkeys([numbering, *filter(None, others)]))


def _periods_until(numbering: Numbering, last: Period) -> Iterator[Period]:
    for year in range(2000, 2100):
        for month in range(1, 13):
            if (period := numbering.period(datetime.date(year, month, 1))) <= last:
                yield period


def _highest(numbering: Numbering, numbers: Iterable[str]) -> dict[Period, tuple[int, str]]:
    """The highest of these numbers in each period, with its sequence."""
    placed = sorted((place, number) for number in numbers if (place := numbering.place(number)))
    return {place.period: (place.sequence, number) for place, number in placed}


def _unfit(numbering: Numbering, typed: str) -> Finding:
    return error("last-number.unfit", number=typed, example=numbering.number(datetime.date.today(), 120))
