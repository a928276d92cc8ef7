"""Questions to the archive that also need the lab's folder or settings."""

import datetime
import re
from collections.abc import Sequence

from .._archive import attachments
from .._archive.events import chain
from .._archive.imports import Imports
from .._archive.instruments.instrument import Instrument
from .._archive.instruments.register import Instruments
from .._archive.store import Archive, Certificate, Search, Status
from .._archive.verification import Problem, Progress, Verification, verify_path
from .._calibration.checks import register
from .._calibration.checks.traceability import code_key, codes_of
from .._calibration.findings import error
from .._calibration.record import Standard
from .._common.errors import XrfcalError
from .._lab.folder import LabFolder
from .._results.as_json import Json
from .._sheets import dates
from .._sheets.cells import Cell
from .._sheets.values import Unreadable


def parse_date(typed: str) -> datetime.date:
    try:
        return dates.date(Cell(1, 1, typed))
    except Unreadable as trouble:
        raise XrfcalError(error(trouble.key, text=typed)) from trouble


def parse_head(typed: str) -> str:
    """A chain's head as someone copied it from a logbook: in any case, in groups, or only its start."""
    head = "".join(typed.split()).lower()
    if not re.fullmatch("[0-9a-f]{16,64}", head):
        raise XrfcalError(error("usage.head", head=typed))
    return head


def verify_lab(lab: LabFolder, *, head: str = "", recompute: bool = False, progress: Progress = None) -> Verification:
    outcome = verify_path(lab.archive_path, head=head, recompute=recompute, progress=progress)
    if outcome.ok and (lost := lab.lost_archive_finding()):
        outcome.problems.append(Problem(None, lost))
    return outcome


def identify(lab: LabFolder, name: str, data: bytes, outcome: Verification) -> list[Json]:
    """The certificates that hold this very file. Unless one of them is valid, that is a problem."""
    if any(problem.finding.code in ("archive-damaged", "archive-missing") for problem in outcome.problems):
        return []
    with lab.archive() as archive:
        found = archive.with_file(chain.digest(data))
        attached = attachments.with_content(archive, chain.digest(data))
        if not found and not attached:
            outcome.report(None, "not-archived", name=name)
        elif all(certificate.status != Status.VALID for certificate, _ in found):
            for certificate, _ in found:
                outcome.problems.append(Problem(certificate.number, archive.why_not_valid(certificate)))
        for file in attached:
            found += [(certificate, "attachment") for certificate in attachments.certificates_with(archive, file)]
    return [
        {"number": certificate.number, "status": certificate.status, "role": file_kind}
        for certificate, file_kind in found
    ]


def relying_on_withdrawn(archive: Archive, lab: LabFolder) -> list[tuple[Standard, list[Certificate]]]:
    """Each withdrawn material, with the valid certificates that used it, or a lot that can't be told from it."""
    entries, found = lab.settings.materials, []
    for entry in (entry for entry in entries if entry.withdrawn):
        listed = {
            certificate.number: certificate
            for code in codes_of(entry)
            for certificate in archive.search(Search(status=Status.VALID, material=code))
        }
        has_lots = sum(bool(codes_of(entry) & codes_of(other)) for other in entries) > 1
        found.append(
            (
                entry,
                [
                    certificate
                    for certificate in listed.values()
                    if not has_lots or _used(archive, certificate, entry, entries)
                ],
            )
        )
    return found


def _used(archive: Archive, certificate: Certificate, entry: Standard, entries: Sequence[Standard]) -> bool:
    used = archive.inputs(certificate.number).evaluate().materials
    return any(entry in register.matching(material, entries) for material in used)


def of_a_lot(archive: Archive, lab: LabFolder, search: Search, lot: str, expiry: str = "") -> Search:
    """The search for a material, narrowed to one lot. A lot that has no number is known by its `expiry`."""
    if not search.material:
        raise XrfcalError(error("usage.missing", name="--material", command="xrfcal list"))
    code, materials = code_key(search.material), lab.settings.materials

    def has_the_code(material: Standard) -> bool:
        return any(known.endswith(code) for known in codes_of(material))

    entries = [entry for entry in materials if has_the_code(entry) and code_key(entry.lot) == code_key(lot)]
    entries = [entry for entry in entries if expiry in ("", str(entry.expiry))]
    numbers = []
    for certificate in archive.search(search):
        used = archive.inputs(certificate.number).evaluate().materials
        names_it = lot and code_key(lot) in (code_key(one.lot or one.serial) for one in filter(has_the_code, used))
        if names_it or any(register.was_used(entry, used, materials) for entry in entries):
            numbers.append(certificate.number)
    return search._replace(numbers=tuple(numbers))


def due_list(archive: Archive, lab: LabFolder, search: Search, days: int, *, retired: bool = False) -> Json:
    """Instruments due for calibration and materials that expire within `days`, overdue ones included."""
    from .._archive import ledger

    today, settings = datetime.date.today(), lab.settings
    wanted = [instrument for instrument in matching(archive, search) if instrument.now.retired == retired]
    in_use = [material for material in settings.materials if not material.withdrawn]
    materials = ledger.expiring(in_use, today, days)
    return ledger.due(archive, wanted, settings.interval_months, today, days) | {"materials": materials}


def matching(archive: Archive, search: Search) -> list[Instrument]:
    """The instruments whose last certificate a search finds, or that have its words in what else is known of them."""
    instruments = Instruments.of(archive).all()
    if search == Search():
        return instruments
    found = {certificate.number for certificate in archive.search(search)}
    fit_otherwise = {certificate.number for certificate in archive.search(search._replace(text=""))}
    if search._replace(text="") == Search():
        fit_otherwise.add("")  # an imported one has no verdict, status or materials
    return [
        instrument
        for instrument in instruments
        if instrument.number in found
        or (instrument.number in fit_otherwise and _has_the_words(instrument, search.text))
    ]


def _has_the_words(instrument: Instrument, text: str) -> bool:
    known = [instrument.id, *filter(None, vars(instrument.now).values())]
    known += instrument.entry.numbers if instrument.entry else []
    whole = code_key(" ".join(map(str, known)))
    return all(code_key(word) in whole for word in text.split())


def imported_matching(archive: Archive, search: Search) -> list[Json]:
    """The imported instruments that have every word of a search, and that no certificate of ours with them shows."""
    if not search.text.strip() or search != Search(search.text) or not Imports.of(archive).events:
        return []
    shown = {certificate.number for certificate in archive.search(search)}
    found = []
    for instrument in Instruments.of(archive).all():
        if instrument.entry and instrument.number not in shown and _has_the_words(instrument, search.text):
            found.append(
                vars(instrument.now if instrument.is_as_imported else instrument.entry.row) | {"id": instrument.id}
            )
    return found


def instruments_named(archive: Archive, text: str, makers: Sequence[str] = ()) -> list[Instrument]:
    """The instruments with this id or serial number, by any of these makers. Raises if there are none."""
    found = Instruments.of(archive).named(text)
    if makers:
        found = [
            one for one in found if any(code_key(part) in code_key(maker) for part in makers for maker in one.makers)
        ]
    if not found:
        raise XrfcalError(error("unknown-instrument", serial_no=text))
    return found
