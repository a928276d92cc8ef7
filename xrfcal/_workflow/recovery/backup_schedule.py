"""Daily backups to a folder that the lab has picked, and whether the last one is good.

Their state is no setting, and is in no backup: a lab that was restored or copied must never prune another's files.
"""

import datetime
import json
import socket
import threading
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from ..._archive import chain
from ..._archive.store import Archive
from ..._calibration.findings import Finding, error, notice
from ..._common.errors import XrfcalError
from ..._common.messages import LANGUAGES, message
from ..._common.writing import exists, replace_file
from ..._lab.folder import LabFolder
from .backup import back_up, dated_name

FILE = Path("records", "backups.json")
OLD_AFTER = 7  # days
LEAST_KEPT, MOST_KEPT = 2, 1000
_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class Plan:
    """It is stored by field name. A new field needs a default."""

    target: str = ""
    keep: int = 30
    # The oldest first. Each has its `file`, `head`, `stamp`, and `by`: the computer and the folder that made it.
    made: list[dict[str, str]] = field(default_factory=list)
    last: str = ""  # the time of the last good one, also by hand
    failure: dict[str, str] = field(default_factory=dict)  # of the last try, in each language


def now() -> datetime.datetime:
    return datetime.datetime.now()


class Backups:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._identity = f"{socket.gethostname()} {folder.resolve()}"

    @property
    def plan(self) -> Plan:
        try:
            return Plan(**json.loads((self._folder / FILE).read_bytes()))
        except (OSError, ValueError, TypeError):  # the pages then ask for a folder again
            return Plan()

    def _keep(self, plan: Plan) -> None:
        replace_file(self._folder / FILE, json.dumps(asdict(plan), ensure_ascii=False, indent=1).encode())

    def choose(self, target: Path, keep: int) -> None:
        if not LEAST_KEPT <= keep <= MOST_KEPT:
            raise XrfcalError(error("usage.keep", least=LEAST_KEPT, most=MOST_KEPT))
        if target.resolve().is_relative_to(self._folder.resolve()):
            raise XrfcalError(error("usage.backup-inside", path=target))
        with _ONE_AT_A_TIME:
            self._keep(replace(self.plan, target=str(target), keep=keep))

    def note_one_by_hand(self) -> None:
        with _ONE_AT_A_TIME, suppress(XrfcalError):
            self._keep(replace(self.plan, last=now().isoformat(" ", "minutes")))

    def is_due(self, *, closing: bool = False) -> bool:
        """Once a day; and on closing, if the archive has grown since."""
        plan = self.plan
        if not plan.target or not plan.made or plan.failure or not plan.last.startswith(str(now().date())):
            return bool(plan.target)
        with suppress(XrfcalError), LabFolder.open(self._folder).archive() as archive:
            return closing and chain.head(archive) != plan.made[-1]["head"]
        return closing

    def run(self) -> None:
        """A failure is kept, for the pages to warn of."""
        with _ONE_AT_A_TIME:
            plan = self.plan
            try:
                plan = self._made(plan)
            except XrfcalError as trouble:
                plan = replace(plan, failure={lang: message(trouble.findings[0], lang) for lang in LANGUAGES})
            self._keep(plan)

    def _made(self, plan: Plan) -> Plan:
        lab, folder = LabFolder.open(self._folder), Path(plan.target)
        if not exists(folder):  # an unplugged disk's folder is never made again on another
            raise XrfcalError(error("cannot-write.backup", path=folder, cause=FileNotFoundError(2, "it is not there")))
        first = folder / dated_name(lab)
        file = next(each for n in range(100) if not exists(each := first.with_stem(first.stem + f"-{n}" * bool(n))))
        outcome = back_up(lab, file)
        made = [*plan.made, {"file": str(file), "head": outcome.head, "stamp": _stamp(file), "by": self._identity}]
        with Archive(file) as newest:
            left = [each for each in made[: -plan.keep] if each["by"] != self._identity or not _pruned(each, newest)]
        return replace(plan, made=[*left, *made[-plan.keep :]], last=now().isoformat(" ", "minutes"), failure={})

    def failure(self, lang: str) -> Finding | None:
        why = self.plan.failure.get(lang)
        return notice("backup-due.failed", why=why) if why else None

    def warning(self, lang: str) -> Finding | None:
        plan = self.plan
        if plan.failure:
            return self.failure(lang)
        if not plan.last:
            return notice("backup-due")
        days = (now() - datetime.datetime.fromisoformat(plan.last)).days
        return notice("backup-due.old", days=days) if days >= OLD_AFTER else None


def _stamp(file: Path) -> str:
    with suppress(OSError):
        return f"{file.stat().st_size} {file.stat().st_mtime_ns}"
    return ""


def _pruned(old: dict[str, str], newest: Archive) -> bool:
    """Whether it is done with. It is deleted only if it is the very file that we made, and the newest has all of it."""
    file = Path(old["file"])
    is_contained = old["head"] == chain.START or newest.value("SELECT 1 FROM events WHERE hash = ?", [old["head"]])
    try:
        if is_contained and _stamp(file) == old["stamp"]:
            file.unlink()
    except OSError:
        return False
    return True
