"""Read CSV and tab-separated text."""

import csv
import io
import re

import clevercsv

from .._calibration.findings import error
from .._common.errors import XrfcalError
from .._common.text import decode
from .cells import Cell, ErrorValue, SheetCollector, tick_cell

_ERROR = re.compile(r"#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exporters protect leading zeros from Excel
_PROTECTING_TAB = re.compile(r"(?m)\t(?=[,;|]|\r?$)|(?<=[,;|])\t|^\t(?=[^\t,;|\n]*[,;|]\t)")  # and so is this
_SAMPLE = 20_000


def read(data: bytes, book: SheetCollector) -> None:
    text = decode(data).rstrip("\x1a")
    if re.search("[\x00-\x08]", text[:_SAMPLE]):
        raise XrfcalError(error("unreadable"))
    if re.match(r"\s*(<\?xml|<!doctype|<html|<table)", text, re.IGNORECASE):
        raise XrfcalError(error("unreadable.kind"))
    declared = re.match(r'"?sep=(.)"?[^\r\n]*\r?\n', text)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else _separator(text)
    if delimiter != "\t":
        text = _PROTECTING_TAB.sub("", text)
    book.new_sheet("")
    for row, fields in enumerate(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter), 1):
        for col, field in enumerate(fields, 1):
            if field in ("TRUE", "FALSE"):
                book.add(tick_cell(row, col, ticked=field == "TRUE"))
            elif field:
                kept = _KEPT_AS_TEXT.fullmatch(field)
                book.add(Cell(row, col, ErrorValue(field) if _ERROR.fullmatch(field) else kept[1] if kept else field))


def _separator(text: str) -> str:
    """csv.Sniffer gives up on most forms whose rows are not padded to one length."""
    dialect = clevercsv.Sniffer().sniff(_PROTECTING_TAB.sub("", text[:_SAMPLE]), delimiters=list("\t;,|"))
    if dialect is None:
        raise XrfcalError(error("unreadable.separator"))
    return dialect.delimiter or ","
