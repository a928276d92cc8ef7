"""Keep an eye on the materials of the last twelve months, for the workbench."""

import datetime
import threading
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

from .._archive.store import Archive, Search
from .._calibration.checks.traceability import code_key
from .._calibration.findings import Finding, notice
from .._common.errors import XrfcalError
from .._lab.folder import LabFolder
from . import LEAST_USES

if TYPE_CHECKING:
    from .drift import Lot
    from .table import Known

_PERIOD = datetime.timedelta(365)


def drift_notices(lots: Iterable["Lot"]) -> list[Finding]:
    return [notice("material-drifts", name=f"{lot.code} {lot.lot}".strip()) for lot in lots if lot.drifts]


def _has_enough_to_judge(archive: Archive, today: datetime.date) -> bool:
    return archive.count(Search(since=today - _PERIOD)) >= LEAST_USES


class DriftWatch:
    """One lab's lots. Finding them reads every certificate of the period, so the result is kept."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._state: object = None  # of the archive, when the lots were found
        self._lots: list[Lot] = []
        self._known: Known = {}
        self._looked_on: datetime.date | None = None

    def lots(self, lab: LabFolder) -> list["Lot"]:
        """The lots as the archive has them now, or none while the lab has too few certificates to judge any."""
        today = datetime.date.today()
        with self._lock, lab.archive() as archive:
            if self._state != (state := (lab.archive_path, archive.last_change(), today)):
                found = []
                if _has_enough_to_judge(archive, today):
                    from . import drift, table

                    found = drift.lots(table.load(archive, today - _PERIOD, today, self._known))
                self._state, self._lots = state, found
            return self._lots

    def notices(self, lab: LabFolder) -> list[Finding]:
        """A notice for each drifting lot that is not withdrawn. It never waits: a thread finds the lots each day."""
        today = datetime.date.today()
        if self._looked_on != today:
            self._looked_on = today
            with lab.archive() as archive:
                if _has_enough_to_judge(archive, today):
                    threading.Thread(target=self._look, args=[lab], daemon=True).start()
        withdrawn = {
            (code_key(material.code), material.lot) for material in lab.settings.materials if material.withdrawn
        }
        return drift_notices(lot for lot in self._lots if (code_key(lot.code), lot.lot) not in withdrawn)

    def _look(self, lab: LabFolder) -> None:
        with suppress(XrfcalError):  # the other pages tell of a damaged archive
            self.lots(lab)
