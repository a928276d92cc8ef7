"""Say that two instruments are one or are not, retire one, or change its customer."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..._archive.events import journal
from ..._archive.events.kinds import InstrumentChange
from ..._archive.instruments.instrument import Instrument
from ..._archive.instruments.register import Instruments
from ..._archive.store import Archive, reason_given
from ..._calibration.findings import error
from ..._common.errors import XrfcalError
from ..._common.text import one_line
from ..._lab.folder import LabFolder
from ..archive_queries import instruments_named

ACTIONS = ("join", "separate", "retire", "reinstate")


def change(lab: LabFolder, action: str, names: Sequence[str], makers: Sequence[str], reason: str, by: str) -> None:
    """Log an action on the instruments with these ids or serial numbers. `makers` narrow them down."""
    with lab.prepared().archive() as archive, archive.changing():
        known, given = Instruments.of(archive), " ".join(names)
        named = {instrument.id: instrument for name in names for instrument in instruments_named(archive, name)}
        chosen = [instrument for instrument in named.values() if known.members_by(instrument, makers)]
        if not all(any(known.members_by(instrument, [maker]) for instrument in chosen) for maker in makers):
            raise XrfcalError(error("unknown-instrument", serial_no=" ".join((*makers, given))))
        if action == "join" and len(chosen) < 2:
            raise XrfcalError(error("unknown-instrument.one", serial_no=given))
        if action in ("retire", "reinstate") and len(chosen) > len(names):
            raise XrfcalError(
                error("unknown-instrument.several", serial_no=given, makers=tuple(one.name for one in chosen))
            )
        ids = [
            key for instrument in chosen for key in known.members_by(instrument, makers if action == "separate" else ())
        ]
        reason = reason_given(reason) if action == "retire" else one_line(reason)
        _log(archive, action, chosen, ids=ids, by=by, reason=reason)


def change_customer(lab: LabFolder, name: str, customer: Mapping[str, str], by: str, *, is_renamed: bool) -> int:
    """Give an instrument another customer, address or contact for its next trip. Returns how many that reached.

    If `is_renamed`, all of that customer's get the name, and those at the same address get the rest too.
    """
    from ..._archive.ledger import described

    with lab.prepared().archive() as archive, archive.changing():
        instrument, *others = instruments_named(archive, name)
        if others:
            names = tuple(one.name for one in (instrument, *others))
            raise XrfcalError(error("unknown-instrument.several", serial_no=name, makers=names))
        old = described(archive, instrument)
        if not is_renamed or not old.keys.customer:
            _log(archive, "customer-changed", [instrument], by=by, customer=dict(customer))
            return 1
        own = [one for one in Instruments.of(archive).all() if one.now.keys.customer == old.keys.customer]
        changes = {field: value for field, value in customer.items() if value != getattr(old, field)}
        at_its_address = [one for one in own if described(archive, one).customer_address == old.customer_address]
        if new_name := changes.pop("customer", ""):
            _log(archive, "customer-changed", own, by=by, customer={"customer": new_name}, former=old.customer)
        if changes:
            _log(archive, "customer-changed", at_its_address, by=by, customer=changes)
        return len(own if new_name else at_its_address)


def _log(archive: Archive, kind: str, chosen: Sequence[Instrument], ids: Sequence[str] = (), **more: Any) -> None:
    makers = list(dict.fromkeys(maker for instrument in chosen for maker in instrument.makers))
    serials = dict.fromkeys(instrument.now.serial_no for instrument in chosen)
    event = InstrumentChange(
        kind=kind,
        about={"serial_no": " / ".join(serials), "maker": " / ".join(makers)},
        makers=makers,
        last=max(instrument.now.calibrated for instrument in chosen),
        instruments=list(ids) or [key for instrument in chosen for key in instrument.ids],
        **more,
    )
    journal.add(archive, journal.INSTRUMENTS, event)
