"""Read .ods. It stores what each cell shows, which tells leading zeros, decimals and units."""

import re
from dataclasses import replace
from zipfile import ZipFile

from .._calibration.findings import error
from .._errors import XrfcalError
from .cells import Book, Broken, Cell, Sheet, date_cell, number_cell
from .formats import GENERAL, NumberFormat
from .xmlstream import Element, attributes, local, stream

_SHOWN = re.compile(r"([^0-9]*?)-?([0-9]+)(?:[.,]([0-9]+))?([^0-9]*)")
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|(?:Err|错误)\s*[:：]\s*[0-9]+")
_MOST_SPACES = 100


def read(package: ZipFile, book: Book) -> None:
    manifest = "META-INF/manifest.xml"
    if manifest in package.namelist() and b"encryption-data" in package.read(manifest):
        raise XrfcalError(error("encrypted"))
    hidden_styles: set[str] = set()
    struck_styles: set[str] = set()
    sheet, row, col = Sheet(""), 1, 1
    for element in stream(package, "content.xml", "style", "table-column", "table-row", starts=("table",)):
        name, about = local(element), attributes(element)
        hidden = about.get("visibility", "visible") != "visible"
        if name == "style":
            properties = {key: value for child in element for key, value in attributes(child).items()}
            if properties.get("display") == "false":
                hidden_styles.add(about.get("name", ""))
            if any(properties.get(f"text-line-through-{key}", "none") != "none" for key in ("style", "type")):
                struck_styles.add(about.get("name", ""))
        elif name == "table":
            sheet = book.new_sheet(about.get("name", ""), hidden=about.get("style-name") in hidden_styles)
            row = col = 1
        elif name == "table-column":
            cols = range(col, col + int(about.get("number-columns-repeated", 1)))
            sheet.hidden_cols += [cols] * hidden
            col = cols.stop
        else:
            rows = range(row, row + int(about.get("number-rows-repeated", 1)))
            sheet.hidden_rows += [rows] * hidden
            _read_row(element, rows, struck_styles, book)
            row = rows.stop


def _read_row(element: Element, rows: range, struck_styles: set[str], book: Book) -> None:
    col = 1
    for child in element:
        about = attributes(child)
        cols = range(col, col + int(about.get("number-columns-repeated", 1)))
        col = cols.stop
        if local(child) != "table-cell":
            continue
        down, across = (int(about.get(f"number-{side}-spanned", 1)) - 1 for side in ("rows", "columns"))
        if down or across:
            book.merge((rows.start, cols.start), (rows.start + down, cols.start + across))
        styles = {attributes(part).get("style-name") for part in (child, *child.iter("{*}span"))}
        cell = _cell(child, about, struck=bool(styles & struck_styles))
        if cell:
            for row in rows:
                for each in cols:
                    book.add(replace(cell, row=row, col=each))


def _cell(element: Element, about: dict[str, str], *, struck: bool) -> Cell | None:
    paragraphs = [_text(child) for child in element if local(child) == "p"]
    text, kind = "\n".join(paragraphs), about.get("value-type")
    if "error" in element.values() or ("formula" in about and _ERROR.fullmatch(text)):
        return Cell(0, 0, Broken(text or "#N/A"))
    if kind in ("float", "percentage", "currency") and "value" in about:
        shown = _format(text, percent=kind == "percentage")
        return number_cell(0, 0, float(about["value"]), shown, from_1904=False, struck=struck)
    if kind == "date":
        month_only = len(re.findall("[0-9]+|[A-Za-z]{3,}|[一二三四五六七八九十]+月", text)) == 2
        return date_cell(0, 0, about["date-value"], NumberFormat(month_only=month_only), struck=struck)
    if "formula" in about and not paragraphs and kind != "string":
        return Cell(0, 0, Broken())
    return Cell(0, 0, text, struck=struck) if text.strip() else None


def _format(text: str, *, percent: bool) -> NumberFormat:
    match = _SHOWN.fullmatch(text)
    if not match:
        whole = not percent and re.fullmatch(r"[^.,+]*", text)
        pattern = tuple(None if char in "0123456789" else char for char in text) if whole else ()
        return replace(GENERAL, percent=percent, pattern=pattern)
    before, digits, decimals, after = match.groups()
    return NumberFormat(
        percent=percent,
        places=len(decimals or ""),
        literal="" if percent else (before + after).strip(" ()−"),
        pattern=() if decimals else (before, *[None] * len(digits), after),
    )


def _text(element: Element) -> str:
    text = element.text or ""
    for child in element:
        if local(child) == "s":
            text += " " * min(int(attributes(child).get("c", 1)), _MOST_SPACES)
        else:
            text += {"tab": "\t", "line-break": "\n"}.get(local(child)) or _text(child)
        text += child.tail or ""
    return text
