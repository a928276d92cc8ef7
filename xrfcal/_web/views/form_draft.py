"""A lesson as the teaching page shows it: the list of fields, and the marks on the sheets."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..._calibration.findings import Finding, could_be_taught
from ..._calibration.header_fields import REQUIRED_FIELDS
from ..._common.messages import say
from ..._records import shapes
from ..._records.layout import STANDARD_SET, column_of, numbered
from ..._records.taught import inline_values
from ..._records.taught.addresses import places_text, sheet_prefix
from ..._records.taught.drafts import TABLE_COLUMNS, UNREAD_CELLS, FormDraft
from ..._records.vocabulary import HEADER, RESULTS
from ..._results.as_json import values_read
from ..._results.in_words import taught_field_name
from ..._sheets.cells import position
from ..._workflow.records.learn import Trial
from .sheet import SheetView, marked_cells, sheet_view

_USUAL = (*REQUIRED_FIELDS, "certificate_no", "basis", "place")
_OF_A_STANDARD = ("range", "name", "uncertainty", "code", "supplier", "expiry", "lot", "k")
_NEEDED = {*REQUIRED_FIELDS, "certified", "readings", "standards.range", "standards.code", "standards.expiry"}


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    place: str
    value: str
    is_needed: bool


@dataclass(frozen=True)
class Group:
    title: str
    fields: list[Field]
    is_folded: bool = False
    hint: str = ""


@dataclass(frozen=True)
class Mark:
    fields: str  # that the cell belongs to, apart by spaces
    kind: str
    label: str  # on a field's first cell


@dataclass(frozen=True)
class DraftSheet:
    view: SheetView
    prefix: str  # of its places
    marks: dict[str, Mark]
    levels: dict[str, str]
    pieces: dict[str, list[tuple[int, str]]]  # of a cell with several values; fixed text is counted 0


@dataclass(frozen=True)
class DraftView:
    groups: list[Group]
    sheets: list[DraftSheet]
    missing: int
    findings: list[Finding]


def draft_view(trial: Trial, given: Mapping[str, str], lang: str) -> DraftView:
    draft = trial.draft
    parsed = {name: value for name, value, _ in values_read(trial.evaluation.record)}

    def field(name: str) -> Field:
        rows = _rows(name, draft)
        place = ",".join(filter(None, (places_text(row, draft) for row in rows)))
        place = given.get(name, place) if name in (*TABLE_COLUMNS, UNREAD_CELLS) else place
        texts = (" ".join(filter(None, map(draft.text, draft.places(row)))) for row in rows)
        owner, _, part = name.partition(".")
        is_needed = name in _NEEDED or (part in _NEEDED and owner in ("points", "repeatability", "blank"))
        value = _as_read(name, parsed)
        is_given_with_another = bool(value) and not place  # as a temperature is, in one cell with the humidity
        return Field(
            name,
            _label(name, lang),
            place,
            value or " | ".join(filter(None, texts)),
            is_needed and not is_given_with_another,
        )

    groups = [
        Group(title, list(map(field, names)), folded, hint) for title, names, folded, hint in _groups(draft, lang)
    ]
    levels = marked_cells(trial.findings, trial.evaluation.record.sheet)
    sheets = [_sheet(name, draft, levels.get(name, {}), lang) for name in draft.sheets]
    missing = sum(field.is_needed and not field.place for group in groups for field in group.fields)
    findings = [finding for finding in trial.findings if not (missing and could_be_taught(finding))]
    return DraftView(groups, sheets, missing, findings)


def _as_read(name: str, parsed: Mapping[str, str]) -> str:
    """The values that a field gave, as they go into the calculation."""
    pattern = re.escape(name).replace(r"\.", r"\.[0-9]+\.") if name in TABLE_COLUMNS else re.escape(name)
    values = [value for key, value in parsed.items() if re.fullmatch(rf"{pattern}(\.[0-9]+)?", key)]
    return (" " if name.endswith(".readings") else " | ").join(values)


def _groups(draft: FormDraft, lang: str) -> Iterator[tuple[str, Sequence[str], bool, str]]:
    hint = say(lang, "web.teach-column")
    yield say(lang, "web.teach-header"), [name for name in HEADER if name in _USUAL], False, ""
    yield say(lang, "item.standards"), [f"standards.{part}" for part in _OF_A_STANDARD], False, hint
    yield say(lang, "item.points"), [name for name in TABLE_COLUMNS if name.startswith("points.")], False, hint
    for item in ("repeatability", "blank"):
        yield say(lang, f"item.{item}"), [f"{item}.{part}" for part in ("certified", "readings", "code")], False, ""
    units = [f"{name}.unit" for name in (*numbered(draft.slots, "point"), "repeatability", "blank")]
    yield (
        say(lang, "web.teach-optional"),
        [*(name for name in HEADER if name not in _USUAL), *units, UNREAD_CELLS],
        True,
        "",
    )
    yield (
        say(lang, "item.before"),
        [name for name in TABLE_COLUMNS if name.startswith("before.")],
        not numbered(draft.slots, "before"),
        hint,
    )
    yield say(lang, "web.teach-set"), [f"{STANDARD_SET}.{part}" for part in _OF_A_STANDARD[:6]], True, ""
    rows = []
    for stem, parts in (("point", ("certified", "readings")), ("standard", _OF_A_STANDARD[:6])):
        owners = numbered(draft.slots, stem)
        last = int(owners[-1].removeprefix(stem)) if owners else 0
        for owner in (*owners, f"{stem}{last + 1}"):
            rows += [f"{owner}.{part}" for part in parts]
    yield say(lang, "web.teach-rows"), rows, True, ""


def _rows(name: str, draft: FormDraft) -> list[str]:
    """The fields that a whole column stands for."""
    table, _, part = name.partition(".")
    if name not in TABLE_COLUMNS:
        return [name]
    parts = ("code", "certificate") if name == "standards.code" else (part,)
    owners = numbered(draft.slots, table.removesuffix("s"))
    return [next((f"{o}.{p}" for p in parts if f"{o}.{p}" in draft.slots), f"{o}.{part}") for o in owners]


def _label(name: str, lang: str) -> str:
    """A field's name in the list. Under its table's title, a column needs only its own."""
    owner, _, part = name.rpartition(".")
    if name == UNREAD_CELLS:
        return say(lang, "web.teach-free")
    if owner[-1:].isdigit() or part == "unit":
        return taught_field_name(name, lang)
    return say(lang, f"standard.{part}" if owner.startswith("standard") else f"field.{part}")


def _sheet(name: str, draft: FormDraft, levels: dict[str, str], lang: str) -> DraftSheet:
    marks: dict[str, Mark] = {}
    for field in draft.slots:
        owner, _, part = field.rpartition(".")
        stem = owner.rstrip("0123456789")
        kind = part if part in ("certified", "readings") else "header"
        if stem.startswith("standard"):
            kind = "standard"
        column = column_of(field).replace("standards.certificate", "standards.code")
        for at, place in enumerate(draft.places(field) if part not in RESULTS else ()):
            if place.sheet == name and not (place.span and place.span[0] == place.span[1]):
                is_first = not at and owner in (stem, f"{stem}1")
                old = marks.get(place.address, Mark("", kind, ""))
                own = _label(f"{stem}.{part}".lstrip("."), lang) if is_first else ""
                label = " · ".join(filter(None, (old.label, own)))
                marks[place.address] = Mark(f"{old.fields} {field} {column}".strip(), kind, label)
    marks |= {place.address: Mark(UNREAD_CELLS, UNREAD_CELLS, "") for place in draft.free if place.sheet == name}
    view = sheet_view(draft.sheets[name], [*marks, *levels], whole=True)
    texts = {
        box.address: box.text for _, boxes in view.rows for box in boxes if re.search("[:：/／\n]|\\s\\s", box.text)
    }
    cells = {address: draft.sheets[name].cells[position(address)] for address in texts}
    pieces = {at: found for at, cell in cells.items() if len(found := list(_pieces(cell.text, draft))) > 3}
    return DraftSheet(view, sheet_prefix(name, draft), marks, levels, pieces)


def _pieces(text: str, draft: FormDraft) -> Iterator[tuple[int, str]]:
    done = 0
    spans = inline_values.values_in(text, draft.labels)
    is_one_value = draft.labels.whole(text) or re.search("g/k?g|^[0-9/ ]*$", text)
    for count, (start, stop) in enumerate(spans or ([] if is_one_value else shapes.parts(text)), 1):
        yield from ((0, text[done:start]), (count, text[start:stop] or "…"))
        done = stop
    yield 0, text[done:]
