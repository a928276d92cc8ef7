"""Submit, confirm, check and send back. With accounts, each is an event; approving is in `approval`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

from ..._archive import attachments, stored_inputs
from ..._archive.events import journal, trail
from ..._archive.events.chain import File
from ..._archive.events.kinds import ReviewStep, Submission
from ..._archive.store import Archive, reason_given
from ..._calibration.findings import Finding, doubt_keys, doubted_values, error
from ..._common.errors import XrfcalError
from ..._lab import people
from ..._lab.people import Person
from ..._results.as_json import Json, corrections_json, results_json
from .. import attaching
from . import rules, versions
from .digests import LabConfig
from .lapsing import log_lapse
from .service import WorklistService
from .state_machine import TRANSITIONS
from .work_item import WorkItem
from .worklist import Choices, Confirmation

Refusals = list[tuple[WorkItem, Sequence[Finding]]]


@dataclass(frozen=True)
class StepRequest:
    """Who takes a step, and on what they saw. `seen` is the last step that their page showed."""

    service: WorklistService
    config: LabConfig
    person: Person | None
    seen: int

    def require_allowed(self, step: str, item: WorkItem) -> None:
        """Raise unless the step may be taken, on a page that showed the review as it is."""
        if found := rules.obstacle(step, item, self.person, self.config.lab.settings):
            raise XrfcalError(found)
        must_have_seen = item.current_review[:1] if step == "return" else item.current_review
        if any(step.id > self.seen for step in must_have_seen):
            raise XrfcalError(error("review-outdated"))

    def log(self, archive: Archive, item: WorkItem, step: ReviewStep, files: dict[str, File] | None = None) -> Person:
        """Log a step, inside a transaction. Of two who act on a record at once, the second is refused."""
        assert self.person
        person = people.require(archive, self.person.name, *TRANSITIONS[step.kind].roles)
        subject = journal.of_case(item.entry.case)
        if (last := journal.read(archive, subject, 1)) != list(item.steps[-1:]):
            raise XrfcalError(error("review-outdated.taken", name=last[0].by) if last else error("review-outdated"))
        log_lapse(archive, item)
        if TRANSITIONS[step.kind].goes_on:
            step = replace(step, signature=person.signature, title=person.title)
        journal.add(archive, subject, replace(step, by=person.name, record_no=item.header.record_no), files)
        return person

    def take(self, item: WorkItem, step: ReviewStep, files: dict[str, File] | None = None) -> None:
        """Log a step, in a transaction of its own."""
        with self.config.lab.archive() as archive, archive.changing(quickly=True):
            self.log(archive, item, step, files)


def for_each(
    request: StepRequest, kind: str, step: Callable[[StepRequest, WorkItem], object], items: Sequence[WorkItem]
) -> Refusals:
    """Take a step with each record. Returns those that were refused, and why; they never stop the others."""
    refused: Refusals = []
    for item in items:
        last = item.last_move
        if last and request.person and (last.kind, last.by) == (kind, request.person.name) and last.id > request.seen:
            continue  # the second of two clicks
        try:
            step(request, item)
        except XrfcalError as trouble:
            refused.append((item, trouble.findings))
    return refused


def choose(request: StepRequest, item: WorkItem, choices: Choices) -> WorkItem:
    """Keep the choices for a record. A reason that it does not need is left out."""
    if not item.has_deviations:
        choices = replace(choices, accept_deviations="")
    if not item.entry.amends:
        choices = replace(choices, reason="")
    if choices != item.choices:
        request.require_allowed("choose", item)
        (item,) = request.service.log_lapses([item], request.config)
        request.service.update([(item.entry, {"choices": choices})])
    return replace(item, entry=replace(item.entry, choices=choices))


def submit(request: StepRequest, item: WorkItem) -> None:
    """Submit a record. Its workbook goes into the archive now, so that every version that was ever reviewed is kept."""
    request.require_allowed("submit", item)
    evaluated, entry = item.evaluated, item.entry
    with request.config.lab.archive() as archive:
        changes = differences(archive, item)
    values = stored_inputs.dumps(evaluated.require_evaluation().record)
    files = {"workbook": File(entry.file, evaluated.data), "values_read": File("record.json", values)}
    submission = Submission(
        kind="submit",
        basis=request.service.review_digest(item, request.config),
        results=trail.printed(results_json(evaluated.require_evaluation())),
        options=asdict(entry.choices),
        replaces=entry.amends or None,
        changes=changes,
        corrections=corrections_json(evaluated.require_evaluation().record) or None,
        explanation="；".join(dict.fromkeys(item.answered_doubts.values())) or None,
        explained=sorted(key for doubt in item.answered_doubts for key in doubt_keys(doubt)) or None,
    )
    request.take(item, submission, files)
    if request.person and not entry.uploader:
        request.service.update([(entry, {"uploader": request.person.name})])


def differences(archive: Archive, item: WorkItem) -> list[Json] | None:
    """How the record differs from the last version that a checker or approver saw. None if there is none."""
    seen = item.last_seen
    if seen is None or item.evaluated.evaluation is None:
        return None
    old = stored_inputs.load_record(archive.read(seen.files["values_read"]).data)
    chosen = _as_texts(seen.options), _as_texts(asdict(item.choices))
    return (
        trail.changes(old, item.evaluated.evaluation.record)
        + trail.differing(*chosen)
        + _files_since(archive, item, seen)
    )


def _files_since(archive: Archive, item: WorkItem, seen: Submission) -> list[Json]:
    changes: list[Json] = []
    for event in attaching.changes_since(archive, item.entry.amends, item.entry.case, seen.id):
        before = None if event.kind == "file-added" else event.about["file"]
        after = None if event.kind == "file-withdrawn" else event.about["file"]
        changes.append({"field": "attachment", "before": before, "after": after})
    return changes


def confirm(request: StepRequest, item: WorkItem, shown: set[str], reason: str) -> None:
    """Confirm the doubts that the page showed, and no later one."""
    request.require_allowed("confirm", item)
    reason, keys = reason_given(reason), _open_keys(item) & shown
    if keys and request.person:
        request.take(item, ReviewStep(kind="confirm", reason=reason, doubts=sorted(keys)))
    elif keys:
        _keep_reason(request, item, keys, reason)


def explain(request: StepRequest, item: WorkItem, shown: set[str], reason: str) -> None:
    """Keep the calibrator's reason why the doubts that the page showed are unfounded, for the checker to see."""
    request.require_allowed("explain", item)
    if keys := _open_keys(item) & shown:
        _keep_reason(request, item, keys, reason_given(reason))


