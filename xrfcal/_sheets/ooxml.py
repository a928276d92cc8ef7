"""Read .xlsx, .xlsm and Strict OOXML.

No library gives all that a record needs in one pass. openpyxl shows a formula or its saved value but
not both, builds every cell of a merged column, and finds no sheets in Strict files; calamine drops
number formats and hidden rows, and shows an error as an empty cell. Each would be a silent misread.
"""

import posixpath
import re
from dataclasses import dataclass
from zipfile import ZipFile

from .cells import Book, Broken, Cell, Sheet, date_cell, number_cell, position
from .formats import BUILT_IN, GENERAL, NumberFormat, number_format
from .xmlstream import Element, attributes, local, stream

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")


@dataclass(frozen=True)
class _Shared:
    """What all sheets of a workbook refer to. Strings and styles also say if they are struck through."""

    strings: list[tuple[str, bool]]
    styles: dict[str, tuple[NumberFormat, bool]]
    from_1904: bool
    never_calculated: bool


def read(package: ZipFile, book: Book) -> None:
    main = next(part for kind, part in _related(package, "").values() if kind == "officeDocument")
    related = _related(package, main)
    parts = dict(related.values())
    sheets, settings = [], {}
    for element in stream(package, main, "sheet", "workbookPr", "calcPr"):
        if local(element) == "sheet":
            sheets.append(attributes(element))
        else:
            settings.update(attributes(element))
    strings = []
    if "sharedStrings" in parts:
        for element in stream(package, parts["sharedStrings"], "si"):
            strings.append(_rich_text(element))
            book.spend()
    shared = _Shared(
        strings,
        _styles(package, parts["styles"]) if "styles" in parts else {},
        from_1904=settings.get("date1904") in _TRUE,
        never_calculated=settings.get("fullCalcOnLoad") in _TRUE,
    )
    for entry in sheets:
        if entry.get("id"):  # a macro module is listed as a sheet with no part
            kind, part = related[entry["id"]]
            if kind == "worksheet":
                sheet = book.new_sheet(entry["name"], hidden=entry.get("state", "visible") != "visible")
                _read_sheet(package, part, shared, book, sheet)


def _related(package: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """A part's relationships by id, as (kind, part). Some writers differ in case and in slashes."""
    names = {name.replace("\\", "/").lower(): name for name in package.namelist()}
    folder, name = posixpath.split(part.replace("\\", "/"))
    found = {}
    for element in stream(package, names[posixpath.join(folder, "_rels", f"{name}.rels").lower()], "Relationship"):
        target = posixpath.normpath(posixpath.join(folder, element.get("Target", "").replace("\\", "/")))
        actual = names.get(target.lstrip("/").lower())
        if actual:
            found[element.get("Id", "")] = element.get("Type", "").rpartition("/")[2], actual
    return found


def _is_struck(font: Element) -> bool:
    return any(strike.get("val", "1") in _TRUE for strike in font.iter("{*}strike"))


def _styles(package: ZipFile, part: str) -> dict[str, tuple[NumberFormat, bool]]:
    codes = {str(number): code for number, code in BUILT_IN.items()}
    struck: set[str] = set()
    used: list[tuple[str, str]] = []
    for table in stream(package, part, "numFmts", "fonts", "cellXfs"):
        if local(table) == "numFmts":
            codes |= {entry.get("numFmtId", ""): entry.get("formatCode", "") for entry in table}
        elif local(table) == "fonts":
            struck = {str(index) for index, font in enumerate(table) if _is_struck(font)}
        else:
            used = [(style.get("numFmtId", "0"), style.get("fontId", "0")) for style in table]
    return {str(i): (number_format(codes.get(code, "")), font in struck) for i, (code, font) in enumerate(used)}


def _unescape(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def _rich_text(element: Element) -> tuple[str, bool]:
    """The text of all runs, without the phonetic guide."""
    if len(element) == 1 and local(element[0]) == "t":
        return _unescape(element[0].text or ""), False
    runs = [run for run in element if local(run) in ("t", "r")]
    return _unescape("".join(t.text or "" for run in runs for t in run.iter("{*}t"))), _is_struck(element)


def _read_sheet(package: ZipFile, part: str, shared: _Shared, book: Book, sheet: Sheet) -> None:
    row = 0
    for element in stream(package, part, "row", "col", "mergeCell"):
        name = local(element)
        if name == "row":
            row, col = int(element.get("r") or row + 1), 0
            for child in element:
                reference = child.get("r")
                row, col = position(reference) if reference else (row, col + 1)
                if len(child) and (cell := _cell(child, row, col, shared)):
                    book.add(cell)
            if len(element) and (element.get("hidden") in _TRUE or float(element.get("ht") or 1) == 0):
                sheet.hidden_rows.append(range(row, row + 1))
        elif name == "mergeCell":
            first, _, last = element.get("ref", "").partition(":")
            if first[-1:].isdigit() and first[:1].isalpha() and last:
                book.merge(position(first), position(last))
        elif element.get("min") and (element.get("hidden") in _TRUE or float(element.get("width") or 1) == 0):
            sheet.hidden_cols.append(range(int(element.get("min", 0)), int(element.get("max", 0)) + 1))


def _cell(element: Element, row: int, col: int, shared: _Shared) -> Cell | None:
    children = {local(child): child for child in element}
    kind = element.get("t", "n")
    shown, struck = shared.styles.get(element.get("s", "0"), (GENERAL, False))
    if "is" in children:
        text, partly = _rich_text(children["is"])
        return Cell(row, col, text, struck=struck or partly)
    saved = (children["v"].text or "") if "v" in children else None
    # A program that can't calculate saves nothing, or a 0 and a request to calculate on opening.
    if "f" in children and (
        saved is None or (not saved and kind != "str") or (saved == "0" and shared.never_calculated)
    ):
        return Cell(row, col, Broken())
    if not saved or not saved.strip():
        return None
    if kind == "s":
        text, partly = shared.strings[int(saved)]
        return Cell(row, col, text, struck=struck or partly)
    if kind == "e":
        return Cell(row, col, Broken(saved))
    if kind == "b":
        return Cell(row, col, "TRUE" if saved in _TRUE else "FALSE")
    try:
        if kind == "d":
            return date_cell(row, col, saved, shown, struck=struck)
        if kind == "n":
            return number_cell(row, col, float(saved), shown, from_1904=shared.from_1904, struck=struck)
    except ValueError:
        pass  # a time of day, or text that its writer called a number
    return Cell(row, col, _unescape(saved), struck=struck)
