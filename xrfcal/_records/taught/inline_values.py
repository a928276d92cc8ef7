"""Cells in which labels and values stand together, such as `机型：XR-100  机号：00731`."""

import re
from collections.abc import Sequence

from ..._sheets.values import fold
from ..finder.items import pieces
from ..labels import Vocabulary, squeeze
from ..vocabulary import MOMENT

Span = tuple[int, int]
_LABEL = re.compile(r"(?:^ *|(?<=[ ,;、]))[\u4e00-\u9fff](?: {0,4}[\u4e00-\u9fff/]){1,11}(?:\([^()]*\))? *:")


def values_in(text: str, labels: Vocabulary) -> list[Span]:
    """Return the spans of the values in a text. They follow known labels, and any other label with a colon."""
    folded = fold(text)
    found = [match for match in _LABEL.finditer(folded) if not MOMENT.fullmatch(squeeze(match[0]).rstrip(":"))]
    ends = [_start_of(match) for match in found[1:]] + [len(text)]
    spans = [_trimmed(folded, match.end(), stop) for match, stop in zip(found, ends, strict=False)]
    known = [(start, stop) for label, start, stop in pieces(text, labels) if label and label.kind != "unknown"]
    if not known or len(spans) > len(known):
        return spans
    return known if any(stop > start for start, stop in known) or spans else []


def _start_of(label: re.Match[str]) -> int:
    """Return the index where a matched label really starts. In `某厂  型 号：`, that is after the widest space."""
    spaces = list(re.finditer(" +(?![ :])", label[0]))
    widest = max((len(space[0]) for space in spaces), default=0)
    cuts = [space.end() for space in spaces if len(space[0]) == widest]
    is_spaced_out = len(cuts) == len(spaces) and all(len(word) == 1 for word in label[0].rstrip(": ").split())
    return label.start() + (cuts[0] if cuts and not is_spaced_out else 0)


def _trimmed(folded: str, start: int, stop: int) -> Span:
    value = folded[start:stop]
    first = start + len(value) - len(value.lstrip())
    return min(first, stop), max(start + len(value.rstrip(" ,;、")), min(first, stop))


def around(text: str, spans: Sequence[Span]) -> tuple[str, ...]:
    """Return the fixed text before, between and after these spans."""
    edges = [0, *(edge for span in sorted(spans) for edge in span), len(text)]
    between = (text[start:stop] for start, stop in zip(edges[::2], edges[1::2], strict=True))
    return tuple(piece.strip().lstrip(",;，；、。").strip() for piece in between)


def matched(text: str, fixed: Sequence[str]) -> list[Span] | None:
    """Return the spans of the values in a text, or None unless it has the fixed text in exactly one way."""
    folded = fold(text)
    kept = [at for at, char in enumerate(folded) if char != " "] + [len(text)]
    squeezed, parts = folded.replace(" ", ""), [re.escape(squeeze(part)) for part in fixed]
    if len(squeezed) > 500 and len(parts) > 3:
        return None
    first, last = (re.fullmatch(gap.join(parts), squeezed) for gap in ("(.*?)", "(.*)"))
    if not first or not last or first.groups() != last.groups():
        return None
    return [_trimmed(folded, kept[start], kept[stop]) for start, stop in map(first.span, range(1, len(parts)))]


def has_label(value: str) -> bool:
    return any(not MOMENT.search(match[0]) for match in _LABEL.finditer(fold(value)))
