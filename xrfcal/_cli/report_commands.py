"""budget and validate."""

import datetime
from pathlib import Path

import click

from .._archive.chain import digest
from .._common.text import printable
from .._common.writing import safe_name, write_copy
from .._lab.folder import LabFolder
from .._sheets import files
from .frame import PATH, command
from .screen import Screen, Styled

_NO_BUDGET: dict[str, object] = {**dict.fromkeys(("value", "unit", "u", "k", "U", "reported")), "components": []}
_BUDGET_HEADINGS = ("symbol", "source", "value", "u", "type", "dof", "sensitivity", "share")


def _write(screen: Screen, lab: LabFolder, template: str, fields: object, out: Path, name: str) -> Path:
    """`out` is the report itself if it ends in .docx, and else its folder."""
    from .._documents.word import Template

    report = Template(lab.template_path(template), type(fields)).render(fields)
    path = write_copy(out if out.suffix.lower() == ".docx" else out / f"{name}.docx", report)
    screen.line(screen.say("text.written", path=path))
    return path


@command("budget", _NO_BUDGET)
@click.argument("file", type=PATH)
@click.option("--out", type=PATH)
def budget(screen: Screen, lab: LabFolder, file: Path, out: Path | None) -> int:
    from .._budget import presentation
    from .._budget.evaluation import evaluate
    from .._budget.reader import read_definition

    data = files.load(file)
    result = evaluate(*read_definition(data))
    definition = result.definition
    screen.line((definition.measurand, "bold"))
    screen.line(definition.model.text, "\n")
    rows = []
    for row in result.rows:
        shown, source = (
            presentation.shown(result, row),
            row.component.source or screen.say(f"method.{row.component.method}"),
        )
        figures = [
            f"{shown.value} {row.input.unit}".strip(),
            shown.u,
            shown.type,
            shown.dof,
            shown.sensitivity,
            shown.share,
        ]
        rows.append([row.input.symbol, source, *figures])
    screen.table([f"column.{name}" for name in _BUDGET_HEADINGS], rows, numbers=range(2, len(_BUDGET_HEADINGS)))
    screen.line()
    for row in result.rows:
        if fit := row.estimate.fit:
            screen.line(f"{row.input.symbol}: {presentation.equation(fit)}, s={presentation.figure(fit.s)}, p={fit.p}")
    figures_of = {
        "u": presentation.figure(result.u),
        "U": presentation.figure(result.expanded),
        "unit": definition.unit,
    }
    screen.line(screen.say("budget.combined", dof=presentation.dof_text(result.dof), **figures_of))
    screen.line((f"{definition.model.symbol or 'y'} = {presentation.result_text(result)}", "bold"))
    screen.findings(result.findings)
    path = None
    if out:
        from .._documents.budget import budget_fields

        fields = budget_fields(result, lab, printable(file.name), digest(data))
        path = _write(screen, lab, "budget", fields, out, f"{safe_name(file.stem)}_不确定度_budget")
    screen.document(presentation.budget_json(result, screen.lang) | {"report": path})
    return 0


@command("validate", {"ok": False, "cases": []})
@click.option("--out", type=PATH)
def validate(screen: Screen, lab: LabFolder, out: Path | None) -> int:
    from .._workflow.validate import report

    groups = report.run()
    counts = [
        [screen.say(f"group.{name}"), *(str(report.tally({name: cases}, p)) for p in (True, False))]
        for name, cases in groups.items()
    ]
    screen.table(("column.cases", "outcome.pass", "outcome.fail"), counts, numbers=(1, 2))
    noted: list[list[Styled]] = [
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
    screen.table(("field.result", "column.cases", "column.expected", "column.obtained"), noted)
    screen.line(screen.say("text.only-information"))
    failed = report.tally(groups, False)
    screen.line()
    screen.line(
        (screen.say("text.invalid" if failed else "text.validated", n=failed), "bold red" if failed else "green")
    )
    name = f"软件确认_validation_{datetime.date.today()}"
    path = _write(screen, lab, "validation", report.validation_fields(groups, lab), out or lab.folder / "reports", name)
    screen.document(report.validation_json(groups, screen.lang) | {"report": path})
    return 1 if failed else 0
