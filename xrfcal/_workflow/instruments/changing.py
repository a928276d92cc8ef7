"""Join what is one instrument under two makers' names, retire one, or change its customer."""

from collections.abc import Sequence

from ..._archive.events import journal
from ..._archive.events.kinds import InstrumentChange
from ..._archive.instruments import Instruments, calibrated
from ..._archive.store import Archive, Certificate, reason_given
from ..._calibration.checks.traceability import code_key
from ..._calibration.findings import error
from ..._calibration.identity.known_instrument import KnownInstrument
from ..._common.errors import XrfcalError
from ..._common.text import one_line
from ..._lab.folder import LabFolder
from ..._results.as_json import Json

ACTIONS = ("join", "separate", "retire", "reinstate")


def change(
    lab: LabFolder,
    action: str,
    serial_no: str,
    makers: Sequence[str],
    reason: str,
    by: str,
    customer: Json | None = None,
) -> None:
    """Log an action on the instruments of a serial number by these makers. With no makers, joining takes all.

    The action `customer-changed` takes the `customer`: its name, address and contact for the next trip.
    """
    with lab.prepared().archive() as archive, archive.changing():
        groups = _groups(archive, serial_no)
        chosen = [group for group in groups if not makers or any(_is_by(group, maker) for maker in makers)]
        if not chosen or not all(any(_is_by(group, maker) for group in groups) for maker in makers):
            raise XrfcalError(error("unknown-instrument", serial_no=" ".join((*makers, serial_no))))
        names = list(dict.fromkeys(member.manufacturer for group in chosen for member in group))
        if action == "join" and len(chosen) < 2:
            raise XrfcalError(error("unknown-instrument.one", serial_no=serial_no))
        if action != "join" and len(chosen) > 1:
            raise XrfcalError(error("unknown-instrument.several", serial_no=serial_no, makers=tuple(names)))
        latest = max((group[-1] for group in chosen), key=calibrated)
        reason = reason_given(reason) if action == "retire" else one_line(reason)
        about = {"serial_no": latest.serial_no, "maker": " / ".join(names)}
        event = InstrumentChange(
            kind=action, by=by, reason=reason, about=about, makers=names, last=calibrated(latest), customer=customer
        )
        journal.add(archive, journal.INSTRUMENTS, event)


def _groups(archive: Archive, serial_no: str) -> list[list[Certificate | KnownInstrument]]:
    """The valid certificates of each instrument with this serial number, and its imported entry if that stands."""
    known = Instruments(archive)
    groups: list[list[Certificate | KnownInstrument]] = [
        [*group] for group in known.grouped(archive.of_serial(serial_no))
    ]
    for entry in known.imported(serial_no):
        same = next((group for group in groups if any(map(entry.is_the_same_as, group))), None)
        if same:
            same.append(entry)
        else:
            groups.append([entry])
    return groups


def _is_by(group: Sequence[Certificate | KnownInstrument], maker: str) -> bool:
    return any(code_key(member.manufacturer) == code_key(maker) for member in group)
