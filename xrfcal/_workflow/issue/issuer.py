"""Issue records: each gets its number, its documents and its event together, or none of them."""

import datetime
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple, Self

from ..._archive import attachments, precedents, stored_inputs
from ..._archive.attachments import Adder, Owner
from ..._archive.events import clock, journal, trail
from ..._archive.events.chain import File, digest, workbook_digest
from ..._archive.store import Archive, Certificate
from ..._calibration.findings import Finding, Level, as_notices, at_level, doubt_keys, error
from ..._common.errors import XrfcalError
from ..._common.messages import LANGUAGES
from ..._common.writing import exists, replace_file
from ..._documents.certificate.fields import AttachmentFields, IssueDetails
from ..._documents.certificate.pair import DOCUMENT_KINDS
from ..._documents.images.signatures import Signers
from ..._lab import archive_marker, people
from ..._lab.folder import SETTINGS_FILE, LabFolder
from ..._results.as_json import Json, corrections_json, findings_json, results_json
from .. import attaching
from ..lab import lab_log
from ..records.doubts import doubts_to_confirm
from ..records.evaluating import EvaluatedRecord, against_the_archive, with_doubts
from ..review.worklist import Entry, Worklist
from . import copies, duplicates, numbers
from .options import Options
from .outcome import Outcome, refusal
from .rendering import Renderer

if TYPE_CHECKING:
    from ..._documents.pdf.converter import Progress

_MOST_IN_A_COMMIT = 20  # syncing the disk is slow, but other writers wait meanwhile
_CHOICES = ("conformity", "rounding", "rule", "accept_deviations")


class Amendment(NamedTuple):
    archive: Archive
    old: Certificate
    reason: str


class ArchivedCertificate(NamedTuple):
    """A certificate in the archive, whose copies are yet to be written."""

    number: str
    documents: Mapping[str, File]
    remarks: Sequence[Finding]
    existing: bool = False


def issue_records(
    records: Iterable[EvaluatedRecord],
    lab: LabFolder,
    options: Options,
    *,
    draft: bool,
    progress: "Progress | None" = None,
) -> Iterator[Outcome]:
    """Issue or draft these records. Their PDFs are made together at the end."""
    if options.attach:
        records = list(islice(records, 2))
        if records[1:]:
            raise XrfcalError(error("usage.attach-one"))
    with Issuer(lab, options) as issuer:
        outcomes = map(issuer.draft, against_the_archive(records, lab)) if draft else issuer.issue_all(records)
        yield from issuer.with_pdfs(list(outcomes), progress) if options.pdf else outcomes


def to_print(archive: Archive, owners: Sequence[Owner]) -> tuple[AttachmentFields, ...]:
    current = (file for file in attachments.listed(archive, owners) if not file.withdrawn)
    return tuple(AttachmentFields(file.name, file.sha256, file.note, file.original) for file in current)


def _as_it_would_be(given: attaching.Given) -> AttachmentFields:
    file = given.read()
    return AttachmentFields(file.name, digest(file.data), given.note, given.original)


