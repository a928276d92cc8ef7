"""Standard output, for people or as JSON. It survives a GBK console, and users' text stays text."""

import codecs
import io
import json
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import zip_longest
from typing import TYPE_CHECKING, TypeVar

from .._calibration.findings import Finding
from .._common.messages import message, say
from .._common.text import printable
from .._results.in_words import level_of, suggestion_text

if TYPE_CHECKING:
    from rich.console import Console

T = TypeVar("T")
Styled = str | tuple[str, str]  # text, or text and its style
STYLES = {
    "pass": "green", "valid": "green", "fail": "bold red", "error": "bold red", "void": "red",
    "undecided": "yellow", "deviation": "yellow", "superseded": "yellow", "notice": "cyan", "doubt": "bold magenta",
}  # fmt: skip
_SUBSTITUTES = {
    "−": "-",
    "µ": "μ",
    "²": "^2",
    "℃": "C",
    "≤": "<=",
    "≥": ">=",
    "～": "~",
    "±": "+/-",
    "…": "...",
    "\xa0": " ",
}
LONG_BATCH = 10


def _substitute(trouble: UnicodeError) -> tuple[bytes, int]:
    assert isinstance(trouble, UnicodeEncodeError)
    text = "".join(_SUBSTITUTES.get(char, char) for char in trouble.object[trouble.start : trouble.end])
    return text.encode(trouble.encoding if "gb" in trouble.encoding else "ascii", "backslashreplace"), trouble.end


class Screen:
    def __init__(self, lang: str, *, as_json: bool) -> None:
        self.lang, self.as_json = lang, as_json
        codecs.register_error("xrfcal", _substitute)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="xrfcal")

    @cached_property
    def _console(self) -> "Console":
        from rich.console import Console

        return Console(highlight=False, markup=False, emoji=False)

    def say(self, key: str, /, **details: object) -> str:
        return say(self.lang, key, **details)

    def term(self, table: str, value: str | None) -> Styled:
        """The translated word for a verdict, a status or a level, with its colour."""
        return self.say(f"{table}.{value or 'none'}"), STYLES.get(value or "", "")

    def line(self, *pieces: Styled) -> None:
        self._lines([[_styled(piece) for piece in pieces]])

    def _lines(self, lines: Iterable[Sequence[tuple[str, str]]]) -> None:
        if self.as_json:
            return
        if not sys.stdout.isatty():
            print("\n".join("".join([text for text, _ in line]).rstrip(" ") for line in lines), flush=True)
            return
        from rich.text import Text

        for line in lines:
            self._console.print(Text.assemble(*line), soft_wrap=True)

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[Styled]], *, numbers: Sequence[int] = ()) -> None:
        """Print a table under these catalogue keys. rich's tables need seconds for a ledger, and cut figures."""
        head, body = _split_multiline_rows([[(self.say(key), "bold") for key in headings]]), _split_multiline_rows(rows)
        columns = []
        for at, cells in enumerate(zip(*head, *body, strict=True)):
            widths = {text: _width(text) for text in {text for text, _ in cells}}
            full, indent = max(widths.values()), "  " if at > 0 else ""
            pad = str.rjust if at in numbers else str.ljust
            padded = {text: indent + pad(text, len(text) + full - width) for text, width in widths.items()}
            column = [(padded[text], style) for text, style in cells]
            column.insert(len(head), (indent + "-" * full, "dim"))
            columns.append(column)
        self._lines(zip(*columns, strict=True))

    def findings(self, findings: Iterable[Finding], indent: str = "") -> None:
        for finding in findings:
            level = self.term("level", level_of(finding))
            self.line(indent, level, f" [{finding.code}] {message(finding, self.lang)}")
            for suggestion in finding.suggestions[:1]:
                option = (
                    f'--cell "{suggestion.field}={suggestion.place}"'
                    if suggestion.place
                    else f'--set "{suggestion.field}={suggestion.value}"'
                )
                self.line(indent, "    ", suggestion_text(suggestion, self.lang), f"  {option}")

    def document(self, document: object) -> None:
        """With --json, print the document. It is ASCII unless the stream is UTF-8, so all readers decode it alike."""
        if self.as_json:
            unicode = codecs.lookup(sys.stdout.encoding or "ascii").name == "utf-8"
            print(json.dumps(document, ensure_ascii=not unicode, default=str), flush=True)

    @contextmanager
    def progress(self, wanted: bool = True) -> Iterator[Callable[[int, int], None]]:
        """Yield a function of (done, total) that moves a progress bar. The bar shows only on a terminal."""
        if not wanted or not sys.stderr.isatty():
            yield lambda done, total: None
            return
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

        console = self._console if sys.stdout.isatty() and not self.as_json else Console(stderr=True)
        columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("")
            yield lambda done, total: bar.update(task, completed=done, total=total)

    def tracked(self, items: Sequence[T]) -> Iterator[T]:
        with self.progress(len(items) >= LONG_BATCH) as advance:
            for done, item in enumerate(items):
                advance(done, len(items))
                yield item


def _width(text: str) -> int:
    """The text's width in a console's columns, of which a Chinese character takes two."""
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text)


def _split_multiline_rows(rows: Iterable[Sequence[Styled]]) -> list[Sequence[tuple[str, str]]]:
    """The rows, with each one whose cells have several lines split into several rows."""
    lines: list[Sequence[tuple[str, str]]] = []
    for row in rows:
        cells = [_styled(cell) for cell in row]
        if "\n" in "".join([text for text, _ in cells]):
            lines += zip_longest(
                *([(part, style) for part in text.split("\n")] for text, style in cells), fillvalue=("", "")
            )
        else:
            lines.append(cells)
    return lines


def _styled(piece: Styled) -> tuple[str, str]:
    text, style = (piece, "") if isinstance(piece, str) else piece
    return printable(text), style
