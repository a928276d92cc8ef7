"""A cache of what is slow to work out at each start, kept in the user's own folder as Python keeps its bytecode.

It is never in a lab's folder, which others may write to. Losing it costs only time.
"""

import hashlib
import marshal
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

_MOST_FILES = 64


def user_folder() -> Path:
    import click

    return Path(click.get_app_dir("xrfcal", roaming=False))


class CacheEntry:
    """One cached value, which is valid only for these inputs and for the code of `package` as it is on disk."""

    def __init__(self, package: Path, *inputs: bytes) -> None:
        with os.scandir(package) as found:
            code = sorted((each.name, each.stat().st_size, each.stat().st_mtime_ns) for each in found if each.is_file())
        parts = (repr((sys.version, str(package), code)).encode(errors="replace"), *inputs)
        self._key = hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).digest()
        self._path = user_folder() / "cache" / self._key.hex()[:32]

    def _checksum(self, content: bytes) -> bytes:
        return hashlib.sha256(self._key + content).digest()

    def read(self) -> Any:
        """The cached value, or None if it is missing or damaged."""
        with suppress(OSError):
            data = self._path.read_bytes()
            if data[:32] == self._checksum(data[32:]):
                return marshal.loads(data[32:])
        return None

    def write(self, value: Any) -> None:
        content = marshal.dumps(value)
        with suppress(OSError):
            self._path.parent.mkdir(0o700, parents=True, exist_ok=True)
            for older in sorted(self._path.parent.iterdir(), key=os.path.getmtime)[:-_MOST_FILES]:
                older.unlink()
            self._path.write_bytes(self._checksum(content) + content)
