"""A record's way from the worklist to its certificate, as one table. A lab without accounts takes a shorter way."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from ..._archive.events.kinds import ReviewStep
from ..._lab.people import Role


class Stage(StrEnum):
    """Where a record stands. In the first three it has not been submitted, and its findings decide which it is."""

    TO_FIX = "to-fix"
    TO_CONFIRM = "to-confirm"
    READY = "ready"
    RETURNED = "returned"
    SUBMITTED = "submitted"
    CHECKED = "checked"
    ISSUED = "issued"


class Transition(NamedTuple):
    roles: tuple[Role, ...]  # that may take the step, in a lab with accounts
    before: tuple[Stage, ...]  # the stages that it is taken from, with accounts
    before_alone: tuple[Stage, ...]  # and without accounts
    after: Stage | None = None  # None leaves the stage as it is
    by_another: bool = False  # than whoever calibrated it
    goes_on: bool = False  # towards the certificate, so nothing may be wrong with the record


OPEN = (Stage.TO_FIX, Stage.TO_CONFIRM, Stage.READY, Stage.RETURNED)
UNDER_REVIEW = (Stage.SUBMITTED, Stage.CHECKED)
_OPEN_OR_ISSUED, _NEVER = (*OPEN, Stage.ISSUED), ()
_CALIBRATOR, _CHECKER, _APPROVER, _ADMIN = (Role.CALIBRATOR,), (Role.CHECKER,), (Role.APPROVER,), (Role.ADMIN,)
_REVIEWS = {"by_another": True, "goes_on": True}
# fmt: off
TRANSITIONS = {
    #                     roles                 with accounts       without          after
    "choose":  Transition(_CALIBRATOR,          OPEN,               _OPEN_OR_ISSUED),
    "correct": Transition(_CALIBRATOR,          OPEN,               OPEN),
    "explain": Transition(_CALIBRATOR,          OPEN,               _NEVER),
    "submit":  Transition(_CALIBRATOR,          OPEN,               _NEVER,          Stage.SUBMITTED, goes_on=True),
    "confirm": Transition(_CHECKER,             UNDER_REVIEW,       _OPEN_OR_ISSUED, by_another=True),
    "check":   Transition(_CHECKER,             (Stage.SUBMITTED,), _NEVER,          Stage.CHECKED, **_REVIEWS),
    "approve": Transition(_APPROVER,            (Stage.CHECKED,),   _NEVER,          Stage.ISSUED, **_REVIEWS),
    "issue":   Transition((),                   _NEVER,             _OPEN_OR_ISSUED, Stage.ISSUED, goes_on=True),
    "return":  Transition(_CHECKER + _APPROVER, UNDER_REVIEW,       _NEVER,          Stage.RETURNED),
    "recall":  Transition(_CALIBRATOR,          UNDER_REVIEW,       _NEVER,          Stage.RETURNED),
    "lapse":   Transition((),                   UNDER_REVIEW,       _NEVER,          Stage.RETURNED),
    "remove":  Transition(_CALIBRATOR + _ADMIN, _OPEN_OR_ISSUED,    _OPEN_OR_ISSUED),
}
# fmt: on
TRANSITIONS["withdraw"] = TRANSITIONS["remove"]  # the event that is logged for it


def last_move(steps: Sequence[ReviewStep]) -> ReviewStep | None:
    """The last of these steps that led to another stage."""
    return next((step for step in reversed(steps) if TRANSITIONS[step.kind].after), None)


def is_under_review(steps: Sequence[ReviewStep]) -> bool:
    move = last_move(steps)
    return move is not None and TRANSITIONS[move.kind].after in UNDER_REVIEW
