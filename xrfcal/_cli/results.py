"""Show a record's results on the screen."""

from .._calibration.evaluation import Evaluation
from .._calibration.findings import Finding
from .._results import in_words
from .._results.as_json import corrections_json, values_read
from .._results.in_words import correction_text, gravest_level, result_rows, value_name
from .._results.notes import rounding_notes
from .screen import Screen, Styled

_HEADINGS = ("text.item", "text.certified", "text.mean", "text.result", "text.U", "text.limit", "field.verdict")


def title(file: str, evaluation: Evaluation | None) -> str:
    sheet = evaluation.record.sheet if evaluation else None
    return f"{file} [{sheet}]" if sheet else file


def verdict_or_caveat(screen: Screen, evaluation: Evaluation | None, findings: tuple[Finding, ...]) -> Styled:
    """The word that leads a record's line: its verdict, unless it has an error or a doubt, which then leads."""
    level = gravest_level(findings)
    if evaluation and not level:
        return screen.term("verdict", evaluation.verdict)
    return screen.term("level", level or "error")


def _row_verdict(screen: Screen, verdict: str, *, is_certain: bool) -> Styled:
    term = screen.term("verdict", verdict) if verdict else ""
    return term if is_certain or not term else term[0]


def show_record(screen: Screen, file: str, evaluation: Evaluation | None, findings: tuple[Finding, ...]) -> None:
    screen.line((title(file, evaluation), "bold"))
    if evaluation:
        header = evaluation.record.header
        facts = (header.record_no, header.customer, header.model, header.serial_no, str(header.date or ""))
        screen.line("  ".join(filter(None, facts)))
    if evaluation and result_rows(evaluation, screen.lang):
        screen.line()
        rows = [
            [*texts, _row_verdict(screen, verdict, is_certain=not gravest_level(findings))]
            for *texts, verdict in result_rows(evaluation, screen.lang)
        ]
        screen.table(_HEADINGS, rows, numbers=range(1, 6))
        screen.line()
        for note in rounding_notes(evaluation, screen.lang):
            screen.line(note)
        limits = screen.say(in_words.whose_limits(evaluation))
        rule = screen.say("text.rule-used", limits=limits, rule=screen.say(f"web.choice-{evaluation.method.rule}"))
        if level := gravest_level(findings):
            screen.line(screen.say("text.verdict"), (screen.say(f"text.subject-to-{level}"), "yellow"))
        else:
            screen.line(screen.say("text.verdict"), screen.term("verdict", evaluation.verdict), rule)
    for correction in corrections_json(evaluation.record if evaluation else None):
        screen.line(correction_text(correction, screen.lang))
    screen.findings(findings)


def show_record_line(
    screen: Screen, lead: Styled, file: str, evaluation: Evaluation | None, findings: tuple[Finding, ...]
) -> None:
    """Show one record of a batch as a single line, with its findings beneath."""
    header = evaluation.record.header if evaluation else None
    facts = f"  {header.record_no}  {header.serial_no}" if header else ""
    screen.line(lead, f"  {title(file, evaluation)}{facts}")
    screen.findings(findings, "    ")


def show_sources(screen: Screen, evaluation: Evaluation) -> None:
    rows = [(value_name(name, screen.lang), cell or "", value) for name, value, cell in values_read(evaluation.record)]
    screen.line()
    screen.table(("text.value-name", "text.cell", "text.value-read"), rows)
    screen.line()
