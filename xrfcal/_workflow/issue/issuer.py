"""The second half of the workflow: number, render and archive. The command line and the page share it."""

import datetime
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Self

from ..._archive import chain, precedents, stored, trail
from ..._archive.chain import File
from ..._archive.numbering import LONGEST_NUMBER
from ..._archive.store import Allotted, Archive, Certificate, reason_given
from ..._calibration.evaluation import Evaluation
from ..._calibration.findings import Finding, Level, Term, at_level, error, notice
from ..._calibration.traceability import code_key
from ..._common.errors import XrfcalError
from ..._common.messages import LANGUAGES
from ..._common.text import one_line, printable
from ..._common.writing import replace_file, safe_name, write_copy
from ..._documents.fields import Occasion
from ..._documents.libreoffice import Progress, require_libreoffice
from ..._documents.pair import ROLES, Pair
from ..._lab.folder import SETTINGS_FILE, LabFolder
from ..._results.as_json import Json, findings_json, results_json
from ..._sheets.files import Candidate
from ..check import Checked, check_files
from . import pdfs
from .outcome import Outcome, copy_failed

_FILE_NAMES = {"certificate": "{}_证书_certificate.docx", "record": "{}_原始记录_record.docx"}
_ITEMS = ("standards", "points", "repeatability", "blank")
_CHOICES = ("conformity", "rounding", "rule", "accept_deviations")


@dataclass(frozen=True)
class Options:
    """None leaves `rounding` and `rule` to lab.toml."""

    rounding: str | None = None
    rule: str | None = None
    conformity: bool = False
    accept_deviations: str = ""
    reissue: bool = False  # lets a void certificate be amended
    by: str = ""
    out: Path | None = None
    pdf: bool = False


def issue_files(
    candidates: Iterable[Candidate], lab: LabFolder, options: Options, *, draft: bool, progress: Progress | None = None
) -> Iterator[Outcome]:
    """`progress` is told about the PDFs, which are made together at the end."""
    method = lab.method(options.rounding, options.rule)
    with Issuer(lab, options) as issuer:
        outcomes = map(issuer.draft if draft else issuer.issue, check_files(candidates, lab, method))
        yield from issuer.with_pdfs(list(outcomes), progress) if options.pdf else outcomes


def options_of(archive: Archive, number: str) -> Options:
    """The choices that a certificate was issued with, which its amendment inherits."""
    chosen = archive.events(archive.get(number).number)[0]["options"]
    return Options(conformity=chosen["conformity"], rounding=chosen["rounding"], rule=chosen["rule"])


