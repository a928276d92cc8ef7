"""A cell that names several people, in whatever way they are joined: 甲、乙 or 甲和乙 or A and B."""

import re
import unicodedata
from functools import lru_cache

from ..checks.traceability import code_key

# What may stand between two names. Most of it may also stand within one, so every such place is tried both ways.
_BETWEEN = re.compile(
    r"""
    [^\w ·•'’.-]                              # punctuation, brackets and line breaks
    | (?<=(?-i:[\u4e00-\u9fff]))[0-9][0-9.-]* # a date after a signature
    | (?<![a-z])[.-] | [.-](?![a-z ])         # but a dot, a dash or a space not within a name in Latin letters
    | (?<![a-z.])[ ] | [ ](?![a-z])
    | (?<![a-z])(?:and|with)(?![a-z])
    | (?<=.)(?:以及|[和与與及跟同])(?=.) | 等人?$
    """,
    re.VERBOSE | re.IGNORECASE,
)
_SPACED_OUT = re.compile(r"(?<!\w)(\w)\s+(\w)(?!\w)")  # a name of two characters, made as wide as one of three
_LONGEST = 200  # characters


@lru_cache(maxsize=1024)
def names_them(cell: str, people: str) -> bool:
    """Whether the cell names this person, or every one of these people."""
    cell, people = (unicodedata.normalize("NFKC", text).strip()[:_LONGEST] for text in (cell, people))
    named = {"", *(code_key(cell[start:end]) for start, end, _ in _stretches(cell))}
    if " " in people and re.search(rf"(?<![\w-]){re.escape(people)}(?![\w-])", cell, re.IGNORECASE):
        return True  # a full name in Latin letters, which a mere space may part from the next
    people, reached = _SPACED_OUT.sub(r"\1\2", people), {0}
    for start, end, following in _stretches(people):
        if start in reached and code_key(people[start:end]) in named:
            reached.add(following)
    return len(people) in reached and bool(_BETWEEN.sub("", people))


def _stretches(text: str) -> list[tuple[int, int, int]]:
    """Each stretch of the text that could be one name: its start, its end, and where the next name would start."""
    gaps = [*(gap.span() for gap in _BETWEEN.finditer(text)), (len(text), len(text))]
    starts = [0, *(following for _, following in gaps)]
    return [(start, end, following) for start in starts for end, following in gaps if start <= end]
