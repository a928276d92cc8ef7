"""The commands form and deliver."""

from pathlib import Path

import click

from .._archive.instruments.register import Instruments
from .._calibration.findings import Finding, Level, as_notices, at_level, error, notice
from .._common.errors import XrfcalError
from .._common.writing import as_xlsx, exists, write_copy, write_new
from .._lab.folder import LabFolder
from .._results.as_json import Json, findings_json
from .frame import PATH, TEXT, command
from .key_prompt import ask_for_the_key
from .screen import Screen


@command("form", {"file": None})
@click.argument("words", type=str, nargs=-1, metavar="[FILE]")
@click.option("--again", type=TEXT, multiple=True, metavar="SERIAL|ID...")
@click.option("--customer", type=TEXT)
@click.option("--due", type=click.IntRange(0, 36500), metavar="DAYS")
@click.option("--budget", is_flag=True)
def form(
    screen: Screen,
    lab: LabFolder,
    words: tuple[str, ...],
    again: tuple[str, ...],
    customer: str | None,
    due: int | None,
    budget: bool,
) -> int:
    is_a_trip = bool(again) or customer is not None or due is not None
    file, serials = _file_and_serials(lab, words) if again else (words[0] if words else "", words[1:])
    if (serials and not again) or (budget and is_a_trip):
        raise XrfcalError(error("usage.form"))
    more: Json = {}
    if is_a_trip:
        from .._workflow.instruments import trip

        if file and exists(path := as_xlsx(Path(file), "*.xlsx")):  # before numbers are reserved
            raise XrfcalError(error("file-exists", path=path))
        analyzers = trip.chosen(lab, (*again, *serials), customer or "", due)
        made = trip.workbook(lab, analyzers, screen.lang, "", trip.waiting_numbers(lab))
        path, data = as_xlsx(Path(file or made.file_name), made.file_name), made.data
        keys = ("record_no", "customer", "serial_no")
        more["sheets"] = [{key: sheet.header.get(key) for key in keys} for sheet in made.sheets]
        screen.table([f"field.{key}" for key in keys], [[row[key] or "" for key in keys] for row in more["sheets"]])
        more["findings"] = findings_json(made.warnings, screen.lang)
        screen.findings(made.warnings)
    elif budget:
        from .._budget.form import FORM_NAME, blank_form

        path, data = as_xlsx(Path(file or FORM_NAME), FORM_NAME), blank_form()
    else:
        from .._records.form import FORM_NAME

        path, data = as_xlsx(Path(file or FORM_NAME), FORM_NAME), lab.blank_form(screen.lang)
    write_new(path, data)
    screen.line(screen.say("text.written", path=path))
    screen.document({"file": path, **more})
    return 0


def _file_and_serials(lab: LabFolder, words: tuple[str, ...]) -> tuple[str, tuple[str, ...]]:
    """Split the arguments into FILE and further serial numbers, since click gives --again only one value."""
    named = [word for word in words if word.lower().endswith(".xlsx")]
    if not named and words:
        with lab.archive() as archive:
            if not Instruments.of(archive).named(words[0]):
                named = [words[0]]
    file = named[0] if named else ""
    return file, tuple(word for word in words if word != file)


@command("deliver", {"customers": []})
@click.argument("numbers", nargs=-1, type=TEXT, required=True, metavar="NUMBER...")
@click.option("--out", type=PATH, required=True, metavar="DIR")
def deliver(screen: Screen, lab: LabFolder, numbers: tuple[str, ...], out: Path) -> int:
    from .._workflow.handing_out import deliver as delivering

    ask_for_the_key(screen, lab)
    with screen.progress() as advance:
        made = delivering.deliver(lab, numbers, "", advance)
    paths, unwritten = dict[tuple[str, ...], Path](), dict[str, tuple[Finding, ...]]()
    for parts, data in made.files():
        try:
            paths[parts] = write_copy(out.joinpath(*parts), data)
        except XrfcalError as trouble:  # one customer's folder never stops the others
            unwritten.setdefault(parts[0], trouble.findings)
    parcels = [parcel for parcel in made.parcels if parcel.folder not in unwritten]
    errors = [*made.findings, *(finding for findings in unwritten.values() for finding in findings)]
    errors += [delivering.undelivered(parcel.customer) for parcel in made.parcels if parcel.folder in unwritten]
    customers = [
        {
            "customer": parcel.customer,
            "folder": out / parcel.folder,
            "numbers": parcel.numbers,
            "print": paths[parcel.folder, delivering.PRINT],
            "labels": paths[parcel.folder, delivering.LABELS],
        }
        for parcel in parcels
    ]
    for written in parcels:
        count = screen.say("text.found", n=len(written.numbers))
        screen.line(screen.say("text.written", path=out / written.folder), f"  {count}")
    beside = (notice("file-exists.delivery", path=path) for parts, path in paths.items() if path.name != parts[-1])
    findings = [*errors, *beside]
    try:
        with lab.archive() as archive:
            if parcels:
                archive.mark_delivered([number for parcel in parcels for number in parcel.numbers], by="")
    except XrfcalError as trouble:  # the folders are there all the same
        findings += as_notices(trouble.findings)
    screen.findings(findings)
    screen.document({"customers": customers, "findings": findings_json(findings, screen.lang)})
    return 2 if at_level(errors, Level.ERROR) else 0
