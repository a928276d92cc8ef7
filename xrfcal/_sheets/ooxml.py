"""Read .xlsx, .xlsm and Strict OOXML.

No library gives all that a record needs in one pass. openpyxl shows a formula or its saved value but
not both, builds every cell of a merged column, and finds no sheets in Strict files; calamine drops
number formats and hidden rows, and shows an error as an empty cell. Each would be a silent misread.
"""

import posixpath
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple
from zipfile import ZipFile

from . import cells, controls
from .cells import Cell, ErrorValue, Sheet, SheetCollector, position
from .fonts import PLAIN, UNKNOWN, Font
from .formats import BUILT_IN, FormatCode, format_code
from .xmlstream import Element, attributes, local_name, stream

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")
_RISE = {"superscript": 1, "subscript": -1}
_UNSTYLED = FormatCode(), PLAIN
_ROW_PIXELS = 20
_Runs = list[tuple[str, Font | None]]  # a run with no font has its cell's


class _Shared(NamedTuple):
    """The strings, styles and settings that all sheets of a workbook refer to."""

    strings: list[_Runs]
    styles: dict[str, tuple[FormatCode, Font]]
    from_1904: bool
    never_calculated: bool


def read(package: ZipFile, book: SheetCollector) -> None:
    main = next(part for kind, part in _related(package, "").values() if kind == "officeDocument")
    related = _related(package, main)
    parts = dict(related.values())
    sheets, settings, print_areas = [], {}, {}
    for element in stream(package, main, "sheet", "workbookPr", "calcPr", "definedName"):
        if local_name(element) == "sheet":
            sheets.append(attributes(element))
        elif local_name(element) != "definedName":
            settings.update(attributes(element))
        elif element.get("name", "").endswith("Print_Area"):
            print_areas[element.get("localSheetId")] = element.text or ""
    strings = []
    if "sharedStrings" in parts:
        for element in stream(package, parts["sharedStrings"], "si"):
            strings.append(_runs(element))
            book.spend()
    shared = _Shared(
        strings,
        _styles(package, parts["styles"]) if "styles" in parts else {},
        from_1904=settings.get("date1904") in _TRUE,
        never_calculated=settings.get("fullCalcOnLoad") in _TRUE,
    )
    is_manual = settings.get("calcMode") == "manual" and settings.get("calcOnSave") in ("0", "false")
    for index, entry in enumerate(sheets):
        if entry.get("id"):  # a macro module is listed as a sheet with no part
            kind, part = related[entry["id"]]
            if kind == "worksheet":
                sheet = book.new_sheet(entry["name"], hidden=entry.get("state", "visible") != "visible")
                sheet.printed_cols = cells.columns_of(print_areas.get(str(index), ""))
                sheet.is_stale = shared.never_calculated or is_manual
                _read_sheet(package, part, shared, book, sheet)


def _related(package: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """Return a part's relationships by id, as (kind, part). Some writers differ in case and in slashes."""
    names = {name.replace("\\", "/").lower(): name for name in package.namelist()}
    folder, name = posixpath.split(part.replace("\\", "/"))
    listing = names.get(posixpath.join(folder, "_rels", f"{name}.rels").lower())
    found = {}
    for element in stream(package, listing, "Relationship") if listing else ():
        target = posixpath.normpath(posixpath.join(folder, element.get("Target", "").replace("\\", "/")))
        actual = names.get(target.lstrip("/").lower())
        if actual:
            found[element.get("Id", "")] = element.get("Type", "").rpartition("/")[2], actual
    return found


def _font(element: Element) -> Font:
    given = {local_name(child): child.get("val", "1") for child in element}
    face = given.get("name") or given.get("rFont", "")
    return Font(face, given.get("strike") in _TRUE, _RISE.get(given.get("vertAlign", ""), 0))


def _styles(package: ZipFile, part: str) -> dict[str, tuple[FormatCode, Font]]:
    codes = {str(number): code for number, code in BUILT_IN.items()}
    fonts: dict[str, Font] = {}
    used: list[tuple[str, str]] = []
    for table in stream(package, part, "numFmts", "fonts", "cellXfs"):
        if local_name(table) == "numFmts":
            codes |= {entry.get("numFmtId", ""): entry.get("formatCode", "") for entry in table}
        elif local_name(table) == "fonts":
            fonts = {str(index): _font(font) for index, font in enumerate(table)}
        else:
            used = [(style.get("numFmtId", "0"), style.get("fontId", "0")) for style in table]
    return {str(i): (format_code(codes.get(code, "")), fonts.get(font, PLAIN)) for i, (code, font) in enumerate(used)}


def _unescape(text: str) -> str:
    """Decode `_xHHHH_` escapes. A rare character is escaped as its two halves in UTF-16."""
    if "_x" not in text:
        return text
    halves = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    paired = halves.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
    return re.sub("[\ud800-\udfff]", UNKNOWN, paired)


def _runs(element: Element) -> _Runs:
    """Return a string's runs of text with their fonts, without its phonetic guide."""
    runs: _Runs = []
    for run in element:
        if local_name(run) == "t":
            runs.append((_unescape(run.text or ""), None))
        elif local_name(run) == "r":
            font = run.find("{*}rPr")
            runs.append((_unescape(run.findtext("{*}t") or ""), None if font is None else _font(font)))
    return runs


def _read_sheet(package: ZipFile, part: str, shared: _Shared, book: SheetCollector, sheet: Sheet) -> None:
    row, drawings = 0, []
    formulas: dict[str | None, str] = {}
    for element in stream(package, part, "row", "col", "mergeCell", "legacyDrawing", "control"):
        name = local_name(element)
        if name == "row":
            row, col = int(element.get("r") or row + 1), 0
            for child in element:
                reference = child.get("r")
                row, col = position(reference) if reference else (row, col + 1)
                if len(child) and (cell := _cell(child, row, col, shared, formulas)):
                    book.add(cell)
            if len(element) and _shows_nothing(element, "ht", cells.LEAST_HEIGHT):
                sheet.hidden_rows.append(range(row, row + 1))
        elif name == "mergeCell":
            first, _, last = element.get("ref", "").partition(":")
            if first[-1:].isdigit() and first[:1].isalpha() and last:
                book.merge(position(first), position(last))
        elif name in ("legacyDrawing", "control"):
            drawings.append(attributes(element).get("id", ""))
        elif element.get("min") and _shows_nothing(element, "width", cells.LEAST_WIDTH):
            sheet.hidden_cols.append(range(int(element.get("min", 0)), int(element.get("max", 0)) + 1))
    if drawings:
        related = _related(package, part)
        controls.draw(_tick_boxes(package, [related[key] for key in dict.fromkeys(drawings) if key in related]), sheet)


def _shows_nothing(element: Element, size: str, least: float) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(size) or least) < least


