"""Submit, confirm, check and send back. With accounts, each is an event; approving is in `approval`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from ..._archive import stored
from ..._archive.events import journal, trail
from ..._archive.events.chain import Body, File
from ..._archive.store import Archive, reason_given
from ..._calibration.findings import doubt_keys, error
from ..._common.errors import XrfcalError
from ..._lab import people
from ..._lab.people import Person
from ..._results.as_json import Json, results_json
from . import rules, versions
from .basis import Setup
from .desk import Desk
from .standing import Standing
from .worklist import Choices


@dataclass(frozen=True)
class Act:
    """Who acts, and on what they saw. `seen` is the archive's last event when their page was made."""

    desk: Desk
    setup: Setup
    person: Person | None
    seen: int

    def allow(self, step: str, standing: Standing) -> None:
        if found := rules.obstacle(step, standing, self.person, self.setup.lab.settings):
            raise XrfcalError(found)
        if any(each["id"] > self.seen for each in standing.round[: 1 if step == "return" else None]):
            raise XrfcalError(error("review-outdated"))

    def log(self, archive: Archive, kind: str, standing: Standing, *, role_of: str = "", **more: Any) -> Person:
        """Inside a transaction. Of two who act on a record at once, the second finds a step that they never saw."""
        assert self.person
        person = people.require(archive, self.person.name, *rules.STEPS[role_of or kind][0])
        subject = journal.of_case(standing.entry.case)
        if (last := journal.read(archive, subject, 1)) != list(standing.steps[-1:]):
            raise XrfcalError(error("review-outdated.taken", name=last[0]["by"]) if last else error("review-outdated"))
        signed: Json = (
            {"signature": person.signature, "title": person.title} if kind in ("submit", "check", "approve") else {}
        )
        journal.add(archive, subject, kind, by=person.name, record_no=standing.header.record_no, **signed, **more)
        return person

    def take(self, kind: str, standing: Standing, **more: Any) -> None:
        with self.setup.lab.archive() as archive, archive.changing(quickly=True):
            self.log(archive, kind, standing, **more)


def choose(act: Act, standing: Standing, choices: Choices) -> Standing:
    """A reason that a record does not need is not kept for it."""
    reasons = choices.accept_deviations * standing.deviates, choices.reason * bool(standing.entry.amends)
    choices = Choices(choices.conformity, *reasons)
    if choices != standing.choices:
        act.allow("choose", standing)
        act.desk.update([(standing.entry, {"choices": choices})])
    return replace(standing, entry=replace(standing.entry, choices=choices))


def submit(act: Act, standing: Standing) -> None:
    """The workbook goes into the archive now, so that every version that was ever reviewed is kept."""
    act.allow("submit", standing)
    checked, entry = standing.checked, standing.entry
    with act.setup.lab.archive() as archive:
        changes = differences(archive, standing, standing.steps)
    values = stored.dumps(checked.evaluated().record)
    files = {"workbook": File(entry.file, checked.data), "values_read": File("record.json", values)}
    about = {
        "basis": act.desk.basis(standing, act.setup),
        "results": trail.printed(results_json(checked.evaluated())),
        "options": asdict(entry.choices),
        "replaces": entry.amends or None,
    }
    act.take("submit", standing, files=files, changes=changes, **about)
    if act.person and not entry.uploader:
        act.desk.update([(entry, {"uploader": act.person.name})])


def differences(archive: Archive, standing: Standing, steps: Sequence[Body]) -> list[Json] | None:
    """From the version that was last submitted in these steps."""
    earlier = [step for step in steps if step["kind"] == "submit"]
    if not earlier or standing.checked.evaluation is None:
        return None
    old = stored.load_record(archive.read(earlier[-1]["files"]["values_read"]).data)
    chosen = (
        {name: str(value).lower() if isinstance(value, bool) else value or None for name, value in each.items()}
        for each in (earlier[-1]["options"], asdict(standing.choices))
    )
    return trail.changes(old, standing.checked.evaluation.record) + trail.differing(*chosen)


def confirm(act: Act, standing: Standing, shown: set[str], reason: str) -> None:
    """For the doubts that the page showed, and no later one."""
    act.allow("confirm", standing)
    reason, entry = reason_given(reason), standing.entry
    keys = sorted({key for each in standing.open_doubts for key in doubt_keys(each)} & shown)
    if keys and act.person:
        act.take("confirm", standing, reason=reason, doubts=keys)
    elif keys:
        joined = "；".join(dict.fromkeys(filter(None, (entry.confirmation, reason))))
        act.desk.update([(entry, {"confirmation": joined, "confirmed": (*entry.confirmed, *keys)})])


def check(act: Act, standing: Standing) -> None:
    act.allow("check", standing)
    act.take("check", standing)


def send_back(act: Act, standing: Standing, comment: str) -> None:
    act.allow("return", standing)
    act.take("return", standing, reason=reason_given(comment))


def remove(act: Act, standing: Standing) -> None:
    act.allow("remove", standing)
    if standing.last_move and standing.last_move["kind"] != "approve":
        act.take("withdraw", standing, role_of="remove")
    act.desk.worklist.write(remove=[standing.entry.id])


def answer(act: Act, standing: Standing, siblings: Sequence[Standing], *, replaces: bool) -> None:
    """Whether a file replaces the earlier ones of its name. One under review is called back, and that is logged."""
    if act.person:
        act.allow("choose", standing)
    entry, gone = replace(standing.entry, may_replace=()), standing.rivals * replaces
    for old in gone:
        if old.round:
            act.take("recall", old, role_of="submit")
    carries_on = bool(gone) and not standing.steps
    for old in gone[1:] if carries_on else gone:
        if old.steps:
            act.take("withdraw", replace(old, steps=_steps_now(act, old)), role_of="remove")
    if carries_on:
        entry = versions.succeeding(entry, gone[0])
    asked = set(standing.entry.may_replace)
    others = [replace(each.entry, may_replace=tuple(set(each.entry.may_replace) - asked)) for each in siblings]
    act.desk.worklist.write([*others, entry], remove=[old.entry.id for old in gone])


def _steps_now(act: Act, standing: Standing) -> tuple[Body, ...]:
    with act.setup.lab.archive() as archive:
        return tuple(journal.read(archive, journal.of_case(standing.entry.case)))
