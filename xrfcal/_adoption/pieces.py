"""A piece of the old certificate, and what is to become of it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from .._documents.engine.tags import Element
from .lines import Line, Span, joined
from .positions import Place

KEEP, REMOVE = "keep", "remove"


@dataclass(frozen=True)
class OldPicture:
    holder: Element  # its w:drawing or w:pict
    link: Element  # the a:blip or v:imagedata that names its file
    line: Line
    data: bytes
    width: float  # mm
    place: Place | None


@dataclass(eq=False)
class Piece:
    """Some text or a picture. Its `choice` is a field, KEEP or REMOVE: only a suggestion, unless it `is_settled`."""

    spans: list[Span]
    choice: str
    is_settled: bool = True
    picture: OldPicture | None = None
    label: Line | None = None  # the line of the label that it was found by
    leaves_a_dash: bool = False  # if it is removed, since its label stays
    id: str = field(default="", init=False)

    @property
    def text(self) -> str:
        return " ".join(joined(self.spans).split())

    @property
    def line(self) -> Line:
        return self.picture.line if self.picture else self.spans[0].line


def masked(line: Line, taken: Iterable[Span]) -> str:
    """The line's text, with NUL in place of each character that is accounted for."""
    text = line.text
    for span in taken:
        if span.line is line:
            text = text[: span.start] + "\0" * (span.end - span.start) + text[span.end :]
    return text


def spans_of(pieces: Iterable[Piece]) -> list[Span]:
    return [span for piece in pieces for span in piece.spans]
