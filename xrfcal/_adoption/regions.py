"""Find the old standards and the old results, whose place our blocks take."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from .._documents.engine.tags import W
from .._records import vocabulary
from .._records.labels import Vocabulary, squeeze
from .._sheets import looks
from .._sheets.looks import Look
from .._sheets.values import fold
from . import words
from .labels import labels_in
from .lines import Line, Lines, Span, cells_of
from .pieces import REMOVE, Piece, masked, spans_of

_COLUMNS = Vocabulary(vocabulary.STANDARD_COLUMNS)
_MOST_LINES_IN_A_CELL = 4  # a row with a fuller cell is a page's frame
_OF_ANY_DEVICE = ("instrument", "model", "serial_no", "manufacturer", "next_date")
_NOTE = re.compile("(?:备?注|说明|声明|附注|注意事项|notes?|remarks?|statements?)[a-z]*:?")
Unit = list[Line]  # a paragraph, or a table's row


@dataclass
class Region:
    """The lines that go. The block stands where the first of them stood, or else after the heading."""

    lines: list[Line] = field(default_factory=list)
    heading: Line | None = None
    pieces: list[Piece] = field(default_factory=list)  # of lines that stay


def units_of(lines: Lines, among: Sequence[Line]) -> list[Unit]:
    units: list[Unit] = []
    is_of_a_table = {}
    for line in among:
        row = line.row
        if row is not None and row not in is_of_a_table:
            counts = [len(lines.filled(cell)) for cell in cells_of(row)]
            is_of_a_table[row] = len(counts) > 1 and max(counts) <= _MOST_LINES_IN_A_CELL
        if units and row is not None and units[-1][0].row is row and is_of_a_table[row]:
            units[-1].append(line)
        else:
            units.append([line])
    return units


def _text(unit: Unit) -> str:
    return " ".join(line.text.strip() for line in unit if not line.is_empty)


def _has_a_figure(text: str) -> bool:
    """Whether it has a digit, besides its own number and those of pages and of general rules."""
    rest = words.GENERAL_RULES.sub("", words.PAGE_NUMBERS.sub("", fold(text)))
    is_numbered = re.match(r" *\(?[0-9]{1,2}(?:\.[0-9])?[.、) ] *[^0-9. ]", rest)
    return bool(re.search("[0-9]", words.unnumbered(rest) if is_numbered else rest))


def standards(lines: Lines) -> Region:
    """Every list of standards: a table with such columns, or the rows and sentences under such a heading."""
    units, region, at = units_of(lines, lines.of_the_body), Region(), 0
    while at < len(units):
        unit, at = units[at], at + 1
        heading = next((line for line in unit if not line.is_empty), None)
        if heading and words.is_the_standards_heading(heading.text) and _stands_over_them(heading, unit):
            beside = [line for line in unit if line.cell is not heading.cell]
            beneath, at = _listed(units, at)
            if region.heading or region.lines:  # our one block has them all
                region.lines += [*unit, *_its_english(heading, lines), *beneath]
                continue
            region.heading = heading
            region.lines += [*beside, *(line for line in beneath if line not in _its_english(heading, lines))]
            colon = fold(heading.text).find(":")
            if colon >= 0 and re.search("[0-9\u4e00-\u9fff]", re.sub(r"\(.*?\)", "", fold(heading.text)[colon:])):
                region.pieces.append(Piece([Span.of(heading, colon + 1)], REMOVE))
        elif _is_a_heading_row(unit, lines) or _is_a_material(_text(unit)):
            beneath, at = _listed(units, at)
            region.lines += [*unit, *beneath]
    return region


def _is_a_material(text: str) -> bool:
    """On pre-printed paper, the standards have no heading."""
    return bool(words.A_MATERIAL.search(fold(text))) and looks.has(text, Look.DATE)


def _stands_over_them(heading: Line, unit: Unit) -> bool:
    """A column may be headed 标准物质 too, and 计量器具 may be the customer's."""
    is_a_column = len(unit) > 2 and len(squeeze(heading.text)) < 6 and not re.search("[0-9]{4}", _text(unit))
    return not is_a_column and (heading.page != 0 or "标准" in heading.text)


def _its_english(line: Line, lines: Lines) -> list[Line]:
    following = next(lines.after(line), None)
    is_beneath = following and following.paragraph.getparent() is line.paragraph.getparent()
    return [following] if following and is_beneath and following.is_english else []


