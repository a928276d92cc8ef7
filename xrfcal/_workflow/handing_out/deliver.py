"""Deliver certificates: for each customer the archived PDFs, a handover list, one file to print, and labels."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..._archive.events.chain import File
from ..._archive.store import Archive, Certificate
from ..._calibration.checks.traceability import code_key
from ..._calibration.findings import Finding, error, notice
from ..._common.errors import XrfcalError
from ..._common.months import months_after
from ..._common.naming import numbered, safe_name
from ..._documents import delivery
from ..._documents.common import SPECIMEN
from ..._documents.pdf.converter import Converter, Progress
from ..._documents.pdf.joining import join_pdfs
from ..._documents.pdf.signing import is_signed
from ..._lab.folder import LabFolder
from ..issue.pdfs import archive_pdfs
from . import handout

PRINT, LABELS, HANDOVER = "双面打印_print.pdf", "校准标签_labels.pdf", "交接单_handover.pdf"


@dataclass(frozen=True)
class Parcel:
    customer: str
    folder: str
    numbers: list[str]
    files: list[File]


class _Papers(NamedTuple):
    certificates: list[Certificate]
    handover: bytes
    labels: bytes


@dataclass(frozen=True)
class Delivery:
    parcels: list[Parcel]
    together: dict[str, bytes]  # the file to print and the labels, of all customers
    findings: list[Finding]

    def files(self) -> Iterator[tuple[tuple[str, ...], bytes]]:
        """All files of the delivery, each with the parts of its path."""
        yield from (((parcel.folder, file.name), file.data) for parcel in self.parcels for file in parcel.files)
        yield from (((f"全部_all_{name}",), data) for name, data in self.together.items() if self.parcels[1:])


def deliver(lab: LabFolder, numbers: Sequence[str], by: str, progress: Progress | None = None) -> Delivery:
    """Make each customer's files for these certificates. One that can't be delivered never stops the others."""
    converter = Converter.of(lab)
    with lab.archive() as archive:
        valid, findings = _valid(archive, numbers)
        if any("pdf" not in archive.files(certificate.number) for certificate in valid):
            lab.prepared()
            archive.prepare_to_write()
            if failed := archive_pdfs(archive, [certificate.number for certificate in valid], lab, by, progress):
                findings += [*dict.fromkeys(failed.values()), error("pdf-failed.numbers", numbers=tuple(failed))]
                valid = [certificate for certificate in valid if certificate.number not in failed]
        pdfs = {certificate.number: archive.read(archive.files(certificate.number)["pdf"]) for certificate in valid}
        groups: dict[str, list[Certificate]] = {}
        for delivered in valid:
            groups.setdefault(code_key(delivered.customer), []).append(delivered)
        papers, all_labels, failures = _papers(lab, archive, list(groups.values()), converter, progress)
        if late := _valid(archive, list(pdfs))[1]:  # voided meanwhile
            raise XrfcalError(*late)
    parcels: list[Parcel] = []
    for group, handover, labels in papers:
        own = [pdfs[certificate.number] for certificate in group]
        to_print = join_pdfs((file.data for file in own), on_both_sides=True)
        files = [*own, File(HANDOVER, handover), File(PRINT, to_print), File(LABELS, labels)]
        parcels.append(Parcel(group[0].customer, _folder(group[0].customer, parcels), [c.number for c in group], files))
    in_order = (pdfs[number].data for parcel in parcels for number in parcel.numbers)
    together = {PRINT: join_pdfs(in_order, on_both_sides=True), LABELS: all_labels} if parcels else {}
    unsigned = [number for parcel in parcels for number in parcel.numbers if not is_signed(pdfs[number].data)]
    if unsigned and (lab.settings.signing_key or any(is_signed(pdf.data) for pdf in pdfs.values())):
        findings.append(notice("pdf-unsigned", numbers=tuple(unsigned)))
    return Delivery(parcels, together, [*findings, *dict.fromkeys(failures)])


def _papers(
    lab: LabFolder, archive: Archive, groups: list[list[Certificate]], converter: Converter, progress: Progress | None
) -> tuple[list[_Papers], bytes, list[Finding]]:
    """Each customer's papers, the labels of all, and why any customer has none."""
    if not groups:
        return [], b"", []
    mark = SPECIMEN if lab.is_example else ""
    replaced = {
        certificate.number: [old.number for old in archive.family(certificate)[:-1]]
        for group in groups
        for certificate in group
    }
    labels = [[_label(archive, lab, certificate, mark) for certificate in group] for group in groups]
    documents = [delivery.handover(lab.settings.name, group, replaced, mark) for group in groups]
    documents += map(delivery.labels, labels)
    if len(groups) > 1:
        documents.append(delivery.labels([label for own in labels for label in own]))
    made, papers, failures = list(converter.convert(documents, progress)), [], list[Finding]()
    for group, handover, its_labels in zip(groups, made, made[len(groups) :], strict=False):
        if isinstance(handover, bytes) and isinstance(its_labels, bytes):
            papers.append(_Papers(group, handover, its_labels))
        else:
            why = dict.fromkeys(finding for finding in (handover, its_labels) if isinstance(finding, Finding))
            failures += [*why, undelivered(group[0].customer)]
    if failures:  # the labels of all are made again, without theirs
        papers, all_labels, more = _papers(lab, archive, [paper.certificates for paper in papers], converter, progress)
        return papers, all_labels, failures + more
    if isinstance(made[-1], Finding):
        raise XrfcalError(made[-1])
    return papers, made[-1], []


def label_sheets(lab: LabFolder, numbers: Sequence[str], first: int) -> bytes:
    """A PDF of these certificates' labels. They start at that place of a sheet, counted from 1 along the rows."""
    if not 1 <= first <= delivery.LABELS_ON_A_SHEET:
        raise XrfcalError(error("usage.first-label", most=delivery.LABELS_ON_A_SHEET))
    with lab.archive() as archive:
        labels = [
            _label(archive, lab, archive.require_valid(number), SPECIMEN if lab.is_example else "")
            for number in numbers
        ]
    used: list[delivery.Label | None] = [None] * (first - 1)
    return Converter.of(lab).convert_all([delivery.labels([*used, *labels])])[0]


def undelivered(customer: str) -> Finding:
    return error("not-delivered", customer=customer)


def _valid(archive: Archive, numbers: Sequence[str]) -> tuple[list[Certificate], list[Finding]]:
    valid, findings = {}, list[Finding]()
    for number in numbers:
        try:
            certificate = archive.require_valid(number)
            valid[certificate.number] = certificate
        except XrfcalError as trouble:
            findings += trouble.findings
    return [valid[number] for number in sorted(valid)], findings


def _folder(customer: str, others: Sequence[Parcel]) -> str:
    """A folder's name for the customer that no other parcel has. Two long names may start alike."""
    taken = {parcel.folder.casefold() for parcel in others}
    return next(name for name in numbered(safe_name(customer)) if name.casefold() not in taken)


def _label(archive: Archive, lab: LabFolder, certificate: Certificate, mark: str) -> delivery.Label:
    """A certificate's label, with the lab's name and interval as they were when it was issued."""
    then = lab.settings_of(archive, certificate.number)
    months = (then if then.print_interval else lab.settings).interval_months
    due = months_after(datetime.date.fromisoformat(certificate.date), months) if lab.settings.print_interval else ""
    return delivery.Label(certificate, then.name, str(due), handout.label_code(archive, certificate.number), mark)
