"""The commands budget, validate and report."""

import datetime
from pathlib import Path

import click

from .._archive.events.chain import File
from .._common.writing import write_copy
from .._lab.folder import LabFolder
from .._results.as_json import findings_json
from .._sheets import files
from .._workflow import reports
from .frame import PATH, command
from .screen import Screen, Styled

_NO_BUDGET: dict[str, object] = {
    **dict.fromkeys(("measurand", "value", "unit", "u", "dof", "k", "p", "U", "reported", "monte_carlo", "report")),
    "components": [],
}


def _write_report(screen: Screen, report: File, out: Path) -> Path:
    """Write the report and return its path. `out` is the file if it ends in .docx, and otherwise its folder."""
    path = write_copy(out if out.suffix.lower() == ".docx" else out / report.name, report.data)
    screen.line(screen.say("text.written", path=path))
    return path


@command("budget", _NO_BUDGET)
@click.argument("file", type=PATH)
@click.option("--out", type=PATH)
def budget(screen: Screen, lab: LabFolder, file: Path, out: Path | None) -> int:
    from .._budget import presentation

    data = files.load(file)
    result = reports.evaluate_budget(data)
    definition = result.definition
    screen.line((definition.measurand, "bold"))
    screen.line(definition.model.text, "\n")
    headings = [f"column.{name}" for name in presentation.HEADINGS]
    screen.table(headings, presentation.table(result, screen.lang), numbers=range(2, len(headings)))
    screen.line()
    for line in presentation.summary(result, screen.lang):
        screen.line(line)
    screen.line((presentation.result_line(result), "bold"))
    screen.findings(result.findings)
    path = _write_report(screen, reports.budget_report(lab, result, File(file.name, data)), out) if out else None
    screen.document(presentation.budget_json(result, screen.lang) | {"report": path})
    return 0


@command("validate", {"ok": False, "cases": [], "versions": {}, "report": None, "findings": []})
@click.option("--out", type=PATH)
def validate(screen: Screen, lab: LabFolder, out: Path | None) -> int:
    from .._workflow.validate import report

    groups = report.run()
    counts = [
        [screen.say(f"group.{name}"), *(str(report.tally({name: cases}, p)) for p in (True, False))]
        for name, cases in groups.items()
    ]
    screen.table(("column.cases", "outcome.pass", "outcome.fail"), counts, numbers=(1, 2))
    not_passed: list[list[Styled]] = [
        [
            screen.term("outcome", report.outcome(case)),
            f"{screen.say(f'case.{case.name}')}: {case.subject}",
            *(report.in_words(text, screen.lang) for text in (case.expected, case.obtained)),
        ]
        for cases in groups.values()
        for case in cases
        if not case.passed
    ]
    screen.line()
    screen.table(("field.result", "column.cases", "column.expected", "column.obtained"), not_passed)
    screen.line(screen.say("text.only-information"))
    failed = report.tally(groups, False)
    screen.line()
    conclusion = screen.say("text.invalid" if failed else "text.validated", n=failed)
    screen.line((conclusion, "bold red" if failed else "green"))
    screen.findings(lab.settings.notices)
    path = _write_report(screen, reports.validation_report(lab, groups), out or lab.folder / reports.FOLDER)
    notices = findings_json(lab.settings.notices, screen.lang)
    screen.document(report.validation_json(groups, screen.lang) | {"report": path, "findings": notices})
    return 1 if failed else 0


@command("report", {"year": None, "certificates": 0, "materials": [], "capability": [], "files": {}})
@click.option("--year", type=click.IntRange(2000, 2999), metavar="YEAR")
@click.option("--out", type=PATH, metavar="DIR")
def report_(screen: Screen, lab: LabFolder, year: int | None, out: Path | None) -> int:
    from .._yearly import report as yearly

    made = yearly.report(lab, year or datetime.date.today().year, screen.lang)
    screen.line(screen.say("web.yearly-made", year=made.figures["year"], n=made.figures["certificates"]))
    paths = {
        kind: write_copy((out or lab.folder / reports.FOLDER) / file.name, file.data)
        for kind, file in made.files.items()
    }
    for path in paths.values():
        screen.line(screen.say("text.written", path=path))
    screen.findings(made.findings)
    screen.document(made.figures | {"files": paths, "findings": findings_json(made.findings, screen.lang)})
    return 0
