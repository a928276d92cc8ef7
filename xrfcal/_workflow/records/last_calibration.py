"""What the lab knows of a record's instrument from before: by its certificates, or by an imported ledger."""

from dataclasses import replace
from typing import NamedTuple

from ..._archive.imports import Imports
from ..._archive.instruments import Instruments
from ..._archive.store import Archive, Certificate, Status
from ..._calibration.checks.traceability import code_key
from ..._calibration.findings import Suggestion
from ..._calibration.identity.known_instrument import KnownInstrument
from ..._calibration.identity.sameness import real_key
from ..._calibration.record import Header, Record


class LastCalibration(NamedTuple):
    """An instrument's last calibration, with its customer as that is now."""

    header: Header
    date: str  # in ISO form; empty if a ledger gave none
    number: str  # of our certificate; empty for an imported entry

    def suggestion(self, field: str) -> Suggestion:
        source = "certificate" if self.number else "ledger"
        return Suggestion(field, getattr(self.header, field), source=source, number=self.number)


def last_calibration(
    archive: Archive, record: Record, amended: Certificate | None = None, *, by_serial_alone: bool = False
) -> LastCalibration | None:
    """The instrument's latest calibration other than this one. It is known by its serial number and maker or model.

    With `by_serial_alone`, any instrument of that serial number will do where none has the maker or the model.
    """
    header = record.header
    own = {code_key(version.header.record_no) for version in (record, record.uncorrected)}
    ours = [
        certificate
        for certificate in archive.of_serial(header.serial_no)
        if certificate.status == Status.VALID and certificate != amended
    ]
    ours = [certificate for certificate in ours if code_key(certificate.record_no) not in own]
    if not real_key(header.serial_no) or not (ours or Imports.of(archive).of_serial(header.serial_no)):
        return None
    known = Instruments(archive)
    this = KnownInstrument(
        **{name: getattr(header, name) for name in ("customer", "manufacturer", "model", "serial_no")}
    )
    every: list[Certificate | KnownInstrument] = [*ours, *known.imported(header.serial_no)]
    same = [analyzer for analyzer in every if this.is_the_same_as(analyzer)] or (every if by_serial_alone else [])
    last = max(same, key=lambda analyzer: analyzer.date or "", default=None)
    if last is None:
        return None
    if isinstance(last, KnownInstrument):
        return LastCalibration(last.header, last.date or "", "")
    then = archive.inputs(last.number).record.header
    return LastCalibration(replace(then, **known.new_customer(last)), last.date, last.number)
