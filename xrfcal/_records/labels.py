"""Recognise labels, whatever their spaces, numbering, notes in brackets and colons."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from .._sheets.values import fold
from .._text import remembered

NUMBERING = re.compile(
    r"[*★●■]?(?:第?[一二三四五六七八九十]{1,2}(?:部分|[项节、.,):])[、:]?|\([一二三四五六七八九十0-9a-z]{1,2}\)[、.]?"
    r"|表?[a-z]?\.?[0-9]{1,2}(?:\.[0-9]{1,2}){0,2}[、.,):]?|[①-⑳⑴-⒛ⅰ-ⅹⅠ-Ⅹ][、.]?|(?:[a-z]|[ivx]{1,4})[、.)]"
    r"|[一二三四五六七八九十])?"
)
# What may follow a label and still be part of it: brackets, a unit, a quantity's symbol, a mark.
_NOTE = re.compile(
    r"\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|[/,]?(?:[mμun㎎㎍]g?/[k㎏]?[gl]?|[mμun]g·k?g[-⁻][1¹]|pp[mb]|%rh|%|℃|°c)"
    r"|/(?=\()|,?[nk]=[0-9]{1,2}|[*★⁰¹²³⁴-⁹⁽⁾]|签名|签字"
)
_SYMBOL = re.compile(r"[δΔ△]?(?:c_?[silr]?|xi?|rsd|sd?|u(?:rel|r)?|lod|dl|[ktd]|rh)[\u0304\u0305]?(?![a-z])")


@dataclass(frozen=True)
class Label:
    kind: str
    note: str = ""  # what follows the name, such as a unit
    colon: bool = False
    vague: bool = False
    numbered: bool = False
    name: str = ""


@remembered
def squeeze(text: str) -> str:
    return fold(text).replace(" ", "")


class Vocabulary:
    """Labels by kind. See `vocabulary.py` for the table's form."""

    def __init__(self, table: Mapping[str, str], extra: Iterable[tuple[str, str]] = ()) -> None:
        self._names: dict[str, tuple[str, bool]] = {}
        for kind, names in table.items():
            for name in names.split():
                for spelling in (name, name.rstrip(".")):
                    self._names[spelling.lstrip("?")] = kind, name.startswith("?")
        self._names |= {squeeze(name).rstrip(":"): (kind, False) for kind, name in extra}
        self._longest = max(map(len, self._names))
        self.whole = remembered(self._whole)

    def _names_at(self, squeezed: str, start: int) -> Iterator[str]:
        for end in range(min(len(squeezed), start + self._longest), start, -1):
            if squeezed[start:end] in self._names:
                yield squeezed[start:end]

    def at(self, squeezed: str, start: int) -> Iterator[tuple[Label, int]]:
        """Each way to read a label at this place, the longest first, with the place where it ends."""
        numbering = NUMBERING.match(squeezed, start)
        for begin in dict.fromkeys((start, numbering.end() if numbering else start)):
            for name in self._names_at(squeezed, begin):
                kind, vague = self._names[name]
                if begin > start and name.isascii() and len(name) < 5:
                    continue  # 180 s is no standard deviation
                ends = [begin + len(name)]
                while (end := self._past_note(squeezed, ends[-1], kind, name)) is not None:
                    ends.append(end)
                for end in reversed(ends):
                    colon = squeezed[end : end + 1] in (":", "=")
                    yield Label(kind, squeezed[ends[0] : end], colon, vague, begin > start, name), end + colon

    def _past_note(self, squeezed: str, start: int, kind: str, name: str) -> int | None:
        """A note may also be the label again in English, as on a bilingual form."""
        if not name.isascii():
            begin = start + squeezed.startswith("/", start)
            for other in self._names_at(squeezed, begin):
                if other.isascii() and self._names[other][0] == kind:
                    return begin + len(other)
        match = _NOTE.match(squeezed, start) or (None if name.isascii() else _SYMBOL.match(squeezed, start))
        return match.end() if match else None

    def _whole(self, text: str) -> Label | None:
        """The label that the text is, with nothing else."""
        squeezed = squeeze(text)
        return next((label for label, end in self.at(squeezed, 0) if end == len(squeezed)), None)