def _tick_boxes(package: ZipFile, parts: list[tuple[str, str]]) -> list[controls.TickBox]:
    """Return a sheet's tick boxes from its VML. LibreOffice keeps their state only in a separate part for each."""
    boxes = [box for kind, part in parts if kind == "vmlDrawing" for box in _drawn_boxes(package, part)]
    states = [
        element.get("checked") == "Checked"
        for kind, part in parts
        if kind == "ctrlProp"
        for element in stream(package, part, "formControlPr")
        if element.get("objectType") in ("CheckBox", "Radio")
    ]
    if len(states) != len(boxes) or any(box.ticked for box in boxes):
        return boxes
    return [box._replace(ticked=ticked) for box, ticked in zip(boxes, states, strict=True)]


def _drawn_boxes(package: ZipFile, part: str) -> Iterator[controls.TickBox]:
    for shape in stream(package, part, "shape", lenient=True):  # Excel's VML is not always well formed
        data = shape.find("{*}ClientData")
        anchor = re.findall("-?[0-9]+", shape.findtext("{*}ClientData/{*}Anchor") or "")
        shown = "visibility:hidden" not in shape.get("style", "").replace(" ", "")
        if data is not None and data.get("ObjectType") in ("Checkbox", "Radio") and len(anchor) == 8 and shown:
            col, offset, top, above, _, _, bottom, below = map(int, anchor)
            row = controls.row_of(top, min(above / _ROW_PIXELS, 0.99), bottom, min(below / _ROW_PIXELS, 0.99))
            caption = " ".join("".join(text for box in shape.iter("{*}textbox") for text in box.itertext()).split())
            ticked = (data.findtext("{*}Checked") or "").strip() == "1"
            yield controls.TickBox(row + 1, col + 1, offset, ticked, caption)


def _cell(element: Element, row: int, col: int, shared: _Shared, formulas: dict[str | None, str]) -> Cell | None:
    """Read one cell. `formulas` collects the sheet's shared formulas, which only their first cell spells out."""
    children = {local_name(child): child for child in element}
    kind = element.get("t", "n")
    code, font = shared.styles.get(element.get("s", "0"), _UNSTYLED)
    saved = (children["v"].text or "") if "v" in children else None
    formula = ""
    if "f" in children:
        index = children["f"].get("si")
        formulas[index] = formula = children["f"].text or formulas.get(index, "?")
    if "is" in children or (kind == "s" and saved and saved.strip()):
        runs = _runs(children["is"]) if "is" in children else shared.strings[int(saved or 0)]
        return cells.text_cell(row, col, [(text, own or font) for text, own in runs], code, formula)
    # A program that can't calculate saves nothing, or a 0 and a request to calculate on opening.
    if formula and (saved is None or (not saved and kind != "str") or (saved == "0" and shared.never_calculated)):
        return Cell(row, col, ErrorValue(), formula=formula)
    if not saved or not saved.strip():
        return None
    if kind == "e":  # Excel stores a picture in a cell as an error with more about it
        return cells.picture_cell(row, col) if element.get("vm") else Cell(row, col, ErrorValue(saved), formula=formula)
    if kind == "b":
        return cells.tick_cell(row, col, ticked=saved in _TRUE)
    try:
        if kind == "d":
            month_only = code.of_number(Decimal(1)).month_only
            return cells.date_cell(row, col, saved, font, month_only=month_only, formula=formula)
        if kind == "n":
            return cells.number_cell(row, col, float(saved), code, font, from_1904=shared.from_1904, formula=formula)
    except ValueError:
        pass  # a time of day, or text that its writer called a number
    return cells.text_cell(row, col, [(_unescape(saved), font)], code, formula)
