"""Read .ods. It stores what each cell shows, which tells leading zeros, decimals and units."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from zipfile import ZipFile

from .._calibration.findings import error
from .._common.errors import XrfcalError
from . import cells, controls
from .cells import Cell, ErrorValue, Flaw, Sheet, SheetCollector
from .fonts import Font, Run
from .formats import GENERAL, FormatCode, format_showing
from .xmlstream import Element, attributes, local_name, stream

_ERROR = re.compile(r"#[A-Z/0]+[!?]?|(?:Err|错误)\s*[:：]\s*[0-9]+")
_MOST_SPACES = 100
_POINTS = {"in": 72.0, "cm": 28.35, "mm": 2.835, "pt": 1.0}
_CHARACTER_POINTS = 5.25
_STYLES = ("style", "font-face")
_BOXES = ("checkbox", "radio")
Properties = dict[str, str]


@dataclass
class _Styles:
    properties: dict[str, Properties] = field(default_factory=dict)
    faces: dict[str, str] = field(default_factory=dict)

    def add(self, element: Element) -> None:
        about = attributes(element)
        if local_name(element) == "font-face":
            self.faces[about.get("name", "")] = about.get("font-family", "").strip("'")
        else:
            own = {key: value for child in element for key, value in attributes(child).items()}
            self.properties[about.get("name", "")] = self.of(about.get("parent-style-name")) | own

    def of(self, name: str | None) -> Properties:
        return self.properties.get(name or "", {})

    def font(self, properties: Properties) -> Font:
        face = properties.get("font-name", "")
        struck = any(properties.get(f"text-line-through-{key}", "none") != "none" for key in ("style", "type"))
        position = properties.get("text-position", "0")
        rise = 0 if re.match("0(?![.0-9])", position) else -1 if position.startswith(("sub", "-")) else 1
        return Font(self.faces.get(face, face), struck, rise)


@dataclass
class _Table:
    """A sheet that is being read, with the row and column that the reader has reached."""

    sheet: Sheet
    row: int = 1
    col: int = 1
    column_styles: list[tuple[range, str]] = field(default_factory=list)
    states: dict[str, tuple[bool, str]] = field(default_factory=dict)  # of its tick boxes, with their captions
    boxes: list[controls.TickBox] = field(default_factory=list)


def read(package: ZipFile, book: SheetCollector) -> None:
    manifest = "META-INF/manifest.xml"
    if manifest in package.namelist() and b"encryption-data" in package.read(manifest):
        raise XrfcalError(error("encrypted"))
    styles, tables = _Styles(), [_Table(Sheet(""))]
    for element in stream(package, "styles.xml", *_STYLES) if "styles.xml" in package.namelist() else ():
        styles.add(element)
    for element in stream(package, "content.xml", *_STYLES, *_BOXES, "table-column", "table-row", starts=("table",)):
        name, about, table = local_name(element), attributes(element), tables[-1]
        style = styles.of(about.get("style-name"))
        hidden = about.get("visibility", "visible") != "visible"
        if name in _STYLES:
            styles.add(element)
        elif name in _BOXES:
            ticked = about.get("current-state") == "checked" or about.get("current-selected") == "true"
            table.states[about.get("id", "")] = ticked, about.get("label", "").strip()
        elif name == "table":
            tables.append(_Table(book.new_sheet(about.get("name", ""), hidden=style.get("display") == "false")))
            tables[-1].sheet.printed_cols = cells.columns_of(about.get("print-ranges", ""))
        elif name == "table-column":
            cols = range(table.col, table.col + int(about.get("number-columns-repeated", 1)))
            narrow = _points(style.get("column-width")) < cells.LEAST_WIDTH * _CHARACTER_POINTS
            if hidden or narrow:
                table.sheet.hidden_cols.append(cols)
            table.column_styles.append((cols, about.get("default-cell-style-name", "")))
            table.col = cols.stop
        else:
            rows = range(table.row, table.row + int(about.get("number-rows-repeated", 1)))
            if hidden or _points(style.get("row-height")) < cells.LEAST_HEIGHT:
                table.sheet.hidden_rows.append(rows)
            _read_row(element, rows, table, styles, book)
            table.row = rows.stop
    for table in tables:
        controls.draw(table.boxes, table.sheet)


def _points(length: str | None) -> float:
    match = re.fullmatch(r"(-?[0-9]*\.?[0-9]+)(in|cm|mm|pt)", length or "")
    return float(match[1]) * _POINTS[match[2]] if match else float("inf")


def _read_row(element: Element, rows: range, table: _Table, styles: _Styles, book: SheetCollector) -> None:
    col = 1
    for child in element:
        about = attributes(child)
        cols = range(col, col + int(about.get("number-columns-repeated", 1)))
        col = cols.stop
        for control in map(attributes, child.iter("{*}control")):
            if state := table.states.get(control.get("control", "")):
                table.boxes.append(controls.TickBox(rows.start, cols.start, _points(control.get("x")), *state))
        if local_name(child) != "table-cell":
            continue
        down, across = (int(about.get(f"number-{side}-spanned", 1)) - 1 for side in ("rows", "columns"))
        if down or across:
            book.merge((rows.start, cols.start), (rows.start + down, cols.start + across))
        inherited = (name for span, name in table.column_styles if cols.start in span)
        filled = len(child) or "value-type" in about or "formula" in about
        if filled and (cell := _cell(child, about, styles, styles.of(about.get("style-name") or next(inherited, "")))):
            for row in rows:
                for column in cols:
                    book.add(replace(cell, row=row, col=column))


def _cell(element: Element, about: Properties, styles: _Styles, style: Properties) -> Cell | None:
    paragraphs = [list(_runs(child, styles, style)) for child in element if local_name(child) == "p"]
    font = styles.font(style)
    runs = [run for paragraph in paragraphs for run in (("\n", font), *paragraph)][1:]
    text, kind = "".join(text for text, _ in runs), about.get("value-type")
    formula = about.get("formula", "").partition("=")[2]
    if "error" in element.values() or (formula and _ERROR.fullmatch(text)):
        return Cell(0, 0, ErrorValue(text or "#N/A"), formula=formula)
    if kind == "boolean" or (kind == "float" and text in ("TRUE", "FALSE")):
        return cells.tick_cell(0, 0, ticked=about.get("boolean-value") == "true" or text == "TRUE")
    if kind in ("float", "percentage", "currency") and "value" in about:
        value, percent = float(about["value"]), kind == "percentage"
        number = cells.stored_number(value)
        shown = replace(GENERAL, percent=percent)
        if paragraphs and not isinstance(number, ErrorValue):
            shown = format_showing(text, cells.without_single_noise(number), percent=percent)
        return cells.number_cell(0, 0, value, shown, font, from_1904=False, formula=formula)
    if kind == "date":
        month_only = len(re.findall("[0-9]+|[A-Za-z]{3,}|[一二三四五六七八九十]+月", text)) == 2
        return cells.date_cell(0, 0, about["date-value"], font, month_only=month_only, formula=formula)
    if formula and not paragraphs and kind != "string":
        return Cell(0, 0, ErrorValue(), formula=formula)
    if not text.strip() and about.get("string-value", "").strip():
        return Cell(0, 0, about["string-value"], flaw=Flaw.HIDDEN_BY_FORMAT)
    return cells.text_cell(0, 0, runs, FormatCode(), formula) if text.strip() else None


def _runs(element: Element, styles: _Styles, style: Properties) -> Iterator[Run]:
    style = style | styles.of(attributes(element).get("style-name"))
    font = styles.font(style)
    yield element.text or "", font
    for child in element:
        if local_name(child) == "s":
            yield " " * min(int(attributes(child).get("c", 1)), _MOST_SPACES), font
        elif mark := {"tab": "\t", "line-break": "\n"}.get(local_name(child)):
            yield mark, font
        else:
            yield from _runs(child, styles, style)
        yield child.tail or "", font