class Issuer:
    """Prepares the templates once for a batch. The archive is opened when first needed."""

    def __init__(self, lab: LabFolder, options: Options) -> None:
        lab.require_identity()
        self._lab = lab
        texts: Json = {name: one_line(getattr(options, name)) for name in ("accept_deviations", "by")}
        self._options = replace(options, **texts)
        self._out = options.out or lab.copies
        self._libreoffice = require_libreoffice(lab.settings.libreoffice) if options.pdf else None
        self._pair = Pair(lab)
        self._stack = ExitStack()
        self._opened: Archive | None = None
        self._drafted: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def archive(self) -> Archive:
        if self._opened is None:
            archive = self._stack.enter_context(Archive(self._lab.archive_path, create=True))
            archive.ready_to_write()
            self._opened = archive
        return self._opened

    @property
    def templates(self) -> list[bytes]:
        return [template.data for template in self._pair.templates.values()]

    def with_pdfs(self, outcomes: list[Outcome], progress: Progress | None = None) -> list[Outcome]:
        """The outcomes with their PDFs, if the options ask for them."""
        if not self._libreoffice:
            return outcomes
        if any(outcome.number for outcome in outcomes):
            return pdfs.with_pdfs(outcomes, self.archive, self._out, self._libreoffice, self._options.by, progress)
        return pdfs.with_draft_pdfs(outcomes, self._libreoffice, progress)

    def draft_documents(self, checked: Checked, replaces: str = "", reason: str = "") -> dict[str, File]:
        """Marked, with no number. A deviation needs no reason yet: the draft is there to look at it."""
        evaluation = _evaluated(checked)
        stem = safe_name(evaluation.record.header.record_no)
        names = (f"草稿_draft_{stem}" + (f" ({n})" if n > 1 else "") for n in count(1))
        name = next(name for name in names if name.casefold() not in self._drafted)
        self._drafted.add(name.casefold())
        return self._documents(evaluation, self._occasion(checked, replaces=replaces, amendment_reason=reason), name)

    def draft(self, checked: Checked) -> Outcome:
        try:
            documents = self.draft_documents(checked)
            for file in documents.values():
                replace_file(self._out / file.name, file.data)
        except XrfcalError as trouble:
            return _refusal(checked, trouble)
        paths = {role: self._out / file.name for role, file in documents.items()}
        return Outcome(
            checked.file, checked.evaluation, (*checked.findings, *self._pair.remarks(_evaluated(checked))), files=paths
        )

    def issue(self, checked: Checked) -> Outcome:
        try:
            if self._opened is None and not self._lab.archive_path.exists():
                _evaluated(checked)  # a refused record makes no archive
            with self.archive.transaction():
                earlier = issued_before(self.archive, checked)
                if earlier:
                    number, files, remarks = earlier.number, self._stored(earlier), [self._already(earlier, checked)]
                    checked = replace(checked, findings=as_notices(checked.findings))
                else:
                    evaluation = _evaluated(checked)
                    allotted = self._allot(evaluation, ())
                    number, files, remarks = (
                        allotted.number,
                        self._add(checked, allotted),
                        self._pair.remarks(evaluation),
                    )
        except XrfcalError as trouble:
            return _refusal(checked, trouble)
        return self._copied(checked, number, files, remarks, existing=bool(earlier))

    def amend(self, number: str, found: Sequence[Checked], reason: str) -> Outcome:
        """`found` are the records of the corrected workbook."""
        checked = found[0]
        try:
            reason = reason_given(reason)
            with self.archive.transaction():
                old = self.archive.require_valid(number, or_void=self._options.reissue)
                checked = corrected_record(old, found)
                evaluation = _evaluated(checked)
                family = self.archive.family(old)
                remarks = precedents.check_correction(self.archive, old, evaluation.record)
                allotted = self._allot(evaluation, family)
                files = self._add(checked, allotted, reason=reason, replaces=old.number)
        except XrfcalError as trouble:
            return _refusal(checked, trouble)
        return self._copied(
            checked, allotted.number, files, (*remarks, *self._pair.remarks(evaluation)), existing=False
        )

    def _already(self, certificate: Certificate, checked: Checked) -> Finding:
        if differently := read_differently(self.archive, certificate, checked):
            return differently
        evaluation = _evaluated(checked)
        before = trail.printed(self.archive.results(certificate.number))
        stated = options_of(self.archive, certificate.number).conformity
        same = (before, stated) == (trail.printed(results_json(evaluation)), self._options.conformity)
        return notice(
            "already-issued" if same else "already-issued.options", number=certificate.number, date=certificate.issued
        )

    def _allot(self, evaluation: Evaluation, family: Sequence[Certificate]) -> Allotted:
        """The form's number, else the next revision of an amended certificate, else the next of the year."""
        typed, cell = evaluation.record.header.certificate_no, evaluation.record.cells.get("certificate_no")
        holder = self.archive.find(typed) if typed else None
        if holder in family:
            typed = ""
        elif holder:
            raise XrfcalError(error("number-in-use", cell, number=holder.number, record_no=holder.record_no))
        if typed and (len(typed) > LONGEST_NUMBER or not any(map(str.isdigit, typed))):
            raise XrfcalError(error("number-invalid", cell, number=typed, limit=LONGEST_NUMBER))
        if typed:
            allotted = Allotted(typed)
        elif family:
            revisions = (f"{family[0].number}-R{n}" for n in count(len(family)))
            allotted = Allotted(next(number for number in revisions if not self.archive.find(number)))
        else:
            allotted = self.archive.next_number(self._lab.settings.numbering, datetime.date.today().year)
        # A copy that the archive doesn't know means that the archive was lost, or restored to an older state.
        for folder in () if self._lab.is_example else {self._lab.copies, self._out}:
            copy = folder / _FILE_NAMES["certificate"].format(self._stem(allotted.number))
            if os.path.exists(copy):  # noqa: PTH110 - a folder that can't be read is reported with the copy
                raise XrfcalError(error("number-in-use.copy", number=allotted.number, path=copy))
        return allotted

    def _add(self, checked: Checked, allotted: Allotted, *, reason: str = "", replaces: str = "") -> dict[str, File]:
        """Inside the transaction, so that the number, the documents and the event commit together."""
        evaluation, options, today = _evaluated(checked), self._options, datetime.date.today()
        if at_level(checked.findings, Level.DEVIATION) and not options.accept_deviations:
            raise XrfcalError(error("deviations-not-accepted"))
        occasion = self._occasion(checked, replaces=replaces, amendment_reason=reason)
        occasion = replace(occasion, number=allotted.number, issued=today)
        documents = self._documents(evaluation, occasion, self._stem(allotted.number))
        findings = {lang: findings_json(checked.findings, lang) for lang in LANGUAGES}
        files = documents | {
            "workbook": File(occasion.workbook, checked.data),
            "values": File("values.json", stored.dumps(stored.Inputs(evaluation.record, evaluation.method, today))),
            "results": File("results.json", stored.dumps(results_json(evaluation) | {"findings": findings})),
            **{f"{role}_template": File(f"templates/{role}.docx", t.data) for role, t in self._pair.templates.items()},
        }
        if checked.layout:
            files["layout"] = File("layout.json", stored.dumps(checked.layout.as_json()))
        if form := dict(self._lab.form_sources).get(evaluation.record.form or ""):
            files["form"] = File(f"forms/{evaluation.record.form}.toml", form)
        if self._lab.source is not None:
            files["settings"] = File(SETTINGS_FILE, self._lab.source)
        chosen = {name: getattr(options, name) for name in _CHOICES}
        chosen["accept_deviations"] = options.accept_deviations if at_level(checked.findings, Level.DEVIATION) else ""
        changes = trail.amendment(self.archive, replaces, evaluation, files, chosen) if replaces else None
        self.archive.add(
            allotted,
            evaluation,
            today,
            files,
            replaces=replaces,
            by=options.by,
            reason=reason,
            options=chosen,
            changes=changes,
        )
        return documents

    def _stem(self, number: str) -> str:
        """A specimen's files say so, even under a number typed on the form."""
        return ("SPECIMEN_" if self._lab.is_example and not number.startswith("SPECIMEN") else "") + safe_name(number)

    def _occasion(self, checked: Checked, *, replaces: str, amendment_reason: str) -> Occasion:
        return Occasion(
            specimen=self._lab.is_example,
            conformity=self._options.conformity,
            deviation_reason=self._options.accept_deviations,
            replaces=replaces,
            amendment_reason=amendment_reason,
            workbook=printable(Path(checked.file).name),
            sha256=chain.digest(checked.data),
        )

    def _documents(self, evaluation: Evaluation, occasion: Occasion, stem: str) -> dict[str, File]:
        rendered = self._pair.render(evaluation, occasion)
        return {role: File(_FILE_NAMES[role].format(stem), data) for role, data in rendered.items()}

    def _stored(self, certificate: Certificate) -> dict[str, File]:
        files = self.archive.files(certificate.number)
        return {role: self.archive.read(files[role]) for role in ROLES}

    def _copied(
        self, checked: Checked, number: str, files: Mapping[str, File], remarks: Sequence[Finding], *, existing: bool
    ) -> Outcome:
        """After the commit: a copy that fails costs nothing, and issuing again writes it."""
        paths, remarks = {}, list(remarks)
        for role, file in files.items():
            try:
                paths[role] = write_copy(self._out / file.name, file.data)
            except XrfcalError as trouble:
                remarks.append(copy_failed(number, trouble))
        return Outcome(checked.file, checked.evaluation, (*checked.findings, *remarks), number, paths, existing)


