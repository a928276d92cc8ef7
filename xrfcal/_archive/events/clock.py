"""Notice a computer's clock that has gone back, so that no certificate is dated before what preceded it."""

import datetime

from ..._calibration.findings import Finding, error
from ..database import Database
from . import journal
from .kinds import DateConfirmation

_TOLERANCE = datetime.timedelta(days=1)  # computers in one lab may differ, or stand in other time zones
_CONFIRMED = "date-confirmed"
# Any other event may have been written under the wrong clock, and must not hide that.
_LAST_CHECKED = f"SELECT id FROM events WHERE kind IN ('issue', 'amend', '{_CONFIRMED}') ORDER BY id DESC LIMIT 1"
_DATE = "substr(json_extract(body, '$.at'), 1, 10)"


def finding_if_set_back(archive: Database, today: datetime.date, amended_event: int = 0) -> Finding | None:
    """The error `clock`, if today is over a day before the last event or before the certificate being amended."""
    latest = archive.value(f"SELECT max({_DATE}) FROM events WHERE id >= coalesce(({_LAST_CHECKED}), 0)") or ""
    last_confirmed = archive.value("SELECT max(id) FROM events WHERE number_key = ?", [journal.CLOCK]) or 0
    if amended_event > last_confirmed:
        latest = max(latest, archive.value(f"SELECT {_DATE} FROM events WHERE id = ?", [amended_event]))
    if latest > (today + _TOLERANCE).isoformat():
        return error("clock", today=today, latest=latest)
    return None


def confirm(archive: Database, finding: Finding, *, by: str, is_an_account: bool) -> None:
    """Log that today's date is right, and the later one was wrong. Inside a transaction."""
    about = {name: str(finding._details[name]) for name in ("today", "latest")}
    journal.add(archive, journal.CLOCK, DateConfirmation(kind=_CONFIRMED, by=by, account=is_an_account, about=about))
