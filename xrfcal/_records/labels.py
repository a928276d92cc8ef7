"""Recognise labels, whatever their spaces, numbering, notes in brackets and colons."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import NamedTuple

from .._common.text import cached_for_short_texts
from .._sheets.values import fold
from .vocabulary import ENGLISH, MOMENT, RESULTS, SECTIONS, SERIES

NUMBERING = re.compile(
    r"[*★●■]?(?:项目[一二三四五0-9][、.:]?|第?[一二三四五六七八九十]{1,2}(?:部分|[项节、.,):])[、:]?|\([一二三四五六七八九十0-9a-z]{1,2}\)[、.]?"
    r"|表?[a-z]?\.?[0-9]{1,2}(?:\.[0-9]{1,2}){0,2}[、.,):]?|[①-⑳⑴-⒛ⅰ-ⅹⅠ-Ⅹ][、.]?|(?:[a-z]|[ivx]{1,4})[、.)]"
    r"|[一二三四五六七八九十])?"
)
# What may follow a label and still be part of it: brackets, a unit, a quantity's symbol, a mark.
_NOTE = re.compile(
    r"\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|[/,]?(?:[mμun㎎㎍]g?/[k㎏]?[gl]?|[mμun]g·k?g[-⁻][1¹]|pp[mb]|%rh|%|℃|°c)"
    r"|/(?=\()|,?[nk]=[0-9]{1,2}|[*★⁰¹²³⁴-⁹⁽⁾ᵃᵇᶜᵈᵉ]|签名|签字|[/及和、]日期"
)
_SYMBOL = re.compile(
    r"[δΔ△]?(?:c_?[silr]?|xi?|rsd|sd?|u(?:rel|r)?|lod|dl|[ktd]|rh)[\u0304\u0305]?(?:(?![a-z])|(?=[mu]g/))"
)
_WORDS = "|".join(sorted(ENGLISH.split(), key=len, reverse=True))
_ENGLISH = re.compile(rf"/?(?=[a-z.]{{4}})(?!no\.)(?:(?:{_WORDS})[/.&']?)+")
_ANY_ENGLISH = re.compile("[a-z]{4,}")
_UNIT_IN_BRACKETS = re.compile(r"\((?:℃|°c|%|%rh|[mμu]g/kg|v|hz|s)\)")
_HEADINGS = {*SECTIONS, *RESULTS, *SERIES, "ignored"} - {"code"}
_TAKEN_AT_MOMENTS = {"temperature", "humidity", "environment"}


class Label(NamedTuple):
    """A label recognised in a cell's text. `kind` says what it labels, and `name` is the word that matched."""

    kind: str
    note: str = ""  # what follows the name, such as a unit
    colon: bool = False
    vague: bool = False
    composed: bool = False  # known only by a pattern
    numbered: bool = False
    name: str = ""


@cached_for_short_texts
def squeeze(text: str) -> str:
    """Return the text folded and without spaces, which is how labels are compared."""
    return fold(text).replace(" ", "")


