"""A record's results on the screen."""

from collections.abc import Iterator

from .._calibration.evaluation import Evaluation
from .._calibration.findings import Finding
from .._report import values_read
from .._wording import limit_text, rounding_notes, spread_text, value_name
from .screen import Screen, Styled

_HEADINGS = ("text.item", "text.certified", "text.mean", "text.result", "text.U", "text.limit", "field.verdict")


def title(file: str, evaluation: Evaluation | None) -> str:
    sheet = evaluation.record.sheet if evaluation else None
    return f"{file} [{sheet}]" if sheet else file


def show_record(screen: Screen, file: str, evaluation: Evaluation | None, findings: tuple[Finding, ...]) -> None:
    screen.line((title(file, evaluation), "bold"))
    if evaluation:
        header = evaluation.record.header
        facts = (header.record_no, header.customer, header.model, header.serial_no, str(header.date or ""))
        screen.line("  ".join(filter(None, facts)))
        screen.line()
        screen.table(_HEADINGS, _rows(screen, evaluation), numbers=range(1, 6))
        screen.line()
        for note in rounding_notes(evaluation, screen.lang):
            screen.line(note)
        rule = screen.say("text.rule-used", rule=evaluation.method.rule)
        screen.line(screen.say("text.verdict"), screen.term("verdict", evaluation.verdict), rule)
    screen.findings(findings)


def _rows(screen: Screen, evaluation: Evaluation) -> Iterator[list[Styled]]:
    for point in evaluation.points:
        shown = point.reported
        expanded = f"{shown.expanded} {point.unit}" if shown.expanded else "-"
        figures = [shown.certified, shown.mean, f"{shown.error} {point.unit}", expanded, limit_text(point)]
        yield [screen.say("field.error"), *figures, screen.term("verdict", point.verdict)]
    for name, item in (("repeatability", evaluation.repeatability), ("blank", evaluation.detection_limit)):
        if item:
            figures = [
                item.reported.certified,
                item.reported.mean,
                spread_text(item, screen.lang),
                "",
                limit_text(item),
            ]
            yield [screen.say(f"item.{name}"), *figures, screen.term("verdict", item.verdict)]


def show_line(
    screen: Screen, lead: Styled, file: str, evaluation: Evaluation | None, findings: tuple[Finding, ...]
) -> None:
    """One record of a batch."""
    header = evaluation.record.header if evaluation else None
    facts = f"  {header.record_no}  {header.serial_no}" if header else ""
    screen.line(lead, f"  {title(file, evaluation)}{facts}")
    screen.findings(findings, "    ")


def show_sources(screen: Screen, evaluation: Evaluation) -> None:
    rows = [(value_name(name, screen.lang), cell or "", value) for name, value, cell in values_read(evaluation.record)]
    screen.line()
    screen.table(("text.value-name", "text.cell", "text.value-read"), rows)
    screen.line()
