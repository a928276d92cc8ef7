"""Where a field of the header may stand: by an unread value's shape, and by how its label resembles the field's."""

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from ..._sheets import values
from ..._sheets.cells import Cell
from ..._sheets.looks import Look, look_of
from .. import conditions, shapes
from ..finder import titles
from ..finder.items import LABEL_ENDINGS
from ..labels import squeeze
from ..layout import Place
from ..taught import inline_values
from ..taught.drafts import FormDraft
from ..vocabulary import HEADER

_CODE = r"^(?=.*[0-9]{2})[-a-z0-9/_.()\[\]\u4e00-\u9fff]{3,30}$"
_NAME = r"^[\u4e00-\u9fff]{2,4}(?<![员人者师号期称址格据点度果论])$"


class _Shape(NamedTuple):
    """What a field's value is like. The pattern is for a value whose look tells nothing."""

    look: Look
    pattern: str
    likely: str = "$^"  # what makes it likely without any label


_SHAPES = {
    "record_no": _Shape(Look.CODE, _CODE, r"2[0-9].*[0-9]{2}"),
    "certificate_no": _Shape(Look.CODE, _CODE, r"20[2-9][0-9].*[0-9]{2}"),
    "serial_no": _Shape(Look.CODE, _CODE, r"^[a-z/]{0,4}[0-9]{5,}$"),
    "model": _Shape(Look.CODE, r"^(?=.*[a-z])(?=.*[0-9]).{3,24}$", r"^[a-z]{2,5}-?[a-z]{0,3}[0-9]{1,4}[a-z]{0,5}$"),
    "customer": _Shape(Look.COMPANY, r"^[\u4e00-\u9fff].{2,}[库站所社)]$", "粮|库"),
    "manufacturer": _Shape(Look.COMPANY, r"^[\u4e00-\u9fff].{2,}[所)]$", "仪器|科技|技术|电子"),
    "customer_address": _Shape(Look.ADDRESS, r"^[\u4e00-\u9fff].{4,}", "[省市县区镇乡].*[路街道号村园]"),
    "instrument": _Shape(Look.INSTRUMENT, r"^[\u4e00-\u9fffx].{3,}", "仪$|仪\\("),
    "place": _Shape(Look.PLACE, r"^[\u4e00-\u9fff□☑].+", "室|现场"),
    "basis": _Shape(Look.SPECIFICATION, r".{6,}", "jj[fg]|规范"),
    "temperature": _Shape(Look.QUANTITY, r"^\(?[1-4]?[0-9](?![0-9])", "℃|°c"),
    "humidity": _Shape(Look.QUANTITY, r"^\(?[1-9][0-9](?![0-9])", "%"),
    "date": _Shape(Look.DATE, shapes.DATE.pattern, ""),
    "calibrator": _Shape(Look.PERSON, _NAME),
    "checker": _Shape(Look.PERSON, _NAME),
}
_TOLD_BY_ITS_LOOK = {Look.COMPANY, Look.INSTRUMENT, Look.PERSON}
_NEVER_A_VALUE = {Look.STATUS, Look.REQUIREMENT, Look.CONTACT, Look.INTERVAL}
FIELDS = tuple(_SHAPES)
_LIKELY = 0.6  # what a likely shape adds. A label that is the field's very own adds 1.
_LEAST = 0.35
_LEAST_IF_OPTIONAL = {"certificate_no": 1.1, "place": 0.6, "basis": 0.7}
_MOST_SUGGESTED = 3
_LABEL = re.compile(rf"[\u4e00-\u9fff]{{0,6}}(?:{LABEL_ENDINGS})|.*:")
_OF_THE_FORM = re.compile("版|修订|模板|受控|表[格单]|文件")


class Candidate(NamedTuple):
    """An unread value, and the text that may be its label."""

    place: Place
    text: str
    label: str
    unit: str  # the text after it


def likeliest(missing: Sequence[str], draft: FormDraft) -> dict[str, list[Candidate]]:
    """Return the best candidates for each of these fields. One that suits another of them better comes later."""
    candidates = list(_candidates(draft))
    scores = {(field, candidate): _score(field, candidate, draft) for field in missing for candidate in candidates}
    found = {}
    for field in missing:
        fitting = [
            candidate for candidate in candidates if scores[field, candidate] >= _LEAST_IF_OPTIONAL.get(field, _LEAST)
        ]
        found[field] = sorted(
            fitting,
            key=lambda candidate: max(scores[other, candidate] for other in missing) - 2 * scores[field, candidate],
        )[:_MOST_SUGGESTED]
    return found


