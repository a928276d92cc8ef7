"""Which reviews a change to the lab would end, found by making it in a copy of the lab's files."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from ..._common.writing import write_new
from ..._lab.folder import LabFolder
from .cache import Cache
from .digests import LabConfig
from .lapsing import has_lapsed
from .listing import Listing
from .work_item import WorkItem
from .worklist import Worklist


def would_lapse(lab: LabFolder, change: Callable[[LabFolder], object], items: Sequence[WorkItem]) -> list[WorkItem]:
    """Those of these records that the change would send back. Raises whatever the change itself raises."""
    reviewed = [(item.submission, item) for item in items if item.submission]
    if not reviewed:
        return []
    with tempfile.TemporaryDirectory(prefix="xrfcal-", ignore_cleanup_errors=True) as name:
        for path, data in lab.own_files().items():
            write_new(Path(name, path), data)
        change(replace(lab, folder=Path(name)))
        config = LabConfig.of(replace(LabFolder.open(name), has_accounts=True))
        listing = Listing(Worklist(lab.folder), config, Cache())
        with lab.archive() as archive:
            return [
                item
                for step, item in reviewed
                if has_lapsed(step, item.entry, listing.record(item.entry), config, archive)
            ]
