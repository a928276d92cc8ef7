"""A cell that names several people, in whatever way they are joined: 甲、乙 or 甲和乙 or A and B."""

import re
import unicodedata
from functools import lru_cache

from .traceability import code_key

# What may stand between two names. A space or 和 may also stand within one, so every such place is tried both ways.
_BETWEEN = re.compile(
    r"(?i)(?:[、,;/\\|&+]|\s(?:and|with)\s|(?<![A-Za-z.])\s|(?<=\w)(?:以及|[和与與及跟同])(?=\s*\w))\s*"
)
_SPACED_OUT = re.compile(r"(?<!\w)(\w)\s+(\w)(?!\w)")  # a name of two characters, made as wide as one of three
_MOST_PARTS = 40


@lru_cache(maxsize=1024)
def names_them(cell: str, people: str) -> bool:
    """Whether the cell names this person, or every one of these people."""
    text, spans = _spans(cell)
    named = {code_key(text[start:end]) for start, end in spans} - {""}
    text, spans = _spans(_SPACED_OUT.sub(r"\1\2", people))
    following = {gap.start(): gap.end() for gap in _BETWEEN.finditer(text)} | {len(text): len(text)}
    reached = {0}
    for start, end in spans:
        if start in reached and (start == end or code_key(text[start:end]) in named):
            reached.add(following[end])
    return len(text) in reached and bool(_BETWEEN.sub("", text))


def _spans(cell: str) -> tuple[str, list[tuple[int, int]]]:
    """The text, and each stretch of it that could be one name, in the order of their starts."""
    text = " ".join(unicodedata.normalize("NFKC", cell).split())
    gaps = list(_BETWEEN.finditer(text))[:_MOST_PARTS]
    starts, ends = [0, *(gap.end() for gap in gaps)], [*(gap.start() for gap in gaps), len(text)]
    return text, [(start, end) for start in starts for end in ends if start <= end]
