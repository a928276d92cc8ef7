"""Submit, confirm, check and send back. With accounts, each is an event; approving is in `approval`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from ..._archive import stored_inputs
from ..._archive.events import journal, trail
from ..._archive.events.chain import File
from ..._archive.events.kinds import CLASSES, ReviewStep, Submission
from ..._archive.store import Archive, reason_given
from ..._calibration.findings import doubt_keys, error
from ..._common.errors import XrfcalError
from ..._lab import people
from ..._lab.people import Person
from ..._results.as_json import Json, results_json
from . import rules, versions
from .digests import LabConfig
from .service import WorklistService
from .work_item import WorkItem
from .worklist import Choices


@dataclass(frozen=True)
class StepRequest:
    """Who acts, and on what they saw. `seen` is the archive's last event when their page was made."""

    service: WorklistService
    config: LabConfig
    person: Person | None
    seen: int

    def allow(self, step: str, item: WorkItem) -> None:
        if found := rules.obstacle(step, item, self.person, self.config.lab.settings):
            raise XrfcalError(found)
        if any(each.id > self.seen for each in item.round[: 1 if step == "return" else None]):
            raise XrfcalError(error("review-outdated"))

    def log(
        self,
        archive: Archive,
        kind: str,
        item: WorkItem,
        *,
        role_of: str = "",
        files: dict[str, File] | None = None,
        **more: Any,
    ) -> Person:
        """Inside a transaction. Of two who act on a record at once, the second finds a step that they never saw."""
        assert self.person
        person = people.require(archive, self.person.name, *rules.STEPS[role_of or kind][0])
        subject = journal.of_case(item.entry.case)
        if (last := journal.read(archive, subject, 1)) != list(item.steps[-1:]):
            raise XrfcalError(error("review-outdated.taken", name=last[0].by) if last else error("review-outdated"))
        step = CLASSES[kind](kind=kind, by=person.name, **more)
        assert isinstance(step, ReviewStep)
        if kind in ("submit", "check", "approve"):
            step = replace(step, signature=person.signature, title=person.title)
        journal.add(archive, subject, replace(step, record_no=item.header.record_no), files)
        return person

    def take(self, kind: str, item: WorkItem, **more: Any) -> None:
        with self.config.lab.archive() as archive, archive.changing(quickly=True):
            self.log(archive, kind, item, **more)


def choose(request: StepRequest, item: WorkItem, choices: Choices) -> WorkItem:
    """A reason that a record does not need is not kept for it."""
    reasons = choices.accept_deviations * item.deviates, choices.reason * bool(item.entry.amends)
    choices = Choices(choices.conformity, *reasons)
    if choices != item.choices:
        request.allow("choose", item)
        request.service.update([(item.entry, {"choices": choices})])
    return replace(item, entry=replace(item.entry, choices=choices))


def submit(request: StepRequest, item: WorkItem) -> None:
    """The workbook goes into the archive now, so that every version that was ever reviewed is kept."""
    request.allow("submit", item)
    evaluated, entry = item.evaluated, item.entry
    with request.config.lab.archive() as archive:
        changes = differences(archive, item, item.steps)
    values = stored_inputs.dumps(evaluated.require_evaluation().record)
    files = {"workbook": File(entry.file, evaluated.data), "values_read": File("record.json", values)}
    about = {
        "basis": request.service.review_digest(item, request.config),
        "results": trail.printed(results_json(evaluated.require_evaluation())),
        "options": asdict(entry.choices),
        "replaces": entry.amends or None,
    }
    request.take("submit", item, files=files, changes=changes, **about)
    if request.person and not entry.uploader:
        request.service.update([(entry, {"uploader": request.person.name})])


def differences(archive: Archive, item: WorkItem, steps: Sequence[ReviewStep]) -> list[Json] | None:
    """From the version that was last submitted in these steps."""
    earlier = [step for step in steps if isinstance(step, Submission)]
    if not earlier or item.evaluated.evaluation is None:
        return None
    old = stored_inputs.load_record(archive.read(earlier[-1].files["values_read"]).data)
    chosen = (
        {name: str(value).lower() if isinstance(value, bool) else value or None for name, value in each.items()}
        for each in (earlier[-1].options, asdict(item.choices))
    )
    return trail.changes(old, item.evaluated.evaluation.record) + trail.differing(*chosen)


def confirm(request: StepRequest, item: WorkItem, shown: set[str], reason: str) -> None:
    """For the doubts that the page showed, and no later one."""
    request.allow("confirm", item)
    reason, entry = reason_given(reason), item.entry
    keys = sorted({key for each in item.open_doubts for key in doubt_keys(each)} & shown)
    if keys and request.person:
        request.take("confirm", item, reason=reason, doubts=keys)
    elif keys:
        joined = "；".join(dict.fromkeys(filter(None, (entry.confirmation, reason))))
        request.service.update([(entry, {"confirmation": joined, "confirmed": (*entry.confirmed, *keys)})])


def check(request: StepRequest, item: WorkItem) -> None:
    request.allow("check", item)
    request.take("check", item)


def send_back(request: StepRequest, item: WorkItem, comment: str) -> None:
    request.allow("return", item)
    request.take("return", item, reason=reason_given(comment))


def remove(request: StepRequest, item: WorkItem) -> None:
    request.allow("remove", item)
    if item.last_move and item.last_move.kind != "approve":
        request.take("withdraw", item, role_of="remove")
    request.service.worklist.write(remove=[item.entry.id])


def answer(request: StepRequest, item: WorkItem, siblings: Sequence[WorkItem], *, replaces: bool) -> None:
    """Whether a file replaces the earlier ones of its name. One under review is called back, and that is logged."""
    if request.person:
        request.allow("choose", item)
    entry, gone = replace(item.entry, may_replace=()), item.rivals * replaces
    for old in gone:
        if old.round:
            request.take("recall", old, role_of="submit")
    carries_on = bool(gone) and not item.steps
    for old in gone[1:] if carries_on else gone:
        if old.steps:
            request.take("withdraw", replace(old, steps=_steps_now(request, old)), role_of="remove")
    if carries_on:
        entry = versions.succeeding(entry, gone[0])
    asked = set(item.entry.may_replace)
    others = [replace(each.entry, may_replace=tuple(set(each.entry.may_replace) - asked)) for each in siblings]
    request.service.worklist.write([*others, entry], remove=[old.entry.id for old in gone])


def _steps_now(request: StepRequest, item: WorkItem) -> tuple[ReviewStep, ...]:
    with request.config.lab.archive() as archive:
        return tuple(journal.read(archive, journal.of_case(item.entry.case)))
