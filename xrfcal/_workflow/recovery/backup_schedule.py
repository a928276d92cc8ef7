"""The workbench's backups to a folder that the lab has picked: when they are due, and whether the last one is good.

Their state is no setting, and is in no backup: a lab that was restored or copied must never remove another's files.
"""

import datetime
import json
import socket
import threading
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ..._archive.events import chain
from ..._archive.store import Archive
from ..._archive.verification import verify_path
from ..._calibration.findings import Finding, error, notice
from ..._common.errors import XrfcalError
from ..._common.messages import LANGUAGES, message
from ..._common.writing import exists, rename_over, replace_file, writing
from ..._lab.folder import LabFolder
from ..review.worklist import Worklist
from . import disks, pair
from .backup import BackupResult, back_up, extend, size_of

FILE = Path("records", "backups.json")
OLD_AFTER = 7  # days
LEAST_KEPT, MOST_KEPT = 2, 1000
_RUNNING = threading.Lock()  # held for as long as the disk takes
_CHANGING_THE_PLAN = threading.Lock()


@dataclass(frozen=True)
class Plan:
    """Where automatic backups go, and how they went. It is stored by field name, so a new field needs a default."""

    target: str = ""
    keep: int = 30  # how many days' backups count, before the oldest of `made` goes
    # The daily files of version 0.2.0, the oldest first. Each has its `file`, `head`, `stamp`, and `by`: the computer
    # and the folder that made it.
    made: list[dict[str, str]] = field(default_factory=list)
    last: str = ""  # the time of the last good one, also by hand
    failure: dict[str, str] = field(default_factory=dict)  # of the last try, in each language
    remark: dict[str, str] = field(default_factory=dict)  # on the last good one, likewise
    newest: dict[str, str] = field(default_factory=dict)  # its `file`, `head`, `day`, and the lab's `state`
    days: int = 0  # on which the pair was extended
    verified: dict[str, str] = field(default_factory=dict)  # by file: the day that it was read through, and its stamp


def now() -> datetime.datetime:
    return datetime.datetime.now()


