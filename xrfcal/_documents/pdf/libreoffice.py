"""Find LibreOffice, and tell it to convert."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ..._common.locks import Lock
from ..._common.user_folders import cache_folder

_SOUND = "last-run-ended-well"  # a file in the profile. Without it, the profile is made anew.


def find_libreoffice(setting: str) -> str | None:
    """The program that lab.toml names, else one on PATH or in its usual place."""
    if setting:
        places = [
            setting,
            *(str(Path(setting, inner)) for inner in ("soffice", "program/soffice", "Contents/MacOS/soffice")),
        ]
    else:
        roots = filter(None, map(os.environ.get, ("PROGRAMW6432", "PROGRAMFILES", "PROGRAMFILES(X86)")))
        places = [
            "soffice",
            "libreoffice",
            *(str(Path(root, "LibreOffice", "program", "soffice")) for root in roots),
            *(os.path.expanduser(f"{home}/Applications/LibreOffice.app/Contents/MacOS/soffice") for home in ("", "~")),  # noqa: PTH111
        ]
    found = next(filter(None, (shutil.which(place) or shutil.which(f"{place}.exe") for place in places)), None)
    return found and str(Path(found).absolute())


@contextmanager
def profile(temporary: Path, share: int, names: Sequence[str]) -> Iterator[Path]:
    """A profile of our own, which leaves an open LibreOffice alone. It is kept, since making one takes a second.

    Each share of a batch has its own. While another conversion has that one, a temporary one serves.
    """
    kept = cache_folder() / f"libreoffice-{share}"
    with suppress(OSError):
        kept.parent.mkdir(parents=True, exist_ok=True)
    lock = Lock(kept.with_suffix(".lock"))
    if not (lock.take() and lock.is_held):
        yield temporary / f"profile-{share}"
        return
    try:
        if (kept / _SOUND).exists():
            (kept / _SOUND).unlink()
        else:
            shutil.rmtree(kept, ignore_errors=True)
        yield kept
        if any((temporary / name).with_suffix(".pdf").exists() for name in names) and kept.is_dir():
            (kept / _SOUND).touch()
    finally:
        lock.release()


def command(program: str, its_profile: Path, folder: Path, names: Sequence[str]) -> list[str]:
    installation = f"-env:UserInstallation={its_profile.as_uri()}"
    return [program, installation, "--headless", "--norestore", "--convert-to", "pdf", "--outdir", str(folder), *names]
