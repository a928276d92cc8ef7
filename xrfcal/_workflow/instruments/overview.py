"""The two counts of the home page that take the whole archive to find."""

import datetime

from ..._archive.imports import Imports
from ..._archive.store import Archive, Search
from ..._lab.folder import LabFolder
from ..archive_queries import due_list
from ..review.cache import Cache

DUE_DAYS = 30
_CHANGE_WHAT_IS_DUE = ("import", "instrument-added", "import-undone", "join", "separate", "retire", "reinstate")


class Overview:
    """One lab's counts. Each is found again only after an event that bears on it."""

    def __init__(self) -> None:
        self._cache = Cache()

    def of(self, archive: Archive, lab: LabFolder) -> tuple[int, int]:
        """How many certificates wait for delivery, and how many instruments are due soon."""
        self._cache.forget_unused()
        delivered = "undelivered", lab.archive_path, archive.last_change("deliver")
        circumstances = lab.archive_path, lab.settings.interval_months, datetime.date.today()
        due = "due", archive.last_change(*_CHANGE_WHAT_IS_DUE), *circumstances
        return (
            self._cache.get(delivered, lambda: archive.count(Search(undelivered=True))),
            self._cache.get(due, lambda: _count_due(archive, lab)),
        )


def _count_due(archive: Archive, lab: LabFolder) -> int:
    latest = datetime.date.today() + datetime.timedelta(DUE_DAYS - 28 * lab.settings.interval_months)
    if not Imports.of(archive).events and not archive.count(Search(until=latest)):
        return 0  # a young lab need not wait for pandas to load
    due = due_list(archive, lab, Search(), DUE_DAYS)
    return len(due["certificates"]) + len(due["imported"])
