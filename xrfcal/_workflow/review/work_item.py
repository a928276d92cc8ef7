"""Where a record on the worklist stands: its findings, its doubts, and the steps taken so far."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..._archive.events.kinds import Issue, ReviewStep, Submission
from ..._archive.store import Certificate
from ..._calibration.checks.traceability import code_key
from ..._calibration.corrections import Correction
from ..._calibration.findings import (
    Finding,
    Level,
    Term,
    at_level,
    could_be_taught,
    doubt,
    doubt_keys,
    doubts,
    gravest_first,
    located,
)
from ..._calibration.identity.names import names_them
from ..._calibration.record import Header, Record
from ..._lab.people import Person, Role
from ..._results.in_words import level_of
from ..issue.amend import has_its_choices
from ..records.doubts import doubts_to_confirm
from ..records.evaluating import EvaluatedRecord
from .state_machine import TRANSITIONS, UNDER_REVIEW, Stage, last_move
from .worklist import Choices, Entry


@dataclass(frozen=True)
class WorkItem:
    """An entry of the worklist with all that is known of it."""

    entry: Entry
    evaluated: EvaluatedRecord
    findings: tuple[Finding, ...]  # its own, and those from the archive and the other records
    steps: Sequence[ReviewStep] = ()  # that are logged
    other_cases: Mapping[str, Sequence[ReviewStep]] = field(default_factory=dict)  # of the same record
    earlier_versions: tuple[Record, ...] = ()  # that were submitted, and that of the certificate which it amends
    has_lapsed: bool = False  # what its review rests on has changed, and that is not logged yet
    is_mended: bool = False  # it was sent back, and its values or choices have changed since
    issued: Certificate | None = None
    is_stale: bool = False  # the lab's settings, forms or templates have changed since it was read
    has_accounts: bool = False
    amended: Certificate | None = None
    issued_alike: Issue | None = None  # of the certificate that it amends, if only the choices could differ
    replaceable: tuple["WorkItem", ...] = ()  # other items that it may be a new version of
    awaits_an_answer: bool = False  # someone must say whether it replaces another, or is replaced

    @property
    def header(self) -> Header:
        return self.evaluated.evaluation.record.header if self.evaluated.evaluation else Header()

    @cached_property
    def history(self) -> list[ReviewStep]:
        """Its steps, with those from before it was taken off the list and dropped again."""
        others = (step for steps in self.other_cases.values() for step in steps)
        return sorted((*self.steps, *others), key=lambda step: step.id)

    @property
    def last_seen(self) -> Submission | None:
        """The last earlier version that a checker or approver acted on; or else the first that was submitted."""
        earlier = [step for step in self.history if step not in self.current_review]
        submissions = [step for step in earlier if isinstance(step, Submission)]
        for step in reversed(earlier):
            if step.kind in ("confirm", "check", "return"):
                return [
                    submission
                    for submission in submissions
                    if submission.number_key == step.number_key and submission.id < step.id
                ][-1]
        return submissions[0] if submissions else None

    @cached_property
    def last_move(self) -> ReviewStep | None:
        """The step that led to its stage. A lapse counts at once, though it is logged only with the next change."""
        if self.has_lapsed:
            return ReviewStep(kind="lapse", account=False, record_no=self.steps[-1].record_no)
        return last_move(self.steps)

    @cached_property
    def stage(self) -> Stage:
        if self.issued:
            return Stage.ISSUED
        after = TRANSITIONS[self.last_move.kind].after if self.last_move else None
        if after and after is not Stage.ISSUED:  # an approved one whose certificate is void starts again
            return after
        if self.count("error"):
            return Stage.TO_FIX
        if self.open_doubts and not self.has_accounts:  # with accounts, doubts are the checker's to confirm
            return Stage.TO_CONFIRM
        return Stage.READY

    @cached_property
    def current_review(self) -> Sequence[ReviewStep]:
        """The steps of the review that is under way, from its submission."""
        if self.issued or not self.last_move or TRANSITIONS[self.last_move.kind].after not in UNDER_REVIEW:
            return ()
        return self.steps[max(at for at, step in enumerate(self.steps) if step.kind == "submit") :]

    def step(self, kind: str) -> ReviewStep | None:
        return next((step for step in self.current_review if step.kind == kind), None)

    @property
    def submission(self) -> Submission | None:
        """The step that began the review that is under way."""
        return next((step for step in self.current_review if isinstance(step, Submission)), None)

    @property
    def choices(self) -> Choices:
        return Choices(**self.submission.options) if self.submission else self.entry.choices

    @cached_property
    def answered_doubts(self) -> dict[Finding, str]:
        """Its present doubts that the entry has a reason for, each with that reason."""
        answered = {}
        for finding in () if self.issued else doubts(self.findings):
            given = [confirmation for confirmation in self.entry.confirmations if confirmation.is_for(finding)]
            if doubt_keys(finding) <= {confirmation.key for confirmation in given}:
                answered[finding] = "；".join(dict.fromkeys(confirmation.reason for confirmation in given))
        return answered

    @property
    def _confirmations(self) -> list[ReviewStep]:
        """Its steps that confirm doubts. A lab without accounts keeps them in the entry."""
        if self.has_accounts:
            return [step for step in self.current_review if step.kind == "confirm"]
        answered = self.answered_doubts.items()
        return [ReviewStep(kind="confirm", reason=reason, doubts=list(doubt_keys(found))) for found, reason in answered]

    @property
    def confirmation(self) -> str:
        """The reasons that were given for its doubts."""
        return "；".join(dict.fromkeys(step.reason for step in self._confirmations))

    @cached_property
    def confirmed(self) -> frozenset[str]:
        """The keys of the doubts that are confirmed."""
        return frozenset(key for step in self._confirmations for key in step.doubts or ())

    @cached_property
    def open_doubts(self) -> list[Finding]:
        held = [] if self.issued else doubts_to_confirm(self.findings, has_accounts=self.has_accounts)
        return [finding for finding in held if doubt_keys(finding) - self.confirmed]

    def explanation_of(self, finding: Finding) -> str:
        """Why the calibrator holds a doubt unfounded, if they have said so. The checker still confirms it."""
        return self.answered_doubts.get(finding, "")

    @property
    def changes_nothing(self) -> bool:
        """Whether it is an amendment that would only repeat its certificate."""
        choices = self.choices.conformity, self.choices.accept_deviations
        return self.issued_alike is not None and has_its_choices(self.issued_alike, *choices)

    @property
    def outdated(self) -> bool:
        """Whether it must be read again. One under review lapses instead, if the change bears on it."""
        return self.is_stale and not self.issued and not self.current_review

    @property
    def can_be_drafted(self) -> bool:
        return not (self.issued or self.outdated or self.count("error"))

    @property
    def gravest_level(self) -> str | None:
        """The level of its gravest open finding, which the page shows in place of the verdict; or None."""
        if self.count("error"):
            return "error"
        return "doubt" if self.open_doubts else None

    @property
    def has_deviations(self) -> bool:
        return bool(self.count("deviation"))

    @property
    def needs_teaching(self) -> bool:
        return any(map(could_be_taught, at_level(self.findings, Level.ERROR)))

    def count(self, level: str) -> int:
        return sum(level_of(finding) == level for finding in self.findings)

    def blocked_by(self, code: str) -> Finding | None:
        return next((finding for finding in self.findings if finding.code == code), None)

    def can_undo(self, correction: Correction) -> bool:
        """Whether a correction may be taken back, since it was never submitted or issued."""
        return not self.issued and all(correction not in version.corrections for version in self.earlier_versions)

    @property
    def has_typed_work(self) -> bool:
        """Whether it has corrections or reasons that no certificate keeps."""
        issued = self.earlier_versions[-1].corrections if self.amended else ()
        has_corrections = any(correction not in issued for correction in self.entry.corrections)
        reasons = self.answered_doubts, self.choices.accept_deviations, self.choices.reason
        return not self.issued and (has_corrections or any(reasons))

    @property
    def likely_corrector(self) -> str:
        """Who signs a correction in a lab without accounts, unless they give another name."""
        return self.evaluated.corrections[-1].by if self.evaluated.corrections else self.header.calibrator

    @property
    def reasons_of_new_corrections(self) -> str:
        reasons = (
            correction.reason
            for correction in self.evaluated.corrections
            if correction.reason and self.can_undo(correction)
        )
        return "；".join(dict.fromkeys(reasons))

    def was_calibrated_by(self, person: Person) -> bool:
        """Whether the person submitted or corrected any version of it, or was named on one as its calibrator."""
        return any(names_them(calibrator, person.name) for calibrator in self._calibrators)

    @cached_property
    def _calibrators(self) -> set[str]:
        own = [self.evaluated.evaluation.record] if self.evaluated.evaluation else []
        names = {step.by for step in self.history if step.kind == "submit"}
        names.add(self.amended.calibrator if self.amended else "")
        for record in (*own, *self.earlier_versions):
            names |= {record.header.calibrator, *(correction.by for correction in record.corrections)}
            names |= {correction.before or "" for correction in record.corrections if correction.field == "calibrator"}
        return names

    @property
    def earlier_calibrator(self) -> str:
        """The calibrator of the certificate that it amends, if the form still names them."""
        name = self.amended.calibrator if self.amended else ""
        return name if code_key(name) == code_key(self.header.calibrator) else ""

    def as_seen_by(self, person: Person | None) -> "WorkItem":
        """The item, with a doubt where its form names someone else than who acted, or would act next."""
        evaluation = self.evaluated.evaluation
        if person is None or evaluation is None or self.issued:
            return self
        acted = {step.kind: step.by for step in self.current_review}
        would_check = self.current_review and person.may(Role.CHECKER) and not self.was_calibrated_by(person)
        would_submit = self.entry.uploader or (person.name if person.may(Role.CALIBRATOR) else "")
        actors = {
            "calibrator": self.earlier_calibrator or acted.get("submit") or would_submit,
            "checker": acted.get("check") or (person.name if would_check else ""),
        }
        found = [
            doubt(
                "other-person",
                evaluation.record.cells.get(name),
                field=Term(f"field.{name}"),
                named=named,
                others=(actor,),
            )
            for name, actor in actors.items()
            if actor and (named := getattr(self.header, name)) and code_key(named) != code_key(actor)
        ]
        if not found:
            return self
        found = [located(finding, self.evaluated.sheet) for finding in found]
        own = gravest_first((*found, *evaluation.findings))
        evaluated = replace(self.evaluated, evaluation=replace(evaluation, findings=own), findings=own)
        return replace(self, evaluated=evaluated, findings=gravest_first((*found, *self.findings)))