class Backups:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._owner = f"{socket.gethostname()} {folder.resolve()}"

    @property
    def plan(self) -> Plan:
        try:
            return Plan(**json.loads((self._folder / FILE).read_bytes()))
        except (OSError, ValueError, TypeError):  # the pages then ask for a folder again
            return Plan()

    def _change(self, **fields: Any) -> None:
        with _CHANGING_THE_PLAN:
            plan = replace(self.plan, **fields)
            replace_file(self._folder / FILE, json.dumps(asdict(plan), ensure_ascii=False, indent=1).encode())

    def choose(self, target: Path, keep: int) -> None:
        if not LEAST_KEPT <= keep <= MOST_KEPT:
            raise XrfcalError(error("usage.keep", least=LEAST_KEPT, most=MOST_KEPT))
        if target.resolve().is_relative_to(self._folder.resolve()):
            raise XrfcalError(error("usage.backup-inside", path=target))
        self._change(target=str(target), keep=keep)

    def note_one_by_hand(self) -> None:
        with suppress(XrfcalError):
            self._change(last=now().isoformat(" ", "minutes"))

    def state(self) -> str:
        """A digest of all that a backup holds. Empty if the lab can't be read, which a backup will report."""
        with suppress(XrfcalError):
            lab, waiting = LabFolder.open(self._folder), ""
            with suppress(XrfcalError):
                waiting = repr(Worklist(self._folder).entries())
            with lab.archive() as archive:
                files = [(name, chain.digest(data)) for name, data in lab.own_files().items()]
                return chain.digest(repr((chain.head(archive), files, waiting)).encode())
        return ""

    def is_due(self) -> bool:
        """Whether a backup is due: whenever the lab has changed, and once a day in any case."""
        plan = self.plan
        if not plan.target:
            return False
        is_of_today = plan.newest.get("day") == str(now().date())
        return bool(plan.failure) or not is_of_today or plan.newest.get("state") != self.state()

    def run(self, *, by_hand: bool = False) -> None:
        """Back up now, and keep any failure for the pages to warn of. `by_hand` also reads the copy through."""
        with _RUNNING:
            try:
                self._back_up(by_hand)
            except XrfcalError as trouble:
                self._change(failure=_in_each_language(trouble.findings[0]))

    def _back_up(self, by_hand: bool) -> None:
        lab, plan, state, today = LabFolder.open(self._folder), self.plan, self.state(), str(now().date())
        folder, is_a_new_day = Path(plan.target), plan.newest.get("day") != today
        if not exists(folder):  # an unplugged disk's folder is never made again on another
            raise XrfcalError(error("cannot-write.backup", path=folder, cause=FileNotFoundError(2, "it is not there")))
        disks.sweep(folder)
        older, newer = pair.older_first(lab, pair.paths_in(folder, self._owner))
        if by_hand or plan.verified.get(str(older.path)) != f"{today} {pair.stamp(older.path)}":
            older = pair.verified(older)
        file, made = self._making_room(lab, older, newer)
        notices, remark = made.notices, {}
        if (is_a_new_day or by_hand) and not verify_path(lab.archive_path).ok:
            notices = (notice("backup-due.archive", path=lab.archive_path),)
        if notices:
            remark = _in_each_language(notices[0])
        elif plan.remark and not (is_a_new_day or by_hand):
            remark = plan.remark
        self._change(
            last=now().isoformat(" ", "minutes"),
            failure={},
            remark=remark,
            newest={"file": str(file), "head": made.head, "day": today, "state": state},
            days=plan.days + 1 if is_a_new_day else plan.days,
            verified=plan.verified | {str(file): f"{today} {pair.stamp(file)}"},
        )
        plan = self.plan
        for old in plan.made[: max(len(plan.made) + plan.days - plan.keep, 0)]:
            self._remove(old, file)

    def _making_room(self, lab: LabFolder, older: pair.Copy, newer: pair.Copy) -> tuple[Path, BackupResult]:
        """Update the older copy. On a full disk our older files go one by one, while one whole backup stays."""
        while True:
            try:
                if older.reaches:
                    return older.path, extend(lab, older.path)
                if disks.free_space(older.path.parent) < size_of(lab):
                    raise XrfcalError(error(disks.FULL, path=older.path, disk=disks.disk_of(older.path)))
                return older.path, back_up(lab, older.path, replaces=True)
            except XrfcalError as trouble:
                if trouble.findings[0]._key != disks.FULL:
                    raise
                whole = self._a_whole_backup(lab, newer)
                if whole is None:
                    if not _removed_damaged_copies(lab, older, newer):
                        raise
                    older, newer = pair.older_first(lab, [older.path, newer.path])
                    continue
                if not any(
                    self._remove(old, whole) for old in self._old_files_in(whole.parent) if old["file"] != str(whole)
                ):
                    return newer.path, self._with_one_copy(lab, whole, newer.path, older.path)

    def _old_files_in(self, folder: Path) -> list[dict[str, str]]:
        """The daily files of version 0.2.0 that are ours and unchanged."""
        ours = (each for each in self.plan.made if each["by"] == self._owner and Path(each["file"]).parent == folder)
        return [each for each in ours if pair.stamp(Path(each["file"])) == each["stamp"]]

    def _a_whole_backup(self, lab: LabFolder, newer: pair.Copy) -> Path | None:
        """The newest backup that is sound, and that the archive continues."""
        if pair.verified(newer).reaches:
            return newer.path
        with lab.archive() as archive:
            old = [Path(each["file"]) for each in self._old_files_in(newer.path.parent) if _has_all_of(archive, each)]
        return next((file for file in reversed(old) if verify_path(file).ok), None)

    def _with_one_copy(self, lab: LabFolder, whole: Path, kept: Path, other: Path) -> BackupResult:
        """Keep only the one copy that the disk has room for, and extend it."""
        with writing(kept):
            other.unlink(missing_ok=True)
            if whole != kept:
                rename_over(whole, kept)
        made = extend(lab, kept)
        return replace(made, notices=(notice("backup-due.one-copy", disk=disks.disk_of(kept)), *made.notices))

    def _remove(self, old: dict[str, str], newer: Path) -> bool:
        """Delete a daily file if it is the very one that we made, and `newer` has all of it. Returns whether it did."""
        if old["by"] != self._owner:
            return False
        file = Path(old["file"])
        with Archive(newer) as backup:
            goes = _has_all_of(backup, old) and pair.stamp(file) == old["stamp"]
        with suppress(OSError):
            if goes:
                file.unlink()
            self._change(made=[each for each in self.plan.made if each != old])
            return goes
        return False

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
        if days >= OLD_AFTER:
            return notice("backup-due.old", days=days)
        return notice("backup-due.remark", text=plan.remark[lang]) if plan.remark else None


def _removed_damaged_copies(lab: LabFolder, *copies: pair.Copy) -> bool:
    """Remove the copies that are damaged, if the archive is sound. Returns whether there were any."""
    damaged = [each.path for each in copies if exists(each.path) and not pair.verified(each).reaches]
    if not damaged or not verify_path(lab.archive_path).ok:
        return False
    for path in damaged:
        with writing(path):
            path.unlink()
    return True


def _in_each_language(finding: Finding) -> dict[str, str]:
    return {lang: message(finding, lang) for lang in LANGUAGES}


def _has_all_of(archive: Archive, old: dict[str, str]) -> bool:
    return old["head"] == chain.START or bool(archive.value("SELECT 1 FROM events WHERE hash = ?", [old["head"]]))