def _is_a_heading_row(unit: Unit, lines: Lines) -> bool:
    row = unit[0].row
    if row is None or len(unit) < 3 or re.search("[0-9]{2}", _text(unit)):
        return False
    kinds = set()
    for text in map(lines.text_of, cells_of(row)):
        label = _COLUMNS.whole(words.unnumbered(text.partition("\n")[0]))
        by_pattern = (
            kind for kind, pattern in vocabulary.COLUMN_PATTERNS if re.search(pattern, words.unnumbered(text))
        )
        kinds.add(label.kind if label else next(by_pattern, ""))
    return "name" in kinds and bool(kinds & {"expiry", "certificate", "supplier"}) and len(kinds - {""}) > 2


def _listed(units: Sequence[Unit], at: int) -> tuple[list[Line], int]:
    """The lines of the units from `at` on that list standards, and the index of the first that does not."""
    end = at
    for index, unit in enumerate(units[at:], at):
        text = _text(unit)
        if not squeeze(text).strip("/-") or all(line.is_english or line.is_empty for line in unit):
            if len(unit) > 1 and end == index:  # a spare row
                end += 1
            continue
        if _ends_the_standards(unit) or (len(unit) == 1 and not _is_a_standard(text)):
            break
        if _has_left_a_table(unit, units[end - 1]) and not _is_a_material(text) and "标准" not in text:
            break
        if end > at and unit[0].page != units[end - 1][0].page and len(unit) == 1:
            break
        end = index + 1
    return [line for unit in units[at:end] for line in unit], end


def _has_left_a_table(unit: Unit, previous: Unit) -> bool:
    tables = [next(own[0].paragraph.iterancestors(f"{W}tbl"), None) for own in (unit, previous)]
    is_under_a_heading = any(words.is_the_standards_heading(line.text) for line in previous)
    return len(previous) > 1 and tables[0] is not tables[1] and not is_under_a_heading


def _is_a_standard(text: str) -> bool:
    label = _COLUMNS.whole(words.unnumbered(text).partition(":")[0])
    if label is not None or sum(_COLUMNS.whole(word) is not None for word in text.split()) > 1:
        return True
    is_a_statement = words.STATEMENT.search(fold(text)) and not looks.has(text, Look.DATE)
    return _has_a_figure(text) and not is_a_statement and not words.OF_THE_LAB.match(words.unnumbered(text))


def _ends_the_standards(unit: Unit) -> bool:
    first = next(line for line in unit if not line.is_empty)
    text = words.unnumbered(first.text)
    if words.is_the_results_heading(text) or words.PAGE_NUMBERS.search(fold(_text(unit))) or _NOTE.match(text):
        return True
    if re.match(
        "(?:本次)?(?:校准|检定|检测)?的?(?:环境|地点|条件|[温湿]度|在)|(?:量值)?溯源性?(?:说明|声明)?:?$", text
    ):
        return True
    labels = [found for found in labels_in(first) if not first.text[: found.start].strip()]
    return any(_COLUMNS.whole(found.label.name) is None and found.field not in _OF_ANY_DEVICE for found in labels)


def after_the_results_heading(lines: Lines, standards: Collection[Line]) -> tuple[Line | None, list[Line]]:
    """The heading of the results, if they have one, and all lines of the body from their start on."""
    body = [line for line in lines.of_the_body if line not in standards]
    units = units_of(lines, body)
    for unit in units:
        filled = [line for line in unit if not line.is_empty and not line.is_english]
        is_a_value = len(filled) == 2 and not _has_a_figure(filled[1].text) and "见" in filled[1].text
        if filled and words.is_the_results_heading(filled[0].text) and not is_a_value:
            return filled[0], body[body.index(filled[0]) + 1 :]
    for unit in units:
        is_an_item = any(words.ITEMS.whole(line.text.partition("：")[0]) or "外观" in line.text[:8] for line in unit)
        if is_an_item or (
            unit[0].page and len(re.findall(r"[0-9]\.[0-9]", _text(unit))) > 2 and "℃" not in _text(unit)
        ):
            table = next(unit[0].paragraph.iterancestors(f"{W}tbl"), None) if len(unit) > 1 else None
            first = unit[0] if table is None else next(line for line in lines.within(table) if line in body)
            return None, body[body.index(first) :]
    last_page = [line for line in body if line.page == body[-1].page and line.page]
    return None, last_page if any(re.search(r"[0-9]\.[0-9]", line.text) for line in last_page) else []


