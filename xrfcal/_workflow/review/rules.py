"""Who may take which step with a record, and when. The pages offer just what this allows."""

from ..._calibration.findings import Finding, Level, Term, at_level, error
from ..._lab.people import Person, Role
from ..._lab.settings import Settings
from .work_item import UNDER_REVIEW, Stage, WorkItem

_UNSUBMITTED = (Stage.TO_FIX, Stage.TO_CONFIRM, Stage.READY, Stage.RETURNED)
# With accounts: the roles that take each step, and the stages that it is taken from.
STEPS = {
    "choose": ((Role.CALIBRATOR,), _UNSUBMITTED),
    "submit": ((Role.CALIBRATOR,), _UNSUBMITTED),
    "confirm": ((Role.CHECKER,), UNDER_REVIEW),
    "check": ((Role.CHECKER,), (Stage.SUBMITTED,)),
    "approve": ((Role.APPROVER,), (Stage.CHECKED,)),
    "return": ((Role.CHECKER, Role.APPROVER), UNDER_REVIEW),
    "remove": ((Role.CALIBRATOR, Role.ADMIN), (*_UNSUBMITTED, Stage.ISSUED)),
}
_WITHOUT_ACCOUNTS = ("choose", "confirm", "issue", "remove")
_ONWARD = ("submit", "check", "approve", "issue")
_BY_ANOTHER = ("confirm", "check", "approve")


def obstacle(step: str, item: WorkItem, person: Person | None, settings: Settings) -> Finding | None:
    """Why not, or None. `person` is None in a lab without accounts."""
    if person is None:
        found = None if step in _WITHOUT_ACCOUNTS and not item.has_accounts else error("approval-required")
    else:
        found = _of_the_person(step, item, person, settings)
    return found or (_of_the_record(step, item) if step in _ONWARD else None)


def allowed(item: WorkItem, person: Person | None, settings: Settings) -> list[str]:
    steps = STEPS if person else ("remove",) if item.issued else _WITHOUT_ACCOUNTS
    return [step for step in steps if not obstacle(step, item, person, settings)]


def _of_the_person(step: str, item: WorkItem, person: Person, settings: Settings) -> Finding | None:
    if step not in STEPS:
        return error("approval-required")
    roles, stages = STEPS[step]
    if not person.may(*roles):
        return error("not-allowed", roles=tuple(Term(f"duty.{role}") for role in roles))
    if item.stage not in stages:
        return error("review-outdated.stage", stage=Term(f"stage.{item.stage}"))
    tidies_up = step == "remove" and (item.issued or person.may(Role.ADMIN))
    if Role.CALIBRATOR in roles and item.entry.uploader not in (person.name, "") and not tidies_up:
        return error("not-allowed.owner", name=item.entry.uploader)
    if step in _BY_ANOTHER and not settings.allow_same_person and item.was_calibrated_by(person):
        return error("same-person.step", name=person.name)
    return None


def _of_the_record(step: str, item: WorkItem) -> Finding | None:
    lacking = {
        "review-outdated": item.outdated,
        "ambiguous.namesake": item.is_questioned,
        "doubts-not-confirmed.page": step != "submit" and item.open_doubts,
        "deviations-not-accepted.page": item.deviates and not item.choices.accept_deviations,
        "reason-missing": item.entry.amends and not item.choices.reason,
    }
    if item.issued:
        return None  # issuing again only finds its certificate
    return next(iter((*at_level(item.findings, Level.ERROR), *(error(key) for key in lacking if lacking[key]))), None)
