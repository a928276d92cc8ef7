"""Give a record's findings the places that would answer them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..._calibration.findings import Finding, Suggestion, header_field
from ..._calibration.header_fields import REQUIRED_FIELDS
from ..._calibration.method import specification as spec
from ..._calibration.record import Record
from ..._sheets import files
from .. import reader
from ..finder.sheet import vocabularies
from ..found import FoundRecord
from ..layout import Place, numbered
from ..taught import teaching
from ..taught.addresses import text_of_places
from ..taught.applying import apply
from ..taught.drafts import FormDraft
from ..taught.form import TaughtForm
from ..vocabulary import Synonyms
from . import header, series, standards

_ABOUT_THE_WHOLE_FORM = ("form-unknown", "form-changed", "no-record")
_MOST_CELLS = 3000  # a workbook with more is no single record
_MOST_QUOTED = 40  # characters
Questions = dict[str, list[Suggestion]]  # by field, in the order of asking


def about_workbook(
    data: bytes, found: FoundRecord | None, synonyms: Synonyms, forms: Sequence[TaughtForm]
) -> Questions:
    """Return the likely places of what a workbook's record lacks. `found` is None if none was found at all."""
    sheets = [sheet for sheet in files.sheets_again(data) if not sheet.hidden]
    if found and found.is_understood and found.layout.slots:
        own = {sheet.name: sheet for sheet in sheets if sheet.name in found.layout.sheets}
        draft = apply(own, vocabularies(synonyms)[0], found.layout, {})
        draft.names_its_sheets = len(sheets) > 1
        return questions(draft, found.record)
    if not sheets or sum(len(sheet.cells) for sheet in sheets) > _MOST_CELLS:
        return {}
    draft = teaching.draft_of(teaching.Example(sheets), {}, synonyms, forms)
    return questions(draft, reader.read(draft.as_layout(), draft.sheets))


def questions(draft: FormDraft, record: Record) -> Questions:
    """Return the likely places of each field that the draft lacks. `record` is what the draft reads as."""
    found = {}
    for field, candidates in _places(draft, record):
        found[field] = [_suggestion(field, places, draft) for places in candidates]
    return {field: suggestions for field, suggestions in found.items() if suggestions and field not in draft.dropped}


def _places(draft: FormDraft, record: Record) -> Iterator[tuple[str, list[list[Place]]]]:
    missing = [name for name in header.FIELDS if name not in draft.slots and not getattr(record.header, name)]
    candidates = header.likeliest(missing, draft)
    for name in missing:
        if name in REQUIRED_FIELDS:
            yield name, [[candidate.place] for candidate in candidates[name]]
    for part in standards.PARTS if draft.filled("standards.range") else ("range",):
        if _lacks(part, draft, record) and (column := standards.column(part, draft)):
            yield f"standards.{part}", [column]
    contents = [standard.certified.value for standard in record.standards if standard.certified]
    for item, runs in series.runs(contents, draft).items():
        for part in ("certified", "readings"):
            if runs and not draft.filled(f"{item}.{part}"):
                yield f"{item}.{part}", [[place for run in runs for place in getattr(run, part)]]
                break  # the readings are divided among the rows of the certified values, so those come first
    for item, count in (("repeatability", spec.REPEATABILITY_READINGS), ("blank", spec.BLANK_READINGS)):
        if len(draft.filled(f"{item}.readings")) < count <= len(longer := series.continued(item, draft)):
            yield f"{item}.readings", [longer[:count]]
    for name in missing:
        if name not in REQUIRED_FIELDS:
            yield name, [[candidate.place] for candidate in candidates[name]]


def _lacks(part: str, draft: FormDraft, record: Record) -> bool:
    if part == "range":
        return not draft.filled("standards.range")
    is_given = {"code": "code", "uncertainty": "expanded"}.get(part, part)
    has_no_column = not any(f"{owner}.{part}" in draft.slots for owner in numbered(draft.slots, "standard"))
    return has_no_column and not any(
        getattr(standard, is_given) for standard in record.standards if not standard.apparatus
    )


def _suggestion(field: str, places: Sequence[Place], draft: FormDraft) -> Suggestion:
    text = " ".join(
        " ".join(
            dict.fromkeys(map(draft.text, places)) if field.endswith("certified") else map(draft.text, places)
        ).split()
    )
    value = draft.shaped_text(field, places[0]) if len(places) == 1 else text
    shown = value if len(places) == 1 or len(value) <= _MOST_QUOTED else value[:_MOST_QUOTED] + "…"
    cells = tuple(f"{place.sheet}!{place.address}" for place in places)
    return Suggestion(field, shown, text_of_places(places, draft), cells=cells)


def with_places(findings: Sequence[Finding], asked: Questions) -> tuple[Finding, ...]:
    """Return the findings, each with the suggestions that are about its own field, column or item."""

    def answered(finding: Finding) -> Finding:
        if finding.code in _ABOUT_THE_WHOLE_FORM:
            return replace(finding, suggestions=tuple(candidates[0] for candidates in asked.values()))
        own = [suggestion for field in _fields_of(finding) for suggestion in asked.get(field, ())]
        if own and finding._key == "missing-reading":  # so they are not missing
            finding = replace(finding, _key="missing-reading.part-of-column")
        return replace(finding, suggestions=tuple(own)) if own else finding

    return tuple(map(answered, findings))


def _fields_of(finding: Finding) -> list[str]:
    if named := header_field(finding):
        return [named]
    if finding._key in ("missing-field.certified-column", "missing-reading.column", "missing-reading.section"):
        item = str(finding._details["item"]).removeprefix("item.")
        return ["standards.range", f"{item}.certified", f"{item}.readings"]
    if finding._key == "missing-reading" and finding._details["item"] in ("item.repeatability", "item.blank"):
        return [f"{str(finding._details['item']).removeprefix('item.')}.readings"]
    if finding._key == "missing-field.column":
        return [str(finding._details["field"]).replace("standard.", "standards.")]
    return {
        "material-unknown": ["standards.range"],
        "material-uncertainty": ["standards.uncertainty"],
        "supplier-missing": ["standards.supplier"],
    }.get(finding.code, [])
