"""Run the cases, and give them as JSON and as the fields of the report's template, whose names are public."""

import datetime
import platform
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from importlib.metadata import version
from pathlib import Path

from ..._archive.events.chain import digest
from ..._common.messages import catalogue, say
from ..._common.version import __version__
from ..._documents.common import Bilingual, Letterhead, letterhead, words
from ..._documents.engine.symbols import with_true_minus
from ..._lab.folder import LabFolder
from ..._results.as_json import Json
from . import independent, published
from .trial import Case

_GROUPS = {
    "appendix-c": published.appendix_c,
    "limits": published.limits,
    "rounding": published.rounding,
    "decisions": published.decisions,
    "nist": published.nist,
    "gtc": independent.gtc,
    "monte-carlo": independent.monte_carlo,
}
_LIBRARIES = ("lxml", "openpyxl", "xlrd", "python-docx", "Jinja2", "numpy", "GTC", "scipy", "pandas")
_SOURCE_SUFFIXES = (".py", ".toml", ".html", ".js", ".css", ".svg")
Groups = dict[str, list[Case]]


@dataclass(frozen=True)
class CaseFields:
    name: Bilingual
    subject: str
    expected: str
    obtained: str
    source: Bilingual
    outcome: Bilingual


@dataclass(frozen=True)
class GroupFields:
    title: Bilingual
    note: Bilingual
    cases: tuple[CaseFields, ...]


@dataclass(frozen=True)
class VersionFields:
    name: str
    version: str


@dataclass(frozen=True)
class ValidationFields(Letterhead):
    ok: bool
    passed: str
    failed: str
    groups: tuple[GroupFields, ...]
    versions: tuple[VersionFields, ...]
    computer: str
    sha256: str


def run() -> Groups:
    return {name: list(cases()) for name, cases in _GROUPS.items()}


def tally(groups: Groups, passed: bool) -> int:
    return sum(case.passed is passed for cases in groups.values() for case in cases)


def outcome(case: Case) -> str:
    if case.passed is None:
        return "information"
    return "pass" if case.passed else "fail"


def in_words(text: str, lang: str) -> str:
    """An expected or obtained value in this language: a verdict is translated, and figures stay as they are."""
    return str(catalogue(lang)["verdict"].get(text, text))


def versions() -> dict[str, str]:
    found = {"xrfcal": __version__, "Python": platform.python_version(), "SQLite": sqlite3.sqlite_version}
    return found | {name: version(name) for name in _LIBRARIES}


def code_digest() -> str:
    """The SHA-256 of the whole package: its code, messages and pages. It tells two copies of one version apart."""
    package = Path(str(resources.files("xrfcal")))
    sources = (path for path in package.rglob("*") if path.suffix in _SOURCE_SUFFIXES)
    sums = sorted(f"{path.relative_to(package).as_posix()} {digest(path.read_bytes())}\n" for path in sources)
    return digest("".join(sums).encode())


def validation_json(groups: Groups, lang: str) -> Json:
    cases = [
        {
            "group": group,
            "name": f"{say(lang, f'case.{case.name}')}: {case.subject}",
            "expected": case.expected,
            "obtained": case.obtained,
            "source": say(lang, f"cited.{case.source}"),
            "outcome": outcome(case),
        }
        for group, cases_of_it in groups.items()
        for case in cases_of_it
    ]
    return {"ok": not tally(groups, False), "cases": cases, "versions": versions()}


def validation_fields(groups: Groups, lab: LabFolder) -> ValidationFields:
    return ValidationFields(
        **letterhead(lab, datetime.date.today()),
        ok=not tally(groups, False),
        passed=str(tally(groups, True)),
        failed=str(tally(groups, False)),
        groups=tuple(_group(name, cases) for name, cases in groups.items()),
        versions=tuple(VersionFields(*library) for library in versions().items()),
        computer=f"{platform.node()}, {platform.platform()}",
        sha256=code_digest(),
    )


def _group(name: str, cases: Sequence[Case]) -> GroupFields:
    def shown(text: str) -> str:
        return " ".join(dict.fromkeys(with_true_minus(in_words(text, lang)) for lang in ("zh", "en")))

    listed = tuple(
        CaseFields(
            words(f"case.{case.name}"),
            with_true_minus(case.subject),
            shown(case.expected),
            shown(case.obtained),
            words(f"cited.{case.source}"),
            words(f"outcome.{outcome(case)}"),
        )
        for case in cases
    )
    return GroupFields(words(f"group.{name}"), words(f"group.{name}-note"), listed)
