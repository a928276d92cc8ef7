"""Where a record on the worklist stands: its findings, its doubts, and the steps taken so far."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

from ..._archive.events.kinds import ReviewStep, Submission
from ..._archive.store import Certificate
from ..._calibration.findings import Finding, Level, Term, at_level, doubt, doubt_keys, doubts, gravest_first, located
from ..._calibration.names import names_them
from ..._calibration.record import Header
from ..._calibration.traceability import code_key
from ..._lab.people import Person, Role
from ..._results.in_words import level_of
from ..evaluate_records import EvaluatedRecord
from .worklist import Choices, Entry


class Stage(StrEnum):
    """In the order of a record's way. The first three are those of one that was never submitted."""

    TO_FIX = "to-fix"
    TO_CONFIRM = "to-confirm"
    READY = "ready"
    RETURNED = "returned"
    SUBMITTED = "submitted"
    CHECKED = "checked"
    ISSUED = "issued"


UNDER_REVIEW = (Stage.SUBMITTED, Stage.CHECKED)
_AFTER = {"submit": Stage.SUBMITTED, "check": Stage.CHECKED} | dict.fromkeys(
    ("return", "lapse", "recall"), Stage.RETURNED
)


@dataclass(frozen=True)
class WorkItem:
    entry: Entry
    evaluated: EvaluatedRecord
    findings: tuple[Finding, ...]  # its own, and those from the archive and the other records
    steps: tuple[ReviewStep, ...] = ()
    other_cases: Mapping[str, tuple[ReviewStep, ...]] = field(
        default_factory=dict
    )  # of the same record, with their steps
    issued: Certificate | None = None
    is_stale: bool = False  # the lab's settings, forms or templates have changed since it was read
    has_accounts: bool = False
    amended: Certificate | None = None
    rivals: tuple["WorkItem", ...] = ()  # earlier ones that it may be meant to replace
    is_questioned: bool = False  # it has rivals, or is one

    @property
    def header(self) -> Header:
        return self.evaluated.evaluation.record.header if self.evaluated.evaluation else Header()

    @cached_property
    def history(self) -> list[ReviewStep]:
        """Its steps, with those from before it was taken off the list and dropped again."""
        others = (step for steps in self.other_cases.values() for step in steps)
        return sorted((*self.steps, *others), key=lambda step: step.id)

    @cached_property
    def last_move(self) -> ReviewStep | None:
        return next((step for step in reversed(self.steps) if step.kind != "confirm"), None)

    @cached_property
    def stage(self) -> Stage:
        if self.issued:
            return Stage.ISSUED
        if self.last_move and self.last_move.kind in _AFTER:
            return _AFTER[self.last_move.kind]
        if self.count("error"):
            return Stage.TO_FIX
        return Stage.TO_CONFIRM if self.open_doubts and not self.has_accounts else Stage.READY

    @cached_property
    def round(self) -> tuple[ReviewStep, ...]:
        """The steps of the review that is under way, from its submission."""
        if self.issued or not self.last_move or _AFTER.get(self.last_move.kind) not in UNDER_REVIEW:
            return ()
        return self.steps[max(at for at, step in enumerate(self.steps) if step.kind == "submit") :]

    def step(self, kind: str) -> ReviewStep | None:
        return next((step for step in self.round if step.kind == kind), None)

    @property
    def submission(self) -> Submission | None:
        """The step that began the review that is under way."""
        return next((step for step in self.round if isinstance(step, Submission)), None)

    @property
    def choices(self) -> Choices:
        return Choices(**self.submission.options) if self.submission else self.entry.choices

    @property
    def confirmation(self) -> str:
        given = [step.reason for step in self.round if step.kind == "confirm"]
        return "；".join(dict.fromkeys(given)) if self.has_accounts else self.entry.confirmation

    @cached_property
    def confirmed(self) -> frozenset[str]:
        given = (key for step in self.round for key in step.doubts or ())
        return frozenset(given if self.has_accounts else self.entry.confirmed)

    @cached_property
    def open_doubts(self) -> list[Finding]:
        return [] if self.issued else [each for each in doubts(self.findings) if doubt_keys(each) - self.confirmed]

    @property
    def outdated(self) -> bool:
        """One under review answers only to what bears on it."""
        return self.is_stale and not self.issued and not self.round

    @property
    def is_sound(self) -> bool:
        """It can have a draft."""
        return not (self.issued or self.outdated or self.count("error"))

    @property
    def caveat(self) -> str | None:
        """What stands before its verdict."""
        return "error" if self.count("error") else "doubt" if self.open_doubts else None

    @property
    def deviates(self) -> bool:
        return bool(self.count("deviation"))

    @property
    def wants_teaching(self) -> bool:
        keys = ("form-unknown", "form-changed", "missing-field.label", "missing-reading.section")
        return any(
            each._key == "no-record" or each._key.startswith(keys) for each in at_level(self.findings, Level.ERROR)
        )

    def count(self, level: str) -> int:
        return sum(level_of(finding) == level for finding in self.findings)

    def blocked_by(self, code: str) -> Finding | None:
        return next((finding for finding in self.findings if finding.code == code), None)

    def was_calibrated_by(self, person: Person) -> bool:
        """Whoever submitted any version of it, or is named on the form or on the certificate that it amends."""
        submitters = (step.by for step in self.history if step.kind == "submit")
        named = (self.header.calibrator, self.amended.calibrator if self.amended else "")
        return person.name in submitters or any(names_them(each, person.name) for each in named)

    @property
    def earlier_calibrator(self) -> str:
        """That of the certificate that it amends, if the form still names them. Correcting is not calibrating."""
        name = self.amended.calibrator if self.amended else ""
        return name if code_key(name) == code_key(self.header.calibrator) else ""

    def as_seen_by(self, person: Person | None) -> "WorkItem":
        """With a doubt where the form names someone else than who acted, or would act next."""
        evaluation = self.evaluated.evaluation
        if person is None or evaluation is None or self.issued:
            return self
        acted = {step.kind: step.by for step in self.round}
        would_check = self.round and person.may(Role.CHECKER) and not self.was_calibrated_by(person)
        actors = {
            "calibrator": self.earlier_calibrator or acted.get("submit") or self.entry.uploader,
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
        found = [located(each, self.evaluated.sheet) for each in found]
        own = gravest_first((*found, *evaluation.findings))
        evaluated = replace(self.evaluated, evaluation=replace(evaluation, findings=own), findings=own)
        return replace(self, evaluated=evaluated, findings=gravest_first((*found, *self.findings)))