class Vocabulary:
    """A table of labels by kind, which recognises them in text. `vocabulary.py` describes the table's form."""

    def __init__(
        self, table: Mapping[str, str], extra: Iterable[tuple[str, str]] = (), patterns: Mapping[str, str] | None = None
    ) -> None:
        self._names: dict[str, Label] = {}
        for kind, names in table.items():
            for name in names.split():
                for spelling in (name, name.rstrip(".")):
                    self._names[spelling.lstrip("?")] = Label(kind, vague=name.startswith("?"))
        self._names |= {squeeze(name).rstrip(":"): Label(kind) for kind, name in extra}
        self._longest = max(map(len, self._names))
        self._patterns = {kind: re.compile(pattern) for kind, pattern in (patterns or {}).items()}
        self.whole = cached_for_short_texts(self._whole)

    def _names_at(self, squeezed: str, start: int) -> Iterator[str]:
        for end in range(min(len(squeezed), start + self._longest), start, -1):
            if squeezed[start:end] in self._names:
                yield squeezed[start:end]

    def at(self, squeezed: str, start: int) -> Iterator[tuple[Label, int]]:
        """Yield each label that can be read from `start`, the longest first, with the index where it ends."""
        numbering = NUMBERING.match(squeezed, start)
        numbered = numbering.end() if numbering else start
        for begin in dict.fromkeys((start, numbered)):
            for name in self._names_at(squeezed, begin):
                if not (begin > start and name.isascii() and len(name) < 5):  # 180 s is no standard deviation
                    label = self._names[name]._replace(numbered=begin > start, name=name)
                    yield from self._ending(squeezed, begin, label)
        if not start:
            yield from ((label, end) for label, end in self._by_pattern(squeezed) if label.colon)
        # 开始温度 and `Customer 委托单位` are labels with something before them.
        moment = MOMENT.match(squeezed, numbered)
        lead = moment or _ENGLISH.match(squeezed, numbered)
        for name in self._names_at(squeezed, lead.end()) if lead else ():
            label = self._names[name]._replace(note=moment[0] if moment else "", name=name)
            if lead and not name.isascii() and (not moment or label.kind in _TAKEN_AT_MOMENTS):
                yield from self._ending(squeezed, lead.end(), label)

    def _ending(self, squeezed: str, begin: int, label: Label) -> Iterator[tuple[Label, int]]:
        """Yield the label and its end with all the notes that follow its name, then with one fewer, down to none."""
        ends = [(begin + len(label.name), label.note)]
        while note := self._note_at(squeezed, ends[-1][0], label):
            # The / of Model/Type must not be taken for a unit's.
            end, notes = ends[-1]
            ends.append((end + len(note), notes + (note.replace("/", "") if _ENGLISH.match(note) else note)))
        for end, note in reversed(ends):
            colon = squeezed[end : end + 1] in (":", "=")
            yield label._replace(note=note, colon=colon), end + colon

    def _note_at(self, squeezed: str, start: int, label: Label) -> str:
        """Return the note that starts here, or "". On a bilingual form it may be the label again in English."""
        if label.name.isascii():
            match = _NOTE.match(squeezed, start)
            return match[0] if match else ""
        begin = start + squeezed.startswith("/", start)
        known = (name for name in self._names_at(squeezed, begin) if name.isascii())
        ends = [begin + len(name) for name in known if self._names[name].kind == label.kind][:1]
        ends += [match.end() for match in [_ENGLISH.match(squeezed, begin)] if match]
        if ends:
            return squeezed[start : max(ends)]
        moment = MOMENT.match(squeezed, start) if label.kind in _TAKEN_AT_MOMENTS else None
        # A table's heading has no value in its cell, so there any English is its own.
        english = _ANY_ENGLISH.match(squeezed, start) if label.kind in _HEADINGS else None
        match = _NOTE.match(squeezed, start) or _SYMBOL.match(squeezed, start) or english
        if moment and moment.end() == len(squeezed.rstrip(":")):
            match = moment
        return match[0] if match else ""

    def _whole(self, text: str) -> Label | None:
        """Return the label that makes up the whole text, or None."""
        squeezed = squeeze(text)
        for label, end in chain(self.at(squeezed, 0), self._by_pattern(squeezed)):
            # In 温度:(℃), the unit follows the colon.
            if end == len(squeezed) or (label.colon and _UNIT_IN_BRACKETS.fullmatch(squeezed, end)):
                return label._replace(note=label.note + squeezed[end:])
        return None

    def _by_pattern(self, squeezed: str) -> Iterator[tuple[Label, int]]:
        numbering = NUMBERING.match(squeezed)
        for begin in dict.fromkeys((0, numbering.end() if numbering else 0)):
            for kind, pattern in self._patterns.items():
                if match := pattern.match(squeezed, begin):
                    label = Label(kind, composed=True, numbered=begin > 0, name=match[0])
                    yield from self._ending(squeezed, begin, label)
