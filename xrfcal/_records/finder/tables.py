"""Find the standards table (主要计量标准器): reference materials, equipment, and the lab's 计量标准."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from ..._sheets import values
from ..._sheets.cells import Cell, Position
from ..labels import Label, Vocabulary, squeeze
from ..layout import STANDARD_SET, numbered
from ..materials import GBW
from ..vocabulary import COLUMN_PATTERNS, HEADER
from . import titles
from .cell_kinds import names_runs
from .guess import Guess
from .items import Item, by_row, counts_runs, is_numbered

_ENDS_THE_TABLE = {"points", "repeatability", "blank", "extra", "certified", "readings"}
_FIELDS = {*HEADER, "note", "environment", "unknown"}
_ONLY_STANDARDS_HAVE = {"range", "uncertainty", "expiry"}
_NAMES_THE_SET = re.compile(r"(?:社会公用|所用|使用的)?(?:计量标准(?!器)|标准装置|校准装置)(?:装置)?(?:名称)?")
_GIVES_WAY = {"code": "serial", "name": "ignored"}
_LABEL_IN_TEXT = re.compile(
    r"(?:计量标准|考核)?(?:证书编?号|测量范围|不确定度[^: ]*|溯源单位|发证单位|有效期[至限]?) ?:|有效期至"
)
_OPENS_WITH_A_CONTENT = re.compile(r"[^0-9u±]*[0-9.]+ ?[mμu]g/kg[ ,;(]+(?:u|±|(?:扩展)?不确定度)")  # as under 技术特征
_LONGEST_HEADING = 36
Heading = tuple[Label, ...]  # a column may be for several things


@dataclass
class _Row:
    """Where the values of one standard stand, by column."""

    cells: dict[str, list[Cell]] = field(default_factory=dict)
    vacancies: dict[str, Position] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    names_the_set: bool = False

    def put(self, heading: Heading, cells: Sequence[Cell], vacancy: Position) -> None:
        """Add a column's cells. Of two columns of one kind, as 标准值 beside 测量范围, the first filled one serves."""
        filled = [cell for cell in cells if not values.is_empty(cell)]
        for label in heading:
            self.names_the_set |= label.kind == "name" and bool(_NAMES_THE_SET.match(label.name))
            if label.kind != "ignored" and not self.cells.get(label.kind):
                self.cells[label.kind] = _of_one_value(label.kind, filled)
                self.vacancies.setdefault(label.kind, vacancy)
                self.notes[label.kind] = label.name + label.note if label.kind == "uncertainty" else label.note

    @property
    def is_a_standard(self) -> bool:
        return any(re.search("[0-9]", cell.text) for cells in self.cells.values() for cell in cells)


def find(rows: list[list[Item]], vocabulary: Vocabulary, guess: Guess) -> set[int]:
    """Add the standards tables to the guess, and return the numbers of the rows that they take up."""
    taken: set[int] = set()
    headings = [_headings(row, vocabulary) for row in rows]
    among_workings = False
    for index, row in enumerate(rows):
        among_workings |= titles.opens_workings(row) and any(name.startswith("standard") for name in guess.slots)
        if among_workings or row[0].row in taken:
            continue
        if columns := headings[index]:
            body = list(_body(rows[index + 1 :], headings[index + 1 :], columns, guess))
            taken |= {*range(row[0].row, min((line[0].row for line in body), default=row[0].row + 1))}
            taken |= {line[0].row for line in body}
            _add_table(row, columns, body, guess, turned=False)
        elif turned := _transposed_table(rows[index:], vocabulary):
            first, *others = by_row(item.transposed() for item in turned)
            columns = _demote_vague({item.col: _heading(item, vocabulary) for item in first})
            _add_table(first, columns, others, guess, turned=True)
            taken |= {item.row for item in turned}
        else:
            taken |= _add_pairs(rows[index:], vocabulary, guess)
    return taken


def _heading(item: Item, vocabulary: Vocabulary) -> Heading:
    return heading_of(item.cell.value, vocabulary) if isinstance(item.cell.value, str) else ()


@lru_cache(maxsize=1024)
def heading_of(text: str, vocabulary: Vocabulary) -> Heading:
    if label := vocabulary.whole(text):
        return (label,)
    squeezed = squeeze(text)
    note = "".join(re.findall(r"\([^()]*\)|[mμu]g/kg|k=[0-9]|urel|%", squeezed))
    chinese = re.sub(r"\([^()]*\)|[mμu]g/kg|k=[0-9]|[a-z.%]", "", squeezed)
    names = list(filter(None, re.split("[/、,或及和与]", chinese.rstrip(":"))))
    if len(chinese) > _LONGEST_HEADING or re.search("[0-9:]", "".join(names)):
        return ()
    names += re.findall("批号|有效期", note)
    labels: dict[str, Label] = {}
    for name in names:
        patterned = (
            Label(kind, vague=kind == "name" and "名称" not in name)
            for kind, pattern in COLUMN_PATTERNS
            if re.search(pattern, name)
        )
        if label := vocabulary.whole(name) or next(patterned, None):
            labels.setdefault(label.kind, label._replace(name=name, note=note, colon=squeezed.endswith(":")))
    return tuple(labels.values())


