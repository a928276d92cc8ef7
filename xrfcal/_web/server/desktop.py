"""What this user's computer remembers: the lab that the shortcut opens, and where a running workbench listens."""

import json
import os
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..._archive.events.chain import digest
from ..._common.errors import XrfcalError
from ..._common.locks import Lock
from ..._common.user_folders import user_folder
from ..._common.writing import replace_file

_STARTING = 60  # seconds that another workbench may need before it tells its address


def program_folder() -> Path | None:
    """The folder of the Windows build, installed or on a stick. None for any other installation."""
    folder = Path(sys.executable).parent.parent
    return folder if (folder / "xrfcal-workbench.exe").exists() else None


def _stick() -> Path | None:
    folder = program_folder()
    return folder if folder and not (folder / "uninstall.exe").exists() else None


def _places() -> list[Path]:
    """Where the remembered choices may be kept. A stick that can't be written to uses this computer."""
    if stick := _stick():
        return [stick / "start.json", user_folder() / "start-portable.json"]
    return [user_folder() / "start.json"]


@dataclass(frozen=True)
class ShortcutMemory:
    """What the shortcut remembers between runs. A lab on the program's stick is found under any drive letter."""

    folder: str = ""
    network: bool = False  # other computers are served too

    @classmethod
    def read(cls) -> "ShortcutMemory":
        for path in _places():
            with suppress(OSError, ValueError, LookupError, TypeError):
                kept = json.loads(path.read_bytes())
                return cls(kept["folder"] and os.path.normpath(path.parent / kept["folder"]), bool(kept["network"]))
        return cls()

    def write(self) -> None:
        """Save these choices. Where nothing can be written, the shortcut asks each time."""
        for path in _places():
            is_beside = path.parent == _stick() and Path(self.folder).drive == path.drive
            kept = {
                "folder": os.path.relpath(self.folder, path.parent) if is_beside else self.folder,
                "network": self.network,
            }
            with suppress(XrfcalError):
                return replace_file(path, json.dumps(kept, ensure_ascii=False).encode())
        return None


class FolderLock:
    """A lock that says which process serves a folder, with that process's address."""

    def __init__(self, folder: Path | None) -> None:
        name = digest(os.fsencode(os.path.normcase(folder.resolve()) if folder else ""))[:16]
        self._address = user_folder() / "running" / f"{name}.url"
        self._lock = Lock(self._address.with_suffix(".lock"))

    def take(self) -> bool:
        """Take the claim. Returns False if another process has it."""
        with suppress(OSError):
            self._address.parent.mkdir(parents=True, exist_ok=True)
            if not self._lock.take(patience=0.2):
                return False
            self._address.unlink(missing_ok=True)
        return True

    def take_or_find(self) -> str | None:
        """The address of the workbench that has it; or None, once it is ours."""
        deadline = time.monotonic() + _STARTING
        while not self.take() and time.monotonic() < deadline:
            with suppress(OSError):
                if (address := self._address.read_text(encoding="utf-8")).endswith("/"):
                    return address
        return None

    def publish(self, address: str) -> None:
        """Tell other processes our address. With none, whoever comes next waits for this workbench to end."""
        if self._lock.is_held:
            with suppress(OSError):
                self._address.write_text(address, encoding="utf-8")

    def release(self) -> None:
        self.publish("")
        self._lock.release()
