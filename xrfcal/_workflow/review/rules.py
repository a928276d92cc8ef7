"""Whether a person may take a step with a record now, by the state machine. The pages offer just what this allows."""

from ..._calibration.findings import Finding, Level, Term, at_level, error
from ..._lab.people import Person, Role
from ..._lab.settings import Settings
from .state_machine import OPEN, TRANSITIONS, Stage
from .work_item import WorkItem

_IMPLIED = ("recall", "withdraw")  # by replacing or removing a record, so they have no button


def obstacle(step: str, item: WorkItem, person: Person | None, settings: Settings) -> Finding | None:
    """Why the step can't be taken, or None. `person` is None in a lab without accounts."""
    transition = TRANSITIONS[step]
    stages = transition.before if item.has_accounts else transition.before_alone
    if not stages or (item.has_accounts and person is None):
        return error("approval-required")
    if person and not person.may(*transition.roles):
        return error("not-allowed", roles=tuple(Term(f"duty.{role}") for role in transition.roles))
    if item.stage not in stages:
        return error("review-outdated.stage", stage=Term(f"stage.{item.stage}"))
    if person and Role.CALIBRATOR in transition.roles and item.entry.uploader not in (person.name, ""):
        tidies_up = step == "remove" and (item.issued or person.may(Role.ADMIN))
        if not tidies_up:
            return error("not-allowed.owner", name=item.entry.uploader)
    if person and transition.by_another and not settings.allow_same_person and item.was_calibrated_by(person):
        return error("same-person.step", name=person.name)
    if step == "correct" and item.outdated:
        return error("review-outdated")
    if transition.goes_on and not item.issued:  # issuing again only finds its certificate
        return _what_is_wrong(step, item)
    return None


def allowed(item: WorkItem, person: Person | None, settings: Settings) -> list[str]:
    """The steps that a page offers for the record."""
    steps = ["remove"] if item.issued else [step for step in TRANSITIONS if step not in _IMPLIED]
    return [step for step in steps if not obstacle(step, item, person, settings)]


def waits_for(item: WorkItem, person: Person | None, settings: Settings) -> bool:
    """Whether this person can take the record's next step, or clear its way."""
    if item.issued:
        return False
    if person is None or (person.may(Role.ADMIN) and item.needs_teaching):
        return True
    if item.stage in OPEN:
        return not obstacle("choose", item, person, settings)
    if item.stage == Stage.SUBMITTED or item.open_doubts:
        return not obstacle("confirm", item, person, settings)
    return person.may(Role.APPROVER) and (settings.allow_same_person or not item.was_calibrated_by(person))


def _what_is_wrong(step: str, item: WorkItem) -> Finding | None:
    lacking = {
        "review-outdated": item.outdated,
        "ambiguous.same": item.awaits_an_answer,
        "doubts-not-confirmed.page": step != "submit" and item.open_doubts,
        "deviations-not-accepted.page": item.has_deviations and not item.choices.accept_deviations,
        "reason-missing": item.entry.amends and not item.choices.reason,
    }
    errors = [*at_level(item.findings, Level.ERROR), *(error(key) for key in lacking if lacking[key])]
    if item.changes_nothing:
        errors.append(error("usage.no-change", number=item.entry.amends))
    return errors[0] if errors else None
