"""Decode text as Windows saves it, and clean it for XML or a console."""

import codecs
import re
from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

T = TypeVar("T")
_SHORT = 200
_BYTE_ORDER_MARKS = ((codecs.BOM_UTF8, "utf-8-sig"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u200b\u202a-\u202e\ufdd0-\ufdef\ufeff\ud800-\udfff\ufffe\uffff]"
)
_INVISIBLE = re.compile(
    "[\xad\u034f\u061c\u115f\u1160\u180e\u200b-\u200f\u202a-\u202e\u2060-\u206f\u3164\ufe0e\ufe0f\ufeff\uffa0]"
)


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or GBK, with or without a byte-order mark. Raises UnicodeDecodeError."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if b"\0" in data:
        return data.decode("utf-16-le" if data[1::2].count(0) >= data[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("gb18030")


def printable(text: str) -> str:
    """The text without control characters. Tabs and line breaks stay."""
    if text.isprintable():
        return text
    return _UNPRINTABLE.sub("", re.sub("\r\n?|\x0b", "\n", text))


def visible(text: str) -> str:
    """The text without the zero-width marks that come along when it is copied from a page or a chat."""
    return _INVISIBLE.sub("", text)


def one_line(text: str) -> str:
    return " ".join(printable(text).split())


def cached_for_short_texts(function: Callable[[str], T]) -> Callable[[str], T]:
    """Cache a function of short texts. The labels of a batch are the same in every workbook."""
    cached = lru_cache(maxsize=4096)(function)
    return lambda text: cached(text) if len(text) < _SHORT else function(text)