class Issuer:
    """Issues the records of one batch. It opens the archive when that is first needed."""

    def __init__(self, lab: LabFolder, options: Options) -> None:
        lab.require_identity()
        attaching.require_readable(options.attach)
        self.options = options.tidied()
        self.lab = lab_log.upgraded(lab).prepared()
        self._out = options.out or lab.copies
        self._makes_pdfs = options.pdf  # for the whole batch, whatever is chosen for each record
        if options.pdf:
            from ..._documents.pdf.converter import Converter  # most runs make no PDF, and start sooner without it

            Converter.of(lab)  # raises before a number is spent
        self.renderer = Renderer(lab, self.options)
        self._stack = ExitStack()
        self._opened: Archive | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def archive(self) -> Archive:
        if self._opened is None:
            self._refuse_if_lost()
            archive = self._stack.enter_context(Archive(self.lab.archive_path, create=True))
            archive.prepare_to_write()
            if not self.lab.is_example:
                archive_marker.mark(self.lab.folder, self.lab.settings.first_number)
            self._opened = archive
        return self._opened

    def _refuse_if_lost(self) -> None:
        """Raise if the lab has lost its archive, unless it has set a new first number since."""
        if lost := self.lab.lost_archive_finding():
            numbering, today = self.lab.settings.numbering, datetime.date.today()
            self._refuse_if_copied(numbering.first_on(today))
            starts_at_one = numbering.start(numbering.period(today)) == 1
            if starts_at_one or archive_marker.marked_start(self.lab.folder) == numbering.first:
                raise XrfcalError(lost)

    def _refuse_if_copied(self, number: str) -> None:
        copies.refuse_if_copied(number, self.renderer.certificate_name(number), {self.lab.copies, self._out})

    def with_pdfs(self, outcomes: list[Outcome], progress: "Progress | None" = None) -> list[Outcome]:
        """The outcomes with their PDFs, if the options ask for them."""
        if not self._makes_pdfs:
            return outcomes
        from . import pdfs

        if any(outcome.number for outcome in outcomes):
            return pdfs.with_pdfs(outcomes, self.archive, self._out, self.lab, self.options.by, progress)
        return pdfs.with_draft_pdfs(outcomes, self.lab, progress)

    def draft(self, evaluated: EvaluatedRecord) -> Outcome:
        try:
            details = self.details(evaluated)._replace(attachments=tuple(map(_as_it_would_be, self.options.attach)))
            documents = self.renderer.draft(evaluated, details)
            for file in documents.values():
                replace_file(self._out / file.name, file.data)
        except XrfcalError as trouble:
            return refusal(evaluated, trouble)
        paths = {file_kind: self._out / file.name for file_kind, file in documents.items()}
        remarks = self.renderer.pair.omission_notices(evaluated.require_evaluation(), details)
        return Outcome(evaluated.file, evaluated.evaluation, (*evaluated.findings, *remarks), files=paths)

    def details(self, evaluated: EvaluatedRecord, amendment: Amendment | None = None) -> IssueDetails:
        details = self.renderer.details(evaluated)
        if amendment is None:
            return details
        archive, old, reason = amendment
        changes = trail.amendment(archive, old.number, evaluated.require_evaluation(), self._chosen(evaluated))
        return details._replace(replaces=old.number, amendment_reason=reason, changes=tuple(changes))

    def _chosen(self, evaluated: EvaluatedRecord) -> Json:
        """The options that are stored with a certificate. A reason that its record did not need is left out."""
        chosen = {name: getattr(self.options, name) for name in _CHOICES}
        if not at_level(evaluated.findings, Level.DEVIATION):
            chosen["accept_deviations"] = ""
        return chosen | {"confirm": self.renderer.details(evaluated).confirmation}

    def issue(self, evaluated: EvaluatedRecord) -> Outcome:
        return self._outcome(*self._try_to_archive(evaluated, Archive.transaction))

    def issue_all(self, records: Iterable[EvaluatedRecord]) -> Iterator[Outcome]:
        """Issue a batch. A few records share a commit, and no number is shown or copied before its commit."""
        waiting = iter(records)
        while group := list(islice(waiting, _MOST_IN_A_COMMIT if self._opened else 1)):
            yield from self._issue_together(group) if len(group) > 1 else map(self.issue, group)

    def _issue_together(self, group: Sequence[EvaluatedRecord]) -> Iterable[Outcome]:
        tries = []
        try:
            with self.archive.transaction():
                for evaluated in group:
                    tries.append(self._try_to_archive(evaluated, Archive.part))
                    if not self.archive.is_in_a_transaction:
                        break  # and the commit fails
        except XrfcalError:  # none of them is in the archive, so each gets its own try and its own cause
            return map(self.issue, group)
        return [self._outcome(*attempt) for attempt in tries]

    def _try_to_archive(
        self, evaluated: EvaluatedRecord, all_or_nothing: Callable[[Archive], AbstractContextManager[None]]
    ) -> tuple[EvaluatedRecord, ArchivedCertificate | XrfcalError]:
        """The record with its doubts, and its new or earlier certificate, or else why it has none."""
        try:
            if self._opened is None and not exists(self.lab.archive_path):
                evaluated.require_evaluation()  # a refused record makes no archive
            with all_or_nothing(self.archive):
                signers = self.authorize()
                if earlier := duplicates.issued_before(self.archive, evaluated):
                    archived = self._existing(earlier, evaluated)
                else:
                    evaluated = self.doubted(evaluated)
                    archived = self.add(evaluated, signers)
        except XrfcalError as trouble:
            return evaluated, trouble
        return evaluated, archived

    def _outcome(self, evaluated: EvaluatedRecord, result: ArchivedCertificate | XrfcalError) -> Outcome:
        if isinstance(result, XrfcalError):
            return refusal(evaluated, result)
        return self.copied(replace(evaluated, findings=as_notices(evaluated.findings)), result)

    def choose(self, options: Options) -> None:
        """Use these options for the records that follow."""
        self.options = self.renderer.options = options.tidied()

    def authorize(self) -> Signers | None:
        """Log the approval and return who signs, inside the transaction. None in a lab without accounts."""
        if self.options.approve:
            return self.options.approve(self.archive)
        people.refuse_unapproved(self.lab.folder, self.archive)
        return None

    def doubted(self, evaluated: EvaluatedRecord, amended: Certificate | None = None) -> EvaluatedRecord:
        return with_doubts(evaluated, self.lab, self.archive, amended)

    def _existing(self, certificate: Certificate, evaluated: EvaluatedRecord) -> ArchivedCertificate:
        if self.options.attach:
            attaching.require_the_lab_itself(self.lab, self.archive)
            self._attach(certificate.number, attachments.owners_of(self.archive, certificate.number))
        files = self.archive.files(certificate.number)
        documents = {file_kind: self.archive.read(files[file_kind]) for file_kind in DOCUMENT_KINDS}
        remark = duplicates.already_issued(self.archive, certificate, evaluated, self.options)
        return ArchivedCertificate(certificate.number, documents, [remark], existing=True)

    def add(
        self, evaluated: EvaluatedRecord, signers: Signers | None, amendment: Amendment | None = None
    ) -> ArchivedCertificate:
        """Add a certificate, inside a transaction, so that its number, documents and event commit together."""
        archive, evaluation, today = self.archive, evaluated.require_evaluation(), datetime.date.today()
        lab_id = self.lab.require_the_right_to_issue(archive)
        self._require_the_date(today, amendment)
        family = archive.family(amendment.old) if amendment else ()
        allotted = numbers.allot(archive, self.lab.settings.numbering, evaluation.record, family)
        if not self.lab.is_example:
            self._refuse_if_copied(allotted.number)
        details = self.details(evaluated, amendment)._replace(number=allotted.number, issued=today, signers=signers)
        self._require_reasons(evaluated, details)
        case = self.options.case or self._case_with_files(evaluated)
        owners = attaching.owners_so_far(archive, details.replaces, case)
        self._attach(allotted.number, owners)
        details = details._replace(attachments=to_print(archive, [*owners, attachments.of_number(allotted.number)]))
        of_its_case = attachments.of_case(case).subject
        documents = self.renderer.numbered(evaluated, details)
        files = documents | self._evidence(evaluated, details.workbook, today)
        changes = [*details.changes, *trail.circumstances(archive, details.replaces, files)] if amendment else None
        archive.add(
            allotted,
            evaluation,
            today,
            files,
            replaces=details.replaces,
            by=self.options.by,
            reason=details.amendment_reason,
            options=self._chosen(evaluated),
            changes=changes,
            names={"calibrator": signers.calibrator.name, "checker": signers.checker.name} if signers else {},
            case=self.options.case if signers else None,
            lab=lab_id,
            attached=of_its_case if journal.rows(archive, of_its_case, 1) else None,
        )
        return ArchivedCertificate(allotted.number, documents, self.renderer.pair.omission_notices(evaluation, details))

    @cached_property
    def _listed(self) -> Sequence[Entry]:
        with suppress(XrfcalError):  # a damaged worklist stops no command
            return Worklist(self.lab.folder).entries()
        return ()

    def _case_with_files(self, evaluated: EvaluatedRecord) -> str:
        """The case of this record on the worklist, if it got attachments there and is now issued by command."""
        sha256, record_no = workbook_digest(evaluated.data), evaluated.require_evaluation().record.header.record_no
        for entry in (entry for entry in self._listed if entry.sha256 == sha256 and not entry.number):
            files = attachments.listed(self.archive, [attachments.of_case(entry.case)])
            if files and (entry.records == 1 or files[-1].owner.name == record_no):
                return entry.case
        return ""

    def _attach(self, number: str, owners: Sequence[Owner]) -> None:
        if self.options.attach:
            known = attachments.listed(self.archive, owners)
            adder = Adder(self.archive, attachments.of_number(number), known, self.options.by, is_an_account=False)
            for file in self.options.attach:
                adder.add(file.read(), file.note, original=file.original)

    def _require_the_date(self, today: datetime.date, amendment: Amendment | None) -> None:
        amended_event = self.archive.issue_event(amendment.old.number).id if amendment else 0
        if finding := clock.finding_if_set_back(self.archive, today, amended_event):
            if not self.options.date_is_right:
                raise XrfcalError(finding)
            clock.confirm(self.archive, finding, by=self.options.by, is_an_account=bool(self.options.approve))

    def _require_reasons(self, evaluated: EvaluatedRecord, details: IssueDetails) -> None:
        held = doubts_to_confirm(evaluated.findings, has_accounts=bool(details.signers))
        keys, confirmed = {key for finding in held for key in doubt_keys(finding)}, self.options.confirmed
        is_held = held and not details.confirmation
        lacking = {
            "deviations-not-accepted": at_level(evaluated.findings, Level.DEVIATION) and not details.deviation_reason,
            "doubts-not-confirmed": is_held if confirmed is None else keys - confirmed,
        }
        if any(lacking.values()):
            raise XrfcalError(*(error(key) for key in lacking if lacking[key]))

    def _evidence(self, evaluated: EvaluatedRecord, name: str, today: datetime.date) -> dict[str, File]:
        """All that the documents were made from, by kind."""
        evaluation = evaluated.require_evaluation()
        findings = {lang: findings_json(evaluated.findings, lang) for lang in LANGUAGES}
        templates = self.renderer.pair.templates
        files = {
            "workbook": File(name, evaluated.data),
            "values": File(
                "values.json", stored_inputs.dumps(stored_inputs.Inputs(evaluation.record, evaluation.method, today))
            ),
            "results": File("results.json", stored_inputs.dumps(results_json(evaluation) | {"findings": findings})),
            **{
                f"{file_kind}_template": File(f"templates/{file_kind}.docx", template.data)
                for file_kind, template in templates.items()
            },
        }
        for name, data in templates["certificate"].blocks.items():
            files[f"{name}_template"] = File(f"templates/{name}.docx", data)
        if evaluation.record.corrections:
            files["corrections"] = File("corrections.json", stored_inputs.dumps(corrections_json(evaluation.record)))
            files["as_written"] = File("as-written.json", precedents.values_json(evaluation.record.uncorrected))
        if evaluated.layout:
            files["layout"] = File("layout.json", stored_inputs.dumps(evaluated.layout.as_json()))
        if form := dict(self.lab.form_sources).get(evaluation.record.form or ""):
            files["form"] = File(f"forms/{evaluation.record.form}.toml", form)
        if self.lab.source is not None:
            files["settings"] = File(SETTINGS_FILE, self.lab.source)
        return files

    def copied(self, evaluated: EvaluatedRecord, archived: ArchivedCertificate) -> Outcome:
        paths, failures = copies.write(archived.number, archived.documents, self._out)
        findings = (*evaluated.findings, *archived.remarks, *failures)
        return Outcome(evaluated.file, evaluated.evaluation, findings, archived.number, paths, archived.existing)
