"""The libraries in the installer: their pinned versions, whether they fit together, and their licences."""

import json
import re
from collections.abc import Iterator, Sequence
from importlib.metadata import Distribution, distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

WINDOWS = {"sys_platform": "win32", "platform_system": "Windows", "os_name": "nt", "platform_machine": "AMD64"}
LICENCE_FILE = re.compile("licen[cs]e|copying|notice", re.IGNORECASE)


def pinned(overrides: Sequence[str]) -> list[str]:
    """The lines of pinned.txt, each replaced by an override that names the same library."""
    lines = Path(__file__).with_name("pinned.txt").read_text(encoding="utf-8").splitlines()
    wanted = [line for line in (*lines, *overrides) if not line.startswith("#")]
    return list({canonicalize_name(Requirement(line).name): line for line in wanted}.values())


def installed(folder: Path) -> dict[str, Distribution]:
    return dict(sorted((canonicalize_name(each.name), each) for each in distributions(path=[str(folder)])))


def unmet_requirements(folder: Path, python: str) -> Iterator[str]:
    """What the libraries need on Windows and do not find. pip would judge that by the machine that it runs on."""
    system = WINDOWS | {"python_version": python, "python_full_version": f"{python}.0", "extra": ""}
    found = installed(folder)
    for user in found.values():
        for needed in map(Requirement, user.requires or ()):
            has = found.get(canonicalize_name(needed.name))
            if (not needed.marker or needed.marker.evaluate(system)) and not (has and has.version in needed.specifier):
                yield f"{user.name} needs {needed}, which pinned.txt does not give"


def notices(folder: Path) -> Iterator[tuple[str, str]]:
    """Each library's name and version, with its licence files and a list of what was compiled into it."""
    for name, library in installed(folder).items():
        if name == "xrfcal":
            continue
        files = [each for each in library.files or () if each.parts[0].endswith(".dist-info")]
        texts = [each.read_binary().decode(errors="replace") for each in files if LICENCE_FILE.search(str(each))]
        if not texts:
            raise SystemExit(f"{name} has no licence file")
        texts += ["\n".join(_components(json.loads(each.read_binary()))) for each in files if "sboms" in each.parts]
        yield f"{library.name} {library.version}", "\n\n".join(texts)


def _components(bill_of_materials: dict[str, list[dict[str, object]]]) -> Iterator[str]:
    for each in bill_of_materials.get("components", ()):
        licences = re.findall('"(?:expression|id|name)": "(.*?)"', json.dumps(each.get("licenses")))
        yield f"It contains {each['name']} {each.get('version', '')}: {', '.join(licences) or 'see above'}"
