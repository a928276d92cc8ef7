"""Find LibreOffice, and tell it to convert."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path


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


def command(program: str, folder: Path, names: Sequence[str]) -> list[str]:
    """The command line that converts these files. Its private profile leaves an open LibreOffice alone."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    return [program, profile, "--headless", "--norestore", "--convert-to", "pdf", "--outdir", str(folder), *names]
