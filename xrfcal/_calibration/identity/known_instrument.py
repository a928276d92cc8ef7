"""A customer's instrument that the lab knows from its own ledger, or has entered by hand."""

from dataclasses import dataclass, fields
from typing import Protocol

from ..checks.traceability import code_key
from ..record import Header
from .spelling import letters

_TELLING_LENGTH = 4  # characters of a serial number


class Identity(Protocol):
    """Whatever names an instrument: a record's header, a certificate, or a ledger's row."""

    @property
    def serial_no(self) -> str: ...
    @property
    def manufacturer(self) -> str: ...
    @property
    def model(self) -> str: ...
    @property
    def customer(self) -> str: ...


@dataclass(frozen=True)
class KnownInstrument:
    """An instrument with its last calibration before xrfcal. The names are the keys of `import --json`."""

    customer: str = ""
    customer_address: str = ""
    customer_contact: str = ""
    instrument: str = ""
    manufacturer: str = ""
    model: str = ""
    serial_no: str = ""
    date: str | None = None  # in ISO form, as is `due`
    due: str | None = None
    certificate_no: str = ""
    retired: bool = False

    @property
    def calibrated(self) -> str:
        """The date of its last calibration, or else a year before it is due. It is empty if neither is known."""
        return self.date or (f"{int(self.due[:4]) - 1}{self.due[4:]}" if self.due else "")

    @property
    def header(self) -> Header:
        """What the header of its next record will probably say."""
        shared = {field.name for field in fields(Header)} - {"date", "certificate_no"}
        return Header(**{name: value for name, value in vars(self).items() if name in shared})

    def is_the_same_as(self, other: Identity) -> bool:
        """Whether it has the other's serial number and maker; or its model, where the makers are missing or differ.

        A number such as 1#, or one with neither a maker nor a model to compare, tells only among one customer's.
        """
        if code_key(self.serial_no) != code_key(other.serial_no):
            return False
        makers, models, customers = (
            {letters(getattr(identity, name)) for identity in (self, other)}
            for name in ("manufacturer", "model", "customer")
        )
        if len(makers) == 1 and "" not in makers:
            return True
        if len(models) == 1 and "" not in models:
            return len(letters(self.serial_no)) >= _TELLING_LENGTH or len(customers) == 1
        return "" in makers and "" in models and len(customers) == 1