def issued_before(archive: Archive, checked: Checked) -> Certificate | None:
    """The valid certificate of this record. Raises if its record number is spoken for."""
    record = checked.evaluation.record if checked.evaluation else None
    same_bytes = precedents.of_workbook(
        archive, checked.data, record, checked.sheets, alone=checked.has_its_sheet_alone
    )
    if same_bytes or at_level(checked.findings, Level.ERROR) or record is None:
        return same_bytes
    return precedents.earlier_certificate(archive, record)


def read_differently(archive: Archive, certificate: Certificate, checked: Checked) -> Finding | None:
    """Reading may have got better, or a form been taught, since this very workbook was issued."""
    changed = precedents.differences(archive, certificate, checked.evaluation.record) if checked.evaluation else []
    names = [name.partition(".")[0] for name in changed] + [
        each.code for each in at_level(checked.findings, Level.ERROR)
    ]
    words = [Term(f"item.{n}" if n in _ITEMS else f"field.{n}") if n in (*_ITEMS, *changed) else n for n in names]
    about = {"number": certificate.number, "date": certificate.issued, "names": tuple(dict.fromkeys(words))}
    return notice("already-issued.differently", **about) if names else None


def as_notices(findings: Sequence[Finding]) -> tuple[Finding, ...]:
    """For a record that has its certificate, what would stop it now only informs."""
    return tuple(replace(each, level=Level.NOTICE) if each.level is Level.ERROR else each for each in findings)


def corrected_record(old: Certificate, found: Sequence[Checked]) -> Checked:
    """The record that corrects a certificate: the one with its record number, or else its instrument and date."""
    if found[0].evaluation is None:
        return found[0]
    for names in (("record_no",), ("serial_no", "manufacturer", "date")):
        matches = [
            checked
            for checked in found
            if checked.evaluation
            and all(
                code_key(str(getattr(checked.evaluation.record.header, n))) == code_key(getattr(old, n)) for n in names
            )
        ]
        if len(matches) == 1:
            return matches[0]
    raise XrfcalError(error("wrong-record", number=old.number, record_no=old.record_no, serial_no=old.serial_no))


def _evaluated(checked: Checked) -> Evaluation:
    errors = at_level(checked.findings, Level.ERROR)
    if errors or checked.evaluation is None:
        raise XrfcalError(*errors)
    return checked.evaluation


def _refusal(checked: Checked, trouble: XrfcalError) -> Outcome:
    added = [replace(f, sheet=checked.sheet) for f in trouble.findings if f not in checked.findings]
    return Outcome(checked.file, checked.evaluation, (*checked.findings, *added))