def _headings(row: Sequence[Item], vocabulary: Vocabulary) -> dict[int, Heading] | None:
    """Return each column's heading if the row heads a standards table, or else None."""
    if len(row) < 3 or any(item.kind == "readings" or not isinstance(item.cell.value, str) for item in row):
        return None
    columns = {item.col: _heading(item, vocabulary) for item in row}
    kinds = {label.kind for heading in columns.values() for label in heading if not label.colon} - {"ignored"}
    alternates_with_values = not any(one and other for one, other in pairwise(columns.values()))
    has_values = sum(not columns[item.col] and bool(re.search("[0-9]{2}", item.cell.text)) for item in row) > 1
    if len(kinds) < 3 or not kinds & _ONLY_STANDARDS_HAVE or alternates_with_values or has_values or names_runs(row):
        return None
    return _demote_vague(columns)


def _demote_vague(columns: Mapping[int, Heading]) -> dict[int, Heading]:
    """Demote vague headings: beside 标准物质编号, 编号 is the bottle's; beside 名称, 标准物质 only sorts the rows."""
    plain = {label.kind for heading in columns.values() for label in heading if not label.vague}
    settled = {}
    for col, heading in columns.items():
        settled[col] = tuple(
            Label(_GIVES_WAY[label.kind]) if label.vague and label.kind in plain else label for label in heading
        )
    return settled


def _body(
    rows: Sequence[list[Item]], headings: Sequence[object], columns: Mapping[int, Heading], guess: Guess
) -> Iterator[list[Item]]:
    begun = interrupted = False
    for row, again in zip(rows, headings, strict=True):
        if (again and begun) or _ends_the_table(row):
            return
        # After a title, or the fields of a second page, only a row with an expiry goes on with the table.
        is_a_title = len(row) == 1 and not re.search("[0-9]", row[0].cell.text) and row[0].col <= min(columns)
        in_fields = (row[0].kind in _FIELDS and row[0].col <= min(columns)) or (is_a_title and begun)
        interrupted = in_fields or (interrupted and not _has_expiry(row, columns))
        if again:  # a second row of headings, in the other language
            guess.mark_harmless(row)
        elif is_a_title and _names_more_standards(row[0]):
            guess.mark_harmless(row)
            interrupted = False
        elif not interrupted:
            begun = True
            yield row


def _names_more_standards(item: Item) -> bool:
    """Whether a title, such as 配套设备, names more standards, so that the table goes on."""
    return item.kind == "standards" or bool(re.search("设备|标准|器具", item.cell.text))


def _ends_the_table(row: Sequence[Item]) -> bool:
    first = row[0]
    is_title = len(row) == 1 and (is_numbered(first) or titles.is_title(first) or titles.opens_workings(row))
    opens_a_section = any(item.kind in _ENDS_THE_TABLE for item in row[: 1 + (len(first.cell.text.strip()) <= 3)])
    heads_readings = any(item.kind == "readings" for item in row) or counts_runs(row)
    return is_title or opens_a_section or heads_readings or _opens_pairs(row)


def _has_expiry(row: Sequence[Item], columns: Mapping[int, Heading]) -> bool:
    under = (item for item in row if any(label.kind == "expiry" for label in columns.get(item.col, ())))
    return not any(item.kind in HEADER for item in row) and any(re.search("[0-9]{4}", item.cell.text) for item in under)


def _transposed_table(rows: Sequence[list[Item]], vocabulary: Vocabulary) -> list[Item]:
    """Return the items of a table that has its headings down the first column, and a standard in each other one."""
    found: list[Item] = []
    for row in rows:
        row = row[1:] if row[0].kind == "standards" and row[0].bottom > row[0].row else row
        is_a_header_field = row[0].kind in HEADER and row[0].kind != "certificate_no"
        is_one_for_all = len(row) == 2 and row[1].right > row[1].col and not is_a_header_field
        has_values = (len(row) > 2 or is_one_for_all) and not any(item.kind in HEADER for item in row[1:])
        is_turned = has_values and _heading(row[0], vocabulary)
        if not is_turned or (found and row[0].col != found[0].col):
            break
        found += row
    kinds = {label.kind for item in found if item.col == found[0].col for label in _heading(item, vocabulary)}
    return found if len(kinds) >= 3 and {"range", "expiry"} <= kinds else []


def _add_table(
    head: Sequence[Item], columns: Mapping[int, Heading], body: Sequence[list[Item]], guess: Guess, *, turned: bool
) -> None:
    guess.mark_harmless(head)
    starts = sorted(columns)
    zones = list(zip(starts, [*starts[1:], head[-1].right + 1], strict=True))
    for items in body:
        row, line = _Row(), items[0].row
        for start, stop in zones:
            within = [item for item in items if start <= item.col < stop]
            cells = [guess.sheet.cells[item.cell.row, item.cell.col] for item in within]
            row.put(columns[start], cells, (start, line) if turned else (line, start))
            if columns[start]:
                first = cells[0].text if cells else ""
                is_ignored = all(label.kind == "ignored" for label in columns[start])
                labels = [item for item in within if row.is_a_standard and item.cell.text == first and item.label]
                guess.mark_harmless(within if is_ignored else labels)
        _add(row, guess)


