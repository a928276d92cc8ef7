"""A description of a customer's instrument, and whether two are of the same one. The rules are ours."""

import datetime
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import NamedTuple

from ..checks.traceability import code_key
from ..checks.wording import is_a_placeholder
from ..record import Header
from .sameness import Sameness, real_key
from .spelling import letters

_TELLING_LENGTH = 4  # characters of a serial number
_ONE_ROUND = 180  # days. Two dates that are closer are hardly two calibrations of one instrument.
_OF_THE_CUSTOMER = ("customer_address", "customer_contact")
_OF_THE_INSTRUMENT = ("customer", "instrument", "manufacturer", "model")


class Keys(NamedTuple):
    """What a description is compared by. Each is empty where it is not known."""

    serial: str  # without leading zeros, which Excel drops
    full_serial: str
    is_telling: bool  # every other depot has a 1# or a 001
    maker: str
    model: str
    customer: str


@lru_cache(maxsize=1 << 16)
def keys_of(serial_no: str, manufacturer: str, model: str, customer: str) -> Keys:
    full = code_key(serial_no)
    serial = full.lstrip("0") or full if full.isdigit() else full
    is_telling = len(letters(real_key(serial_no))) >= _TELLING_LENGTH and len(serial) > 1
    maker, its_model = (
        "" if is_a_placeholder(text, is_required=False) else letters(text) for text in (manufacturer, model)
    )
    return Keys(serial, full, is_telling, maker, its_model.removesuffix("型"), letters(customer))


@dataclass(frozen=True)
class KnownInstrument:
    """An instrument with its last calibration. The names are the keys of `import --json`."""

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
        return self.date or (f"{int(self.due[:4]) - 1}{self.due[4:]}".replace("02-29", "02-28") if self.due else "")

    @property
    def header(self) -> Header:
        """What the header of its next record will probably say."""
        shared = {field.name for field in fields(Header)} - {"date", "certificate_no"}
        return Header(**{name: value for name, value in vars(self).items() if name in shared})

    @property
    def keys(self) -> Keys:
        return keys_of(self.serial_no, self.manufacturer, self.model, self.customer)

    @classmethod
    def of(cls, header: Header) -> "KnownInstrument":
        return cls(header.customer, manufacturer=header.manufacturer, model=header.model, serial_no=header.serial_no)

    def is_of_the_same_round(self, other: "KnownInstrument") -> bool:
        if not (self.calibrated and other.calibrated):
            return self.calibrated == other.calibrated
        one, another = (datetime.date.fromisoformat(known.calibrated) for known in (self, other))
        return abs((one - another).days) < _ONE_ROUND

    def completed_by(self, earlier: "KnownInstrument") -> "KnownInstrument":
        """This description, with what only the earlier one says. A former customer's address does not count."""
        has_moved = self.keys.customer and earlier.keys.customer and self.keys.customer != earlier.keys.customer
        names = _OF_THE_INSTRUMENT if has_moved else (*_OF_THE_INSTRUMENT, *_OF_THE_CUSTOMER)
        known = {name: getattr(earlier, name) for name in names if not getattr(self, name)}
        if self.keys.serial == earlier.keys.serial and len(earlier.keys.full_serial) > len(self.keys.full_serial):
            known["serial_no"] = earlier.serial_no
        return replace(self, **known) if known else self


def compare(one: KnownInstrument, other: KnownInstrument, *, from_ledgers: int) -> Sameness:
    """Whether two descriptions are of one instrument. `from_ledgers` is how many of them a ledger gave.

    A ledger spells names loosely, while a certificate copies them from the nameplate.
    """
    ours, theirs = one.keys, other.keys
    has_one_customer = ours.customer == theirs.customer
    is_telling = ours.is_telling and ours.full_serial == theirs.full_serial
    if ours.serial != theirs.serial or not (is_telling or has_one_customer):
        return Sameness.ANOTHER
    model, maker = _agree(ours.model, theirs.model), _agree(ours.maker, theirs.maker)
    if maker is False and from_ledgers and (model or ours.maker in theirs.maker or theirs.maker in ours.maker):
        maker = True
    if model is False or (maker is False and not model):
        return Sameness.ASK if has_one_customer else Sameness.ANOTHER
    if maker is False:
        return Sameness.ASK
    if has_one_customer:
        return Sameness.SAME
    is_at_two_places = from_ledgers == 2 and ours.customer and theirs.customer and one.is_of_the_same_round(other)
    return Sameness.SAME if (model or maker) and not is_at_two_places else Sameness.ASK


def _agree(one: str, other: str) -> bool | None:
    return one == other if one and other else None
