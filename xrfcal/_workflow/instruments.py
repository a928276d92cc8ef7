"""Join what is one instrument under two makers' names, and retire one that is no longer in use."""

from collections.abc import Sequence

from .._archive.events import journal
from .._archive.events.kinds import InstrumentChange
from .._archive.instruments import Instruments
from .._archive.store import Certificate, reason_given
from .._calibration.findings import error
from .._calibration.traceability import code_key
from .._common.errors import XrfcalError
from .._common.text import one_line
from .._lab.folder import LabFolder

ACTIONS = ("join", "separate", "retire", "reinstate")


def change(lab: LabFolder, action: str, serial_no: str, makers: Sequence[str], reason: str, by: str) -> None:
    """Log an action on the instruments of a serial number by these makers. With no makers, joining takes all."""
    with lab.archive() as archive, archive.changing():
        groups = Instruments(archive).grouped(archive.of_serial(serial_no))
        chosen = [group for group in groups if not makers or any(_is_by(group, each) for each in makers)]
        if not chosen or not all(any(_is_by(group, each) for group in groups) for each in makers):
            raise XrfcalError(error("unknown-instrument", serial_no=" ".join((*makers, serial_no))))
        names = list(dict.fromkeys(each.manufacturer for group in chosen for each in group))
        if action == "join" and len(chosen) < 2:
            raise XrfcalError(error("unknown-instrument.one", serial_no=serial_no))
        if action != "join" and len(chosen) > 1:
            raise XrfcalError(error("unknown-instrument.several", serial_no=serial_no, makers=tuple(names)))
        latest = max((group[-1] for group in chosen), key=lambda each: each.date)
        reason = reason_given(reason) if action == "retire" else one_line(reason)
        about = {"serial_no": latest.serial_no, "maker": " / ".join(names)}
        event = InstrumentChange(kind=action, by=by, reason=reason, about=about, makers=names, last=latest.date)
        journal.add(archive, journal.INSTRUMENTS, event)


def _is_by(group: Sequence[Certificate], maker: str) -> bool:
    return any(code_key(each.manufacturer) == code_key(maker) for each in group)