def _of_one_value(kind: str, cells: Sequence[Cell]) -> list[Cell]:
    """Return the cells under a heading that make up its value. A unit or a k may have a cell of its own."""
    distinct = sorted({cell.text: cell for cell in reversed(cells)}.values(), key=lambda cell: (cell.row, cell.col))
    goes_on = distinct[1:] and (kind == "uncertainty" or values.exact_unit(distinct[1].text) is not None)
    return distinct if goes_on else distinct[:1]


def _add(row: _Row, guess: Guess) -> None:
    if not row.is_a_standard:
        return
    stated = row.cells.get("uncertainty", [])
    if "range" not in row.cells and stated and _OPENS_WITH_A_CONTENT.match(values.fold(stated[0].text)):
        row.put((Label("range"),), stated, row.vacancies["uncertainty"])
    is_material = any(GBW.search(values.fold(cell.text)) for cells in row.cells.values() for cell in cells)
    is_the_set = row.names_the_set and not is_material and f"{STANDARD_SET}.name" not in guess.slots
    owner = STANDARD_SET if is_the_set else f"standard{len(numbered(guess.slots, 'standard')) + 1}"
    for kind, cells in row.cells.items():
        if cells:
            guess.add_value(f"{owner}.{kind}", cells, row.notes[kind])
        else:
            guess.add_missing(f"{owner}.{kind}", row.vacancies[kind], row.notes[kind])


def _opens_pairs(row: Sequence[Item]) -> bool:
    """Whether a row starts like 计量标准名称 | …装置, in two cells or in one."""
    if not (match := _NAMES_THE_SET.match(typed := squeeze(row[0].cell.text))):
        return False
    rest = typed[match.end() :]
    has_more_labels = len(row) == 2 or any(re.search("证书|范围|有效", item.cell.text) for item in row[2:])
    is_answered = len(row) > 1 and not row[1].label and not rest.strip(":") and has_more_labels
    return is_answered or bool(re.match(":.", rest))


def _add_pairs(rows: Sequence[list[Item]], vocabulary: Vocabulary, guess: Guess) -> set[int]:
    """Add the lab's 计量标准 where it is given as labels with values beside them. Return the numbers of its rows."""
    if not _opens_pairs(rows[0]):
        return set()
    found, taken = _Row(names_the_set=True), set[int]()
    for row in rows:
        pairs = list(_pairs(row, vocabulary, opens=not taken))
        is_new = pairs and all(label.kind not in found.cells for heading, _ in pairs for label in heading)
        if taken and (not is_new or _headings(row, vocabulary) or _has_other_fields(row)):
            break
        for heading, cell in pairs:
            found.put(heading, [cell], (cell.row, cell.col))
        guess.mark_harmless(row)
        taken.add(row[0].row)
    _add(found, guess)
    return taken


def _has_other_fields(row: Sequence[Item]) -> bool:
    return any(item.kind in {*HEADER, *_ENDS_THE_TABLE} - {"certificate_no"} for item in row)


def _pairs(row: Sequence[Item], vocabulary: Vocabulary, *, opens: bool) -> Iterator[tuple[Heading, Cell]]:
    cells = list({item.col: item.cell for item in row}.values())
    waiting: Heading = ()
    for at, cell in enumerate(cells):
        name: Heading = (Label("name", name="计量标准"),) if opens and not at else ()
        heading = heading_of(cell.text, vocabulary) if isinstance(cell.value, str) else ()
        if waiting and not (at == 1 and opens and heading):  # 计量标准 | 名称 | …装置
            yield waiting, cell
            waiting = ()
        elif re.search(r"[:：]\s*\S", cell.text):
            yield from _pairs_within(cell, name, vocabulary)
        else:
            waiting = waiting or name or heading


def _pairs_within(cell: Cell, name: Heading, vocabulary: Vocabulary) -> Iterator[tuple[Heading, Cell]]:
    """Yield each heading with its value from one cell, such as `计量标准：…装置（证书号：…，有效期至…）`."""
    folded = values.fold(cell.text)
    labels = [(heading_of(match[0], vocabulary), *match.span()) for match in _LABEL_IN_TEXT.finditer(folded)]
    if name:
        labels.insert(0, (name, 0, folded.index(":") + 1))
    for (heading, _, start), stop in zip(labels, [*(at for _, at, _ in labels[1:]), len(folded)], strict=False):
        value = folded[start:stop].rstrip(" ,;(。.")
        value = value.removesuffix(")") if value.count(")") > value.count("(") else value
        yield heading, cell.part(start + len(value) - len(value.lstrip()), start + len(value))
