"""The running workbench, whichever lab it serves: its jobs, its backups, and quitting."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ..._workflow.recovery.backup_schedule import Backups
from .desktop import FolderLock
from .job_queue import Jobs

_BACKUP_PAUSE, _PAUSE_AFTER_A_FAILURE = 20, 120  # seconds between looks at whether one is due
_LAST_PAGE = 2.5  # seconds for the page that waits to be told that it is over


@dataclass
class Process:
    by_shortcut: bool = False  # it remembers the lab's folder
    serves_others: bool = False
    address: str = ""
    claims: list[FolderLock] = field(default_factory=list)
    jobs: Jobs = field(default_factory=Jobs)
    quitting: threading.Event = field(default_factory=threading.Event)
    finished: threading.Event = field(default_factory=threading.Event)  # all work is done
    stopped: threading.Event = field(default_factory=threading.Event)

    def hold(self, *claims: FolderLock) -> None:
        """Release the claims that this process has, and keep these instead."""
        for claim in self.claims:
            claim.release()
        self.claims = list(claims)
        self.announce(self.address)

    def announce(self, address: str) -> None:
        self.address = address
        for claim in self.claims:
            claim.publish(address)

    def watch(self, folder: Callable[[], Path | None]) -> None:
        """Make the automatic backups until the workbench quits, and then shut it down. It has a thread of its own.

        People shut Windows down without quitting, so it backs up whenever the lab has changed.
        """
        has_failed = _back_up(folder())
        while not self.quitting.wait(_PAUSE_AFTER_A_FAILURE if has_failed else _BACKUP_PAUSE):
            if not self.jobs.running():  # a batch is backed up once, at its end
                has_failed = _back_up(folder())
        self.announce("")
        self.jobs.close()
        _back_up(folder())
        self.finished.set()
        self.stopped.wait(_LAST_PAGE)
        self.stopped.set()


def _back_up(folder: Path | None) -> bool:
    """Make a backup if one is due. Returns whether it failed."""
    try:
        if folder and Backups(folder).is_due():
            Backups(folder).run()
            return bool(Backups(folder).plan.failure)
    except Exception:  # the pages warn once the last good one is old, and quitting must go on
        logging.getLogger("xrfcal").exception("the backup failed")
        return True
    return False