def _candidates(draft: FormDraft) -> Iterator[Candidate]:
    in_tables = {(place.sheet, place.row) for name in draft.slots if "." in name for place in draft.filled(name)}
    for name, sheet in draft.sheets.items():
        for (row, col), cell in sorted(sheet.cells.items()):
            place = Place(name, row, col)
            if values.is_empty(cell) or draft.labels.whole(cell.text):
                continue
            spans = inline_values.values_in(cell.text, draft.labels) if isinstance(cell.value, str) else []
            for (_, done), (start, stop) in zip([(0, 0), *spans], spans, strict=False):
                yield Candidate(place._replace(span=(start, stop)), cell.text[start:stop], cell.text[done:start], "")
            is_a_label = _LABEL.fullmatch(squeeze(cell.text)) or conditions.is_a_requirement(cell)
            if not spans and not is_a_label and (name, row) not in in_tables:
                yield Candidate(place, cell.text, _label_of(place, draft), draft.text(_after(place, draft)))


def _after(place: Place, draft: FormDraft) -> Place:
    return place._replace(col=draft.sheets[place.sheet].corner(place.row, place.col)[1] + 1)


def _label_of(place: Place, draft: FormDraft) -> str:
    """Return the unread words right before a cell and those right above it, a line for each."""
    before = (draft.anchor(place._replace(col=col)) for col in range(place.col - 1, 0, -1))
    near = next(filter(draft.text, before), None), draft.anchor(place._replace(row=place.row - 1))
    unread = (place for place in near if place and place not in draft.all_places())
    return "\n".join(squeeze(draft.text(place)) for place in unread if _may_be_a_label(draft.cell(place)))


def _may_be_a_label(cell: Cell | None) -> bool:
    return cell is not None and len(squeeze(cell.text)) <= 24 and not re.search("[0-9]", cell.text)


def _score(field: str, candidate: Candidate, draft: FormDraft) -> float:
    shape = _SHAPES[field]
    text = values.fold(candidate.text).strip() if field == "date" else squeeze(candidate.text)
    if shape.look is Look.PERSON:  # a signature may have its date
        text = squeeze(shapes.DATE.sub("", values.fold(candidate.text)))
    is_marked_as_a_number = field == "record_no" and shapes.shaped(field, candidate.text)
    if field.endswith("_no"):
        text = squeeze(draft.shaped_text(field, candidate.place))
    is_read = any(draft.overlaps(candidate.place, place) for place in _read_in_the_header(draft))
    if not _fits(shape, text) or (is_read and not _may_share(field, text)):
        return 0
    if field != "date" and (shapes.DATE.search(text) or titles.is_verdict(text)):
        return 0
    score = max((_resemblance(field, label) for label in candidate.label.split("\n")), default=0)
    is_a_condition = field in ("temperature", "humidity")
    if is_marked_as_a_number or re.search(
        shape.likely, f"{text}{squeeze(candidate.unit)}{squeeze(candidate.label)}" if is_a_condition else text
    ):
        score += _LIKELY
    is_the_forms_own = titles.is_boilerplate(text) or _OF_THE_FORM.search(text + candidate.label.partition("\n")[0])
    return score / 3 if is_the_forms_own and field != "basis" else score


def _fits(shape: _Shape, text: str) -> bool:
    look = look_of(text)
    if look in _TOLD_BY_ITS_LOOK and shape.look in _TOLD_BY_ITS_LOOK:
        return look is shape.look
    return look not in _NEVER_A_VALUE and bool(re.search(shape.pattern, text))


def _read_in_the_header(draft: FormDraft) -> Iterator[Place]:
    return (place for name in draft.slots if "." not in name for place in draft.places(name))


def _may_share(field: str, text: str) -> bool:
    """Whether a value that is read already also holds this field, as a signature holds a date."""
    return field == "date" or (field in ("temperature", "humidity") and "℃" in text and "%" in text)


def _resemblance(field: str, label: str) -> float:
    words = re.sub(r"\(.*\)|:|(?<=.)/日期", "", squeeze(label))
    return max(SequenceMatcher(None, words, name.lstrip("?")).ratio() for name in HEADER[field].split()) if words else 0
