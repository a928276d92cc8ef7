"""The commands check, learn, issue and amend."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

import click

from .._calibration.findings import doubts, error, gravest_first
from .._common.cores import cores
from .._common.errors import XrfcalError
from .._common.text import one_line
from .._lab.folder import LabFolder
from .._results.as_json import Json, findings_json, values_read
from .._sheets.files import Candidate, candidates, load
from .._workflow.issue.outcome import Outcome, refusal
from .._workflow.records.evaluating import (
    EvaluatedRecord,
    Parallelism,
    against_the_archive,
    evaluate_files,
    evaluate_workbook,
    evaluated_json,
    exit_status,
)
from .frame import PATH, TEXT, Action, command, method_options
from .key_prompt import ask_for_the_key
from .results import show_record, show_record_line, show_sources, verdict_or_caveat
from .screen import LONG_BATCH, Screen

T = TypeVar("T")
_NOTHING_ISSUED: dict[str, object] = {"issued": [], "refused": []}


def _peek_is_single(items: Iterator[T]) -> tuple[bool, Iterable[T]]:
    """Whether there is exactly one item, and all the items, including those that were read to find out."""
    first = list(islice(items, 2))
    return len(first) == 1, chain(first, items)


def _typed_values(given: Sequence[str]) -> dict[str, str]:
    """The values of --set, by field."""
    typed: dict[str, str] = {}
    for assignment in given:
        field, equals, value = assignment.partition("=")
        if not equals or field.strip() in typed:
            raise XrfcalError(error("usage.set", text=assignment))
        typed[field.strip()] = value
    return typed


def _corrected(
    records: Iterator[EvaluatedRecord], given: Sequence[str], by: str, reason: str
) -> Iterator[EvaluatedRecord]:
    """The records, with the corrections of --set. Those are for one record, so there must be no other."""
    if not given:
        return records
    from .._workflow.records.corrections import with_typed

    typed, (first, *others) = _typed_values(given), islice(records, 2)
    if others:
        raise XrfcalError(error("usage.one-record"))
    try:
        return iter([with_typed(first, first.corrections, typed, by=one_line(by), reason=reason)])
    except XrfcalError as trouble:
        return iter([replace(first, findings=gravest_first(refusal(first, trouble).findings))])


_SET = click.option("--set", "given", type=TEXT, multiple=True, metavar="FIELD=VALUE")


@command("check", {"records": []})
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--explain", is_flag=True)
@_SET
@click.option("--reason", type=TEXT, default="", metavar="REASON")
@method_options
def check(
    screen: Screen,
    lab: LabFolder,
    paths: tuple[str, ...],
    explain: bool,
    given: Sequence[str],
    reason: str,
    **method: Any,
) -> int:
    files = candidates(paths)
    with screen.progress(len(files) >= LONG_BATCH) as advance:
        records = evaluate_files(files, lab, lab.method(**method), Parallelism(cores(), advance))
        single, found = _peek_is_single(against_the_archive(_corrected(records, given, "", reason), lab))
    entries, statuses, doubted = [], Counter[int](), 0
    for evaluated in found:
        status, evaluation = exit_status(evaluated), evaluated.evaluation
        statuses[status] += 1
        if not status and doubts(evaluated.findings):
            doubted += 1
        if screen.as_json:
            entries.append(evaluated_json(evaluated, screen.lang))
            if explain:
                read = values_read(evaluation.record) if evaluation else ()
                entries[-1]["sources"] = [_source_json(*source, evaluated.sheet) for source in read]
        elif single or explain:
            show_record(screen, evaluated.file, evaluation, evaluated.findings)
            if explain and evaluation:
                show_sources(screen, evaluation)
        else:
            lead = verdict_or_caveat(screen, evaluation, evaluated.findings)
            show_record_line(screen, lead, evaluated.file, evaluation, evaluated.findings)
    if not single:
        good, doubtful, bad = statuses[0] - doubted, statuses[1] + doubted, statuses[2]
        screen.line(screen.say("text.checked", n=statuses.total(), good=good, doubtful=doubtful, bad=bad))
    screen.document({"records": entries})
    return max(statuses)


def _source_json(name: str, value: str, place: str | None, sheet: str | None) -> Json:
    other, _, cell = (place or "").rpartition("!")
    return {"field": name, "value": value, "cell": cell or None, "sheet": other or sheet}


@command("learn", {"form": None, "file": None, "fields": {}})
@click.argument("file", type=PATH)
@click.option("--as", "name", type=TEXT, required=True, metavar="NAME")
@click.option("--cell", "cells", type=TEXT, multiple=True, metavar="FIELD=PLACE")
@click.option("--replace", "replacing", is_flag=True)
def learn(screen: Screen, lab: LabFolder, file: Path, name: str, cells: tuple[str, ...], replacing: bool) -> int:
    from .._records.taught.addresses import places_text
    from .._workflow.lab import lab_log
    from .._workflow.records.learn import save, try_out

    given: dict[str, str] = {}
    for field, equals, place in (cell.partition("=") for cell in cells):
        if not equals:
            raise XrfcalError(error("learn.place", name=field, text=""))
        given[field.strip()] = ",".join(filter(None, (given.get(field.strip()), place)))
    trial = try_out(lab, name, load(file), given)
    path = save(lab, name, trial, replacing=replacing) if trial.source else None
    if lab.has_accounts:
        lab_log.note(lab.folder)
    show_record(screen, str(file), trial.evaluation, trial.findings)
    show_sources(screen, trial.evaluation)
    screen.line(
        screen.say("text.learnt", name=name, path=path) if path else (screen.say("text.not-learnt"), "bold red")
    )
    fields = {field: places_text(field, trial.draft) for field in trial.draft.slots}
    findings = findings_json(trial.findings, screen.lang)
    screen.document({"form": name if path else None, "file": path, "fields": fields, "findings": findings})
    return 0 if path else 2


def _issuing_options(action: Action) -> Action:
    for option in (
        _SET,
        click.option("--by", type=TEXT, default="", metavar="NAME"),
        click.option("--accept-deviations", type=TEXT, default="", metavar="REASON"),
        click.option("--confirm", type=TEXT, default="", metavar="REASON"),
        click.option("--out", type=PATH, metavar="DIR"),
        click.option("--pdf", is_flag=True),
        click.option("--date-is-right", is_flag=True),
        click.option("--attach", type=PATH, multiple=True, metavar="FILE"),
        click.option("--original", "originals", type=PATH, multiple=True, metavar="FILE"),
    ):
        action = option(action)
    return action


def _with_files(chosen: dict[str, Any]) -> dict[str, Any]:
    """The options, with the files of --attach and --original as one."""
    from .._workflow.attaching import given_files

    others = {key: value for key, value in chosen.items() if key != "originals"}
    return others | {"attach": given_files(chosen["attach"], chosen["originals"])}


@command("issue", _NOTHING_ISSUED)
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--draft", is_flag=True)
@click.option("--conformity", is_flag=True)
@click.option("--reason", type=TEXT, default="", metavar="REASON")
@_issuing_options
@method_options
def issue(
    screen: Screen,
    lab: LabFolder,
    paths: tuple[str, ...],
    draft: bool,
    given: Sequence[str],
    reason: str,
    **chosen: Any,
) -> int:
    from .._workflow.issue.issuer import issue_records
    from .._workflow.issue.options import Options

    found, options = candidates(paths), Options(**_with_files(chosen), lang=screen.lang)
    if options.pdf and not draft:
        ask_for_the_key(screen, lab)
    with screen.progress(len(found) >= LONG_BATCH) as advance:
        records = evaluate_files(found, lab, lab.method(options.rounding, options.rule), Parallelism(cores(), advance))
        corrected = _corrected(records, given, options.by, reason)
        return _report_outcomes(screen, lab, issue_records(corrected, lab, options, draft=draft, progress=advance))


@command("amend", _NOTHING_ISSUED)
@click.argument("number", type=TEXT)
@click.argument("file", type=PATH, required=False)
@click.option("--reason", type=TEXT, required=True)
@click.option("--reissue", is_flag=True)
@click.option("--conformity/--no-conformity", default=None)
@_issuing_options
@method_options
def amend(
    screen: Screen, lab: LabFolder, number: str, file: Path | None, given: Sequence[str], reason: str, **chosen: Any
) -> int:
    from .._workflow.issue import amend as amending
    from .._workflow.issue.issuer import Issuer
    from .._workflow.issue.options import options_of

    if not file and not given:
        raise XrfcalError(error("usage.missing", name="FILE", command="xrfcal amend"))
    with lab.archive() as archive:
        stated = {key: value for key, value in _with_files(chosen).items() if value is not None}
        old, options = archive.get(number), options_of(archive, number)._replace(**stated, lang=screen.lang)
        method = lab.method(options.rounding, options.rule)
        if file:
            found = list(evaluate_files([Candidate(file)], lab, method))
        else:
            workbook = amending.archived_workbook(archive, old)
            found = evaluate_workbook(workbook.name, workbook.data, lab, method)
        try:
            archive.require_valid(number, or_void=options.reissue)
            evaluated = amending.corrected_record(archive, old, found)
            if not file:
                amending.require_as_issued(archive, old, evaluated)
        except XrfcalError as trouble:
            return _report_outcomes(screen, lab, iter([refusal(found[0], trouble)]))
    (corrected,) = _corrected(iter([evaluated]), given, options.by, reason)
    if options.pdf:
        ask_for_the_key(screen, lab)
    with Issuer(lab, options) as issuer:
        outcome = amending.amend(issuer, number, corrected, reason)
        return _report_outcomes(screen, lab, iter(issuer.with_pdfs([outcome])))


def _outcome_kind(outcome: Outcome) -> str:
    if outcome.refused:
        return "refused"
    if outcome.existing:
        return "existing"
    return "issued" if outcome.number else "drafted"


def _report_outcomes(screen: Screen, lab: LabFolder, outcomes: Iterator[Outcome]) -> int:
    from .._workflow.recovery.backup_schedule import Backups

    single, all_of_them = _peek_is_single(outcomes)
    document: dict[str, list[Json]] = {"issued": [], "refused": []}
    folders = set()
    for outcome in all_of_them:
        document["refused" if outcome.refused else "issued"].append(_outcome_json(outcome, screen.lang))
        folders |= {path.parent for path in outcome.files.values()}
        if screen.as_json:
            continue
        text = screen.say(f"text.{_outcome_kind(outcome)}", number=outcome.number)
        style = "bold red" if outcome.refused else "bold"
        if single:
            show_record(screen, outcome.file, outcome.evaluation, outcome.findings)
            screen.line()
            screen.line((text, style))
            for path in outcome.files.values():
                screen.line(f"  {path}")
        else:
            if outcome.evaluation and not outcome.refused:
                text += f"  {verdict_or_caveat(screen, outcome.evaluation, outcome.findings)[0]}"
            show_record_line(screen, (text, style), outcome.file, outcome.evaluation, outcome.findings)
    if not single:
        screen.line(screen.say("text.batch", issued=len(document["issued"]), refused=len(document["refused"])))
        for folder in folders:
            screen.line(screen.say("text.written", path=folder))
    if any(entry["number"] for entry in document["issued"]):
        screen.line(screen.say("text.archived", path=lab.archive_path))
        if not lab.is_example and (warning := Backups(lab.folder).warning(screen.lang)):
            screen.findings([warning])
            document["findings"] = findings_json([warning], screen.lang)
    if lab.is_example and document["issued"]:
        screen.line((screen.say("text.specimen"), "yellow"))
    screen.document(document)
    lacks_pdf = any(finding["code"] == "pdf-failed" for entry in document["issued"] for finding in entry["findings"])
    return 2 if document["refused"] or lacks_pdf else 0


def _outcome_json(outcome: Outcome, lang: str) -> Json:
    record = outcome.evaluation.record if outcome.evaluation else None
    entry: Json = {"file": outcome.file, "sheet": record and record.sheet}
    if not outcome.refused:
        entry |= {
            "number": outcome.number,
            "existing": outcome.existing,
            "files": {file_kind: outcome.files.get(file_kind) for file_kind in ("certificate", "record", "pdf")},
        }
    return entry | {"findings": findings_json(outcome.findings, lang)}
