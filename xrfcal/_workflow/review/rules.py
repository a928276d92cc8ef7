"""Who may take which step with a record, and when. The pages offer just what this allows."""

from ..._calibration.findings import Finding, Level, Term, at_level, error
from ..._lab.people import Person, Role
from ..._lab.settings import Settings
from .standing import UNDER_REVIEW, Stage, Standing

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


def obstacle(step: str, standing: Standing, person: Person | None, settings: Settings) -> Finding | None:
    """Why not, or None. `person` is None in a lab without accounts."""
    if person is None:
        found = None if step in _WITHOUT_ACCOUNTS and not standing.has_accounts else error("approval-required")
    else:
        found = _of_the_person(step, standing, person, settings)
    return found or (_of_the_record(step, standing) if step in _ONWARD else None)


def allowed(standing: Standing, person: Person | None, settings: Settings) -> list[str]:
    steps = STEPS if person else ("remove",) if standing.issued else _WITHOUT_ACCOUNTS
    return [step for step in steps if not obstacle(step, standing, person, settings)]


def _of_the_person(step: str, standing: Standing, person: Person, settings: Settings) -> Finding | None:
    if step not in STEPS:
        return error("approval-required")
    roles, stages = STEPS[step]
    if not person.may(*roles):
        return error("not-allowed", roles=tuple(Term(f"duty.{role}") for role in roles))
    if standing.stage not in stages:
        return error("review-outdated.stage", stage=Term(f"stage.{standing.stage}"))
    tidies_up = step == "remove" and (standing.issued or person.may(Role.ADMIN))
    if Role.CALIBRATOR in roles and standing.entry.uploader not in (person.name, "") and not tidies_up:
        return error("not-allowed.owner", name=standing.entry.uploader)
    if step in _BY_ANOTHER and not settings.allow_same_person and standing.was_calibrated_by(person):
        return error("same-person.step", name=person.name)
    return None


def _of_the_record(step: str, standing: Standing) -> Finding | None:
    lacking = {
        "review-outdated": standing.outdated,
        "ambiguous.namesake": standing.is_questioned,
        "doubts-not-confirmed.page": step != "submit" and standing.open_doubts,
        "deviations-not-accepted.page": standing.deviates and not standing.choices.accept_deviations,
        "reason-missing": standing.entry.amends and not standing.choices.reason,
    }
    if standing.issued:
        return None  # issuing again only finds its certificate
    return next(
        iter((*at_level(standing.findings, Level.ERROR), *(error(key) for key in lacking if lacking[key]))), None
    )