def _open_keys(item: WorkItem) -> set[str]:
    return {key for doubt in item.open_doubts for key in doubt_keys(doubt)}


def _keep_reason(request: StepRequest, item: WorkItem, keys: set[str], reason: str) -> None:
    confirmations = [given for given in item.entry.confirmations if given.key not in keys]
    for doubt in item.open_doubts:
        confirmations += [Confirmation(key, reason, doubted_values(doubt)) for key in sorted(doubt_keys(doubt) & keys)]
    request.service.update([(item.entry, {"confirmations": tuple(confirmations)})])


def take_back(request: StepRequest, item: WorkItem, keys: set[str]) -> None:
    """Open doubts again that were confirmed or explained, as long as the record is not submitted."""
    request.require_allowed("choose", item)
    kept = tuple(given for given in item.entry.confirmations if given.key not in keys)
    request.service.update([(item.entry, {"confirmations": kept})])


def check(request: StepRequest, item: WorkItem) -> None:
    request.require_allowed("check", item)
    request.take(item, ReviewStep(kind="check"))


def send_back(request: StepRequest, item: WorkItem, comment: str) -> None:
    request.require_allowed("return", item)
    request.take(item, ReviewStep(kind="return", reason=reason_given(comment)))


def remove(request: StepRequest, item: WorkItem) -> None:
    request.require_allowed("remove", item)
    if item.last_move and item.last_move.kind != "approve":
        request.take(item, ReviewStep(kind="withdraw"))
    request.service.worklist.write(remove=[item.entry.id])


def say_whether_the_same(request: StepRequest, item: WorkItem, case: str, *, is_the_same: bool) -> None:
    """Settle whether a record is of one calibration with that case. If so it takes its place, and ends its review."""
    request.require_allowed("choose", item)
    old = next((other for other in item.replaceable if other.entry.case == case), None)
    if old is None:
        raise XrfcalError(error("review-outdated"))
    if not is_the_same:
        request.service.update([(item.entry, {"is_not": (*item.entry.is_not, case)})])
        return
    (old,) = request.service.log_lapses([old], request.config)
    if old.current_review:
        request.take(old, ReviewStep(kind="recall"))
    entry = versions.succeeding(item.entry, old, keeps_corrections=versions.keeps_its_corrections(item, old))
    if item.steps:  # it has a case of its own, which goes on
        entry = replace(entry, case=item.entry.case)
        if old.steps:
            request.take(replace(old, steps=_steps_now(request, old)), ReviewStep(kind="withdraw"))
    _carry_files_over(request, {item.entry.case, old.entry.case}, entry.case, item.header.record_no)
    entry = replace(entry.renewed(void=lambda _: False), replaced=old.entry.file)  # its values may have changed
    request.service.worklist.write([entry], remove=[old.entry.id], in_place_of={item.entry.id: entry.id})


def _carry_files_over(request: StepRequest, cases: set[str], kept: str, record_no: str) -> None:
    """Give the case that goes on the attachments of the one that ends."""
    lab = request.config.lab
    with lab.archive() as archive:
        files = attachments.listed(archive, map(attachments.of_case, cases - {kept}))
        for file in (file for file in files if not file.withdrawn):
            content, owners = archive.read(file.file), [attachments.of_case(kept, record_no)]
            with attaching.changing(lab, owners, request.person.name if request.person else "") as (adder, _):
                adder.add(content, file.note, original=file.original)


def _steps_now(request: StepRequest, item: WorkItem) -> tuple[ReviewStep, ...]:
    with request.config.lab.archive() as archive:
        return tuple(journal.read(archive, journal.of_case(item.entry.case)))


def _as_texts(choices: Mapping[str, object]) -> dict[str, str | None]:
    texts = {}
    for name, value in choices.items():
        text = str(value).lower() if isinstance(value, bool) else str(value or "")
        texts[name] = text or None
    return texts