def results(lines: Lines, heading: Line | None, following: Sequence[Line], pieces: Sequence[Piece]) -> Region:
    """All from the first result to the last. What follows is judged line by line."""
    region = Region(heading=heading)
    units = [unit for unit in units_of(lines, following) if not _is_part_of_the_heading(unit, heading, lines)]
    taken = spans_of(pieces)
    of_values = {line for piece in pieces if piece.choice != "number" for line in (piece.label, piece.line)}
    of_values |= {span.line for piece in pieces if piece.choice != "number" for span in piece.spans}
    with_data = [at for at, unit in enumerate(units) if not of_values & set(unit) and _is_data(unit, taken)]
    if not with_data:
        return region
    first, last = with_data[0], with_data[-1]
    while first > 0 and not of_values & set(units[first - 1]) and _leads_up_to_data(units[first - 1], taken):
        first -= 1
    while last + 1 < len(units) and _is_of_the_same_table(units[last + 1], units[last]):
        last += 1
    region.lines = [line for unit in units[first : last + 1] if not of_values & set(unit) for line in unit]
    for unit in _up_to_the_closing_line(units[last + 1 :]):
        if not of_values & set(unit):
            _judge(unit, region)
    return region


def _is_part_of_the_heading(unit: Unit, heading: Line | None, lines: Lines) -> bool:
    return heading is not None and unit == _its_english(heading, lines)


def _is_data(unit: Unit, taken: Sequence[Span]) -> bool:
    text = " ".join(masked(line, taken).replace("\0", "") for line in unit)
    if len(unit) == 1 and (words.STATEMENT.search(fold(text)) or looks.has(text, Look.INTERVAL)):
        return bool(re.search(r"[0-9]\.[0-9]", words.GENERAL_RULES.sub("", words.unnumbered(text))))
    is_the_labs = words.OF_THE_LAB.search(fold(text)) or words.OF_A_FORM.search(text)
    return _has_a_figure(text) and not is_the_labs


def _leads_up_to_data(unit: Unit, taken: Sequence[Span]) -> bool:
    """Whether it is an item's heading or the like, and not the top of the page or a statement."""
    text = fold(_text(unit))
    is_of_the_page = words.PAGE_NUMBERS.search(text) or any(span.line in unit for span in taken)
    is_a_heading = words.is_the_standards_heading(text) or any(labels_in(line) and "外观" not in text for line in unit)
    is_a_result = len(unit) > 1 or words.VERDICT.search(text)
    return not is_of_the_page and (bool(is_a_result) or not (is_a_heading or words.STATEMENT.search(text)))


def _is_of_the_same_table(unit: Unit, previous: Unit) -> bool:
    row, earlier = unit[0].row, previous[0].row
    if row is None or earlier is None or len(unit) < 2 or row.getparent() is not earlier.getparent():
        return False
    return not any(labels_in(line) or words.STATEMENT.search(line.text) for line in unit)


def _up_to_the_closing_line(units: Sequence[Unit]) -> Iterator[Unit]:
    for unit in units:
        if words.is_a_closing_line(_text(unit)) or unit[0].page != units[0][0].page:
            return
        yield unit


def _judge(unit: Unit, region: Region) -> None:
    """A line under the results may be the lab's on every certificate, or a remark on the old instrument."""
    text = fold(_text(unit))
    is_a_note = _NOTE.fullmatch(words.unnumbered(text))
    is_general = words.GENERAL_RULES.search(text) or re.search("间隔|周期", text)
    if (
        is_a_note
        or is_general
        or words.STATEMENT.search(text)
        or words.OF_THE_LAB.search(text)
        or words.PAGE_NUMBERS.search(text)
    ):
        return
    previous = region.lines[-1]
    if all(line.is_english or line.is_empty for line in unit):
        if unit[0].index == previous.index + 1:
            region.lines += unit
    elif words.VERDICT.search(text) or len(unit) > 1 or re.fullmatch(".{1,16}:.{1,6}", words.unnumbered(text)):
        region.lines += unit
    else:
        region.pieces.append(Piece([Span.of(unit[0])], REMOVE, is_settled=False))
