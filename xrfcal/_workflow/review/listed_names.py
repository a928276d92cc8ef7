"""A note beside the worklist of the files that are on it, so that those can be named if the list is lost."""

import datetime
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ..._common.errors import XrfcalError
from ..._common.writing import replace_file

_FILE = ".worklist-names.json"
_NAMED_FOR = datetime.timedelta(days=7)


@dataclass(frozen=True)
class ListedNames:
    listed: dict[str, str] = field(default_factory=dict)  # the file of each case that is not issued
    lost: dict[str, list[str]] = field(default_factory=dict)  # the file of each case that vanished, and the date

    @classmethod
    def read(cls, folder: Path) -> "ListedNames":
        with suppress(OSError, ValueError, TypeError):
            return cls(**json.loads((folder / _FILE).read_bytes()))
        return cls()

    def write(self, folder: Path) -> None:
        if self != self.read(folder):
            with suppress(XrfcalError):
                replace_file(folder / _FILE, json.dumps(asdict(self)).encode())

    def updated(self, found: Mapping[str, str], now: Mapping[str, str]) -> "ListedNames":
        """The note after a change of the list from `found` to `now`. What was noted and not found has vanished."""
        today, added = datetime.date.today(), {file for case, file in now.items() if case not in found}
        vanished = {case: [file, str(today)] for case, file in self.listed.items() if case not in found}
        lost = {
            case: [file, date]
            for case, (file, date) in (self.lost | vanished).items()
            if case not in now and (file not in added or case in vanished) and date > str(today - _NAMED_FOR)
        }
        return ListedNames(dict(now), lost)
