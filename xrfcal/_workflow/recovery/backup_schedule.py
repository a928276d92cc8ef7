"""The workbench's automatic backups: where they go, when they are due, and whether the last one is good.

Their state is no setting, and is in no backup: a lab that was restored or copied must never touch another's files.
"""

import datetime
import json
import socket
import threading
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from ..._archive.events import chain
from ..._calibration.findings import Finding, error, notice
from ..._common.errors import XrfcalError
from ..._common.messages import LANGUAGES, message
from ..._common.user_folders import data_folder
from ..._common.writing import exists, replace_file, writing
from ..._lab.folder import SETTINGS_FILE, LabFolder
from ..review.worklist import Worklist

FILE = Path("records", "backups.json")
OLD_AFTER = 7  # days
_RUNNING = threading.Lock()  # held for as long as the disk takes
_CHANGING_THE_PLAN = threading.Lock()


@dataclass(frozen=True)
class Plan:
    """Where automatic backups go, and how they went. It is stored by field name, so a new field needs a default."""

    target: str = ""  # the folder that the lab has picked
    last: str = ""  # the time of the last good one there, or by hand
    failure: dict[str, str] = field(default_factory=dict)  # of the last try, in each language
    remark: dict[str, str] = field(default_factory=dict)  # on the last good one, likewise
    newest: dict[str, str] = field(default_factory=dict)  # its `file`, `head`, `day`, and the lab's `state`
    verified: dict[str, str] = field(default_factory=dict)  # by file: the day that it was read through, and its stamp


def now() -> datetime.datetime:
    return datetime.datetime.now()


def users_own_folder() -> Path:
    """Where backups go until the lab picks a folder. It outlives a deleted lab, but not a broken disk."""
    return data_folder() / "backups"


class Backups:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._owner = f"{socket.gethostname()} {folder.resolve()}"

    @property
    def plan(self) -> Plan:
        try:
            stored = json.loads((self._folder / FILE).read_bytes())
            return Plan(**{known.name: stored[known.name] for known in fields(Plan) if known.name in stored})
        except (OSError, ValueError, TypeError):  # the pages then ask for a folder again
            return Plan()

    def _change(self, **changes: Any) -> None:
        with _CHANGING_THE_PLAN:
            plan = replace(self.plan, **changes)
            replace_file(self._folder / FILE, json.dumps(asdict(plan), ensure_ascii=False, indent=1).encode())

    def is_inside_the_lab(self, path: Path) -> bool:
        return path.resolve().is_relative_to(self._folder.resolve())

    def choose(self, target: Path) -> None:
        """Back up into this folder now, and from now on. If that fails it raises, and the old folder stays in use."""
        if self.is_inside_the_lab(target):
            raise XrfcalError(error("usage.backup-inside", path=target))
        with _RUNNING:
            with writing(target):
                target.mkdir(exist_ok=True)
            self._back_up(str(target), by_hand=True)

    def note_one_by_hand(self, file: Path) -> list[Finding]:
        """Count this backup, unless it would be lost with the lab. Then a notice says so."""
        if self.is_inside_the_lab(file):
            return [notice("backup-due.inside", path=file)]
        with suppress(XrfcalError):
            self._change(last=now().isoformat(" ", "minutes"))
        return []

    def state(self) -> str:
        """A digest of all that a backup holds. Empty if the lab can't be read, which a backup will report."""
        with suppress(XrfcalError):
            lab, waiting = LabFolder.open(self._folder), ""
            with suppress(XrfcalError):
                waiting = repr(Worklist(self._folder).entries())
            with lab.archive() as archive:
                files = [(name, chain.digest(data)) for name, data in lab.own_files().items()]
                return chain.digest(repr((self._owner, chain.head(archive), files, waiting)).encode(errors="replace"))
        return ""

    def is_due(self) -> bool:
        """Whether a backup is due: whenever the lab has changed, and once a day in any case."""
        plan = self.plan
        if not plan.target and not exists(self._folder / SETTINGS_FILE):  # it is not set up yet
            return False
        is_of_today = plan.newest.get("day") == str(now().date())
        return bool(plan.failure) or not is_of_today or plan.newest.get("state") != self.state()

    def run(self, *, by_hand: bool = False) -> None:
        """Back up now, and keep any failure for the pages to warn of. `by_hand` also reads the copy through."""
        with _RUNNING:
            try:
                self._back_up(self.plan.target, by_hand=by_hand)
            except XrfcalError as trouble:
                self._change(failure=_in_each_language(trouble.findings[0]))

    def _back_up(self, target: str, *, by_hand: bool) -> None:
        from ..._archive.verification import verify_path  # `issue` only asks for the warning, and starts sooner
        from . import disks, pair

        lab, plan, state, today = LabFolder.open(self._folder), self.plan, self.state(), str(now().date())
        folder = Path(target) if target else users_own_folder()
        if not target:
            with writing(folder):
                folder.mkdir(0o700, parents=True, exist_ok=True)
        if not exists(folder):  # an unplugged disk's folder is never made again on another
            raise XrfcalError(error("cannot-write.backup", path=folder, cause=FileNotFoundError(2, "it is not there")))
        disks.sweep(folder)
        older, newer = pair.older_first(lab, pair.paths_in(folder, self._owner))
        if by_hand or plan.verified.get(str(older.path)) != f"{today} {pair.stamp(older.path)}":
            older = pair.verified(older)
        file, made = pair.update(lab, older, newer)

        is_a_full_check = by_hand or plan.newest.get("day") != today
        if is_a_full_check and not verify_path(lab.archive_path).ok:
            remark = _in_each_language(notice("backup-due.archive", path=lab.archive_path))
        elif made.notices:
            remark = _in_each_language(made.notices[0])
        else:
            remark = {} if is_a_full_check else plan.remark
        self._change(
            target=target,
            last=now().isoformat(" ", "minutes") if target else self.plan.last,
            failure={},
            remark=remark,
            newest={"file": str(file), "head": made.head, "day": today, "state": state},
            verified=plan.verified | {str(file): f"{today} {pair.stamp(file)}"},
        )

    def failure(self, lang: str) -> Finding | None:
        why = self.plan.failure.get(lang)
        return notice("backup-due.failed", why=why) if why else None

    def warning(self, lang: str) -> Finding | None:
        plan = self.plan
        if plan.failure:
            return self.failure(lang)
        days = (now() - datetime.datetime.fromisoformat(plan.last)).days if plan.last else None
        if plan.remark and (days is None or days < OLD_AFTER):
            return notice("backup-due.remark", text=plan.remark[lang])
        if days is None:
            return notice("backup-due.this-disk" if plan.newest else "backup-due")
        return notice("backup-due.old", days=days) if days >= OLD_AFTER else None


def _in_each_language(finding: Finding) -> dict[str, str]:
    return {lang: message(finding, lang) for lang in LANGUAGES}
