"""Find the labels in a line, however they are spaced, and whatever stands between them."""

import re
from typing import NamedTuple

from .._records.labels import Label
from .._sheets.values import fold
from . import words
from .lines import Line

_LONGEST = 120  # characters, with a label's spaces and its English
_SEPARATORS = " ,;.、(|"
_ENGLISH_BESIDE = re.compile(r"(?<=[^a-z /])[ /]+(?=.*[a-z]{4})[a-z][a-z ./()]+(?=:?$)|^[a-z][a-z ./]+ (?=[^a-z ])")
_ONE_OF_SPACED_LETTERS = re.compile(r"(?:^| )[\u4e00-\u9fff] +$")


class Labelled(NamedTuple):
    label: Label
    line: Line
    start: int
    end: int

    @property
    def field(self) -> str:
        return self.label.kind


def labels_in(line: Line) -> list[Labelled]:
    text, found, reached = fold(line.text), [], 0
    edges = [at for at in range(len(text) + 1) if _is_an_edge(line, text, at)]
    for start in edges:
        if start < reached or text[start : start + 1] in (*_SEPARATORS.replace("(", ""), ""):
            continue
        for end in reversed([at for at in edges if start < at <= start + _LONGEST and text[at - 1] != " "]):
            label = label_of(line.text[start:end])
            if label and _is_meant(label, line, start, end):
                found.append(Labelled(label, line, start, end))
                reached = end
                break
    return found


def label_of(text: str) -> Label | None:
    """The label that makes up this text, also in brackets, or with English beside it that we don't know."""
    folded = fold(text).strip()
    bracketed = re.fullmatch(r"[(\[](.+)[)\]] ?:?", folded)
    bare = f"{bracketed[1]}:" if bracketed else _ENGLISH_BESIDE.sub("", folded)
    label = words.LABELS.whole(text) or (words.LABELS.whole(bare) if re.search("[\u4e00-\u9fff]", bare) else None)
    return label._replace(vague=True) if label and label.composed else label


def _is_an_edge(line: Line, text: str, at: int) -> bool:
    """Whether a label may start or end before this character."""
    if at in (0, len(text)) or line.underlined[at - 1] != line.underlined[at]:
        return True
    return text[at - 1] in f"{_SEPARATORS}:_℃%)" or text[at] in " _"


def _is_meant(label: Label, line: Line, start: int, end: int) -> bool:
    """Whether these words are a label, and not the start of a sentence or a part of a title such as 校 准 证 书."""
    before, after = fold(line.text[:start]), fold(line.text[end:])
    if re.search("[0-9]", label.note) or (label.numbered and before.strip()):
        return False
    if after.lstrip().startswith(":"):
        return False
    if label.vague and _ONE_OF_SPACED_LETTERS.search(before) and not before.rstrip().endswith(("日", "页", "号")):
        return False
    if label.colon or not after.strip():
        return bool(label.colon or not before.strip() or not label.name.isascii())
    is_before_a_blank = any(line.underlined[end : end + 4]) or after.lstrip().startswith("_")
    if label.composed or label.name in ("校准", "名称"):
        return (
            is_before_a_blank or line.text[end:].startswith("\t") or not re.match(r" *[\u4e00-\u9fff](?: |$)|\S", after)
        )
    if label.name.isascii():
        return is_before_a_blank or after.startswith("  ") or (label.name.startswith("no") and not before.strip())
    return is_before_a_blank or not (label.vague and re.match(r" *[\u4e00-\u9fff](?: |$)", after))
