"""Decode text as Windows saves it, and clean it for XML or a console."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TypeVar

T = TypeVar("T")
_SHORT = 200
WITHOUT_UTF_16 = ("utf_8", "gb18030")  # for a few characters, which nearly always pass as UTF-16 too
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u200b\u202a-\u202e\ufdd0-\ufdef\ufeff\ud800-\udfff\ufffe\uffff]"
)
_INVISIBLE = re.compile(
    "[\xad\u034f\u061c\u115f\u1160\u180e\u200b-\u200f\u202a-\u202e\u2060-\u206f\u3164\ufe0e\ufe0f\ufeff\uffa0]"
)


def decode(data: bytes, encodings: Sequence[str] = ("utf_8", "gb18030", "utf_16", "utf_16_le", "utf_16_be")) -> str:
    """Decode text as Chinese Windows saves it, with or without a byte-order mark. Raises UnicodeError."""
    import charset_normalizer

    best = charset_normalizer.from_bytes(
        data, cp_isolation=list(encodings), threshold=1, preemptive_behaviour=False
    ).best()
    if best is None:
        raise UnicodeError("no known encoding")
    return str(best)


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
