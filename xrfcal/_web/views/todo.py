"""The worklist as the home page shows it: by trip, with one status in words for each record."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from flask import g

from ..._calibration.findings import Level, at_level
from ..._common.messages import say
from ..._workflow.records.causes import by_cause
from ..._workflow.review.state_machine import UNDER_REVIEW, Stage
from ..._workflow.review.work_item import WorkItem
from . import wording

_MOODS = ("bad", "warn", "good", "waits")  # in the order of a trip's rows
_LEAST_SHARED = 3  # characters at the start of the customers' names, which then name their county


class Status(NamedTuple):
    mood: str
    text: str


@dataclass(frozen=True)
class TripCard:
    title: str
    customers: int
    rows: list[tuple[WorkItem, Status]]


def trips(shown: Sequence[WorkItem], listed: Sequence[WorkItem]) -> list[TripCard]:
    """The shown records by trip, the newest first. Those that were dropped singly on one day count as one trip."""
    sizes = Counter(item.entry.trip for item in listed)
    groups: dict[str, list[WorkItem]] = {}
    for listed_item in shown:
        key = listed_item.entry.trip if sizes[listed_item.entry.trip] > 1 else listed_item.entry.dropped
        groups[key] = [*groups.pop(key, []), listed_item]
    return [_card(items) for items in reversed(groups.values())]


def _card(items: Sequence[WorkItem]) -> TripCard:
    dates = sorted({item.header.date for item in items if item.header.date})
    days = [_day(date) for date in dict.fromkeys(dates[:1] + dates[-1:])]
    customers = list(dict.fromkeys(item.header.customer for item in items if item.header.customer))
    shared = _shared_start(customers).removesuffix("第")
    where = (
        shared
        if len(shared) >= _LEAST_SHARED
        else "".join(_say("and-others", name=customer) for customer in customers[:1])
    )
    when = "～".join(days) or _say("dropped-on", day=_day(datetime.date.fromisoformat(items[-1].entry.dropped)))
    rows = sorted(((item, status(item)) for item in items), key=lambda row: _MOODS.index(row[1].mood))
    return TripCard(" · ".join(filter(None, (when, where))), len(customers), rows)


def _shared_start(names: Sequence[str]) -> str:
    return "".join(chars[0] for chars in takewhile(lambda chars: len(set(chars)) == 1, zip(*names, strict=False)))


def _day(date: datetime.date) -> str:
    key = "day" if date.year == datetime.date.today().year else "day-and-year"
    return _say(key, year=date.year, month=date.month, day=date.day)


def status(item: WorkItem) -> Status:
    """The one thing to know about a record, and what it needs next."""
    if item.issued:
        return Status("waits", f"{_say('issued-as')} {item.issued.number}")
    if item.awaits_an_answer:
        return Status("warn", _say("same-short"))
    if item.stage == Stage.RETURNED and item.last_move and not item.is_mended:
        move = item.last_move
        return Status(
            "bad", _say("sent-back-by", name=move.by, comment=move.reason) if move.reason else _say(f"why-{move.kind}")
        )
    if trouble := _first_trouble(item):
        return trouble
    if item.stage in UNDER_REVIEW:
        is_mended = item.stage == Stage.SUBMITTED and item.submission and item.submission.changes
        return Status("waits", _say("status-resubmitted" if is_mended else f"status-{item.stage}"))
    if item.changes_nothing:
        return Status("warn", _say("no-changes"))
    if item.entry.amends and not item.choices.reason:
        return Status("warn", _say("status-needs-reason"))
    if item.is_mended:
        return Status("good", _say("status-mended"))
    return Status("good", _say("status-to-submit" if item.has_accounts else "status-ready"))


def _first_trouble(item: WorkItem) -> Status | None:
    """The gravest finding that waits for an answer, and how many more there are."""
    errors, evaluation = at_level(item.findings, Level.ERROR), item.evaluated.evaluation
    deviations = () if item.choices.accept_deviations else at_level(item.findings, Level.DEVIATION)
    is_for_the_checker = item.has_accounts and not item.current_review
    doubts = item.open_doubts
    if is_for_the_checker:  # a correction is explained by its own reason
        doubts = [doubt for doubt in doubts if not item.explanation_of(doubt) and doubt.code != "correction-helps"]
    waiting = [*errors, *(by_cause(doubts, evaluation.record) if evaluation else doubts), *deviations]
    if not waiting:
        return None
    more = _say("and-more", n=len(waiting) - 1) if len(waiting) > 1 else ""
    return Status("bad" if errors else "warn", wording.statement(waiting[0]) + more)


def _say(key: str, **details: object) -> str:
    return say(g.lang, f"web.{key}", **details)
