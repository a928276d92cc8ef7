"""Which number a certificate gets."""

import datetime
from collections.abc import Sequence
from itertools import count

from ..._archive.events.restores import Restores
from ..._archive.numbering import LONGEST_NUMBER, Numbering
from ..._archive.store import Archive, Certificate, CertificateNumber
from ..._calibration.findings import error
from ..._calibration.record import Record
from ..._common.errors import XrfcalError


def refuse_if_spent(restores: Restores, numbering: Numbering, record: Record) -> None:
    if (typed := record.header.certificate_no) and restores.has_spent(typed, numbering):
        raise XrfcalError(error("number-in-use.restored", record.cells.get("certificate_no"), number=typed))


def refuse_if_imported(archive: Archive, record: Record) -> None:
    if (typed := record.header.certificate_no) and not archive.find(typed) and archive.is_in_use(typed):
        raise XrfcalError(error("number-in-use.imported", record.cells.get("certificate_no"), number=typed))


def allot(archive: Archive, numbering: Numbering, record: Record, family: Sequence[Certificate]) -> CertificateNumber:
    """The form's number, else the next revision of an amended certificate, else the next of the sequence."""
    restores = Restores.of(archive)
    typed, cell = record.header.certificate_no, record.cells.get("certificate_no")
    if typed and (holder := archive.find(typed)) not in family:
        if holder:
            raise XrfcalError(error("number-in-use", cell, number=holder.number, record_no=holder.record_no))
        refuse_if_imported(archive, record)
        refuse_if_spent(restores, numbering, record)
        if len(typed) > LONGEST_NUMBER or not any(map(str.isdigit, typed)):
            raise XrfcalError(error("number-invalid", cell, number=typed, limit=LONGEST_NUMBER))
        return CertificateNumber(typed)
    # A certificate from before a restore may have had amendments that are lost, and nobody states their numbers.
    if family and not restores.came_after(archive.issue_event(family[0].number).id):
        revisions = (f"{family[0].number}-R{n}" for n in count(len(family)))
        return CertificateNumber(next(n for n in revisions if not archive.is_in_use(n)))
    return archive.next_number(numbering, datetime.date.today())
