"""Turn an old certificate into a template, as far as the answers to its questions allow."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .._calibration import header_fields
from .._calibration.findings import Finding, Term, error, notice
from .._calibration.header_fields import Printed
from .._common.errors import XrfcalError
from .._documents.engine.package import Package
from .._documents.engine.properties import remove
from .._documents.engine.tags import Element, W
from .._records.labels import squeeze
from .._sheets.values import fold
from . import cleaning, cutting, dates, headers, pages, pictures, regions, tagging, values, words
from .leftovers import Leftovers
from .lines import Line, Lines, Span, starts_a_page
from .pieces import KEEP, REMOVE, Piece
from .regions import Region

TEXT_CHOICES = (*words.ADOPTED_FIELDS, KEEP, REMOVE)
MOST_LINES = 5000
_NEEDED = ("number", *header_fields.printed(Printed.ALWAYS), *words.SIGNERS)
_OLDER_WORD = (b"\xd0\xcf\x11\xe0", b"{\\rtf")  # .doc and .wps, and a .docx with a password


@dataclass(frozen=True)
class Item:
    """A text or a picture of the old certificate, wherever it stands, and what becomes of it."""

    id: str
    text: str  # for a picture, the words beside it
    choice: str
    choices: tuple[str, ...]
    is_open: bool  # so that `choice` is only a suggestion
    was_asked: bool
    picture: bytes | None
    needs_a_png: bool

    @property
    def is_for_a_person(self) -> bool:
        return self.was_asked or self.needs_a_png


@dataclass(frozen=True)
class Adoption:
    template: bytes  # with the suggestion taken for each open question
    items: tuple[Item, ...]
    fields: dict[str, str]  # the old values
    fixed_texts: tuple[str, ...]  # the lines that stay
    findings: tuple[Finding, ...]
    text_choices: tuple[str, ...] = TEXT_CHOICES

    @property
    def questions(self) -> list[Item]:
        return [item for item in self.items if item.is_open]


def adopt(data: bytes, answers: Mapping[str, str], pngs: Mapping[str, bytes], lab_name: str = "") -> Adoption:
    """`answers` gives a choice for an item's id, or for any text of the certificate. `pngs` replace pictures."""
    package = _opened(data)
    cleaning.clean(package)
    if (at_the_foot := pages.take_numbers_from_the_foot(package)) is not None:
        headers.add_to_every_footer(package, at_the_foot)
    pages.break_pages(package)

    lines = Lines(package)
    standards = regions.standards(lines)
    heading, following = regions.after_the_results_heading(lines, set(standards.lines))
    pieces = values.by_their_labels(lines, set(standards.lines), set(following))
    results = regions.results(lines, heading, following, pieces)
    gone = [inner for line in (*standards.lines, *results.lines) for inner in lines.within(line.paragraph)]
    staying = [line for line in lines if line not in set(gone)]
    pieces = [piece for piece in pieces if piece.line in staying] + standards.pieces + results.pieces
    if not pieces and not standards.lines and not results.lines and sum(not line.is_empty for line in lines) < 6:
        raise XrfcalError(error("old-certificate.no-text"))
    pieces += values.elsewhere(staying, pieces)
    pieces += Leftovers(lines, pieces, gone, lab_name).questions()
    pieces += pictures.judged(package, lines, pieces, set(gone))

    _give_ids(pieces)
    asked = {piece.id for piece in pieces if not piece.is_settled}
    pieces = _answered(pieces, answers, staying)
    undrawn = _replace_undrawn(package, pieces, pngs)
    items = _items(pieces, asked, undrawn, lines)
    old_values = _old_values(pieces)

    typed_numbers = [edit for edit in pages.typed_numbers(staying) if not _overlaps(edit[0], pieces)]
    blocks = _blocks(standards, results)
    tagging.write(pieces, typed_numbers, staying)
    findings = _put_blocks_and_missing_fields(package, lines, blocks, pieces)
    findings += [notice("old-certificate-picture", id=picture) for picture in undrawn]
    _rewrite_word_art(package, pieces)
    pages.count_all_pages(package, has_typed_numbers=bool(typed_numbers))
    headers.number_every_page(package)
    pages.make_fields(package)
    cleaning.drop_what_is_unused(package)
    in_use = {piece.line for piece in pieces if piece.choice != KEEP}
    fixed = [" ".join(line.text.split()) for line in staying if line not in in_use and len(squeeze(line.text)) > 1]
    return Adoption(package.saved(), items, old_values, tuple(dict.fromkeys(fixed)), tuple(findings))


def _opened(data: bytes) -> Package:
    if data.startswith(_OLDER_WORD):
        raise XrfcalError(error("old-certificate.doc"))
    try:
        package = Package(data)
        count = sum(1 for _, root in package.story_trees() for _ in root.iter(f"{W}p"))
        pages.body_of(package)
    except Exception as trouble:  # any kind of damage
        raise XrfcalError(error("old-certificate")) from trouble
    if count > MOST_LINES:
        raise XrfcalError(error("old-certificate.long", limit=MOST_LINES))
    return package


def _give_ids(pieces: Sequence[Piece]) -> None:
    """Pieces with the same text and the same fate share an id, so that one answer settles them all."""
    ids: dict[object, str] = {}
    for piece in sorted(pieces, key=lambda piece: piece.line.index):
        letter = "p" if piece.picture else "v" if piece.is_settled else "q"
        key = (letter, piece.choice, piece.picture.data if piece.picture else piece.text)
        if key not in ids:
            ids[key] = f"{letter}{sum(known.startswith(letter) for known in ids.values()) + 1}"
        piece.id = ids[key]


def _answered(pieces: list[Piece], answers: Mapping[str, str], lines: Sequence[Line]) -> list[Piece]:
    ids = {piece.id for piece in pieces}
    for key, choice in sorted(answers.items(), key=lambda answer: answer[0] not in ids):  # a text may cover an item
        own = [piece for piece in pieces if piece.id == key] or _typed_pieces(key, lines)
        if not own:
            raise XrfcalError(error("old-certificate.id", name=key))
        choices = pictures.CHOICES if own[0].picture else TEXT_CHOICES
        if choice not in choices:
            raise XrfcalError(error("old-certificate.choice", name=key, value=choice, names=choices))
        if own[0] not in pieces:
            pieces = [rest for piece in pieces for rest in _without(piece, own)] + own
        for piece in own:
            piece.choice, piece.is_settled = choice, True
    return pieces


def _typed_pieces(text: str, lines: Sequence[Line]) -> list[Piece]:
    found = []
    for line in lines if squeeze(text) and not re.fullmatch("[pqv][0-9]+", text) else ():
        for match in re.finditer(values.spaced(squeeze(text)), fold(line.text)):
            found.append(Piece([Span(line, *match.span())], KEEP))
            found[-1].id = text
    return found


def _without(piece: Piece, others: Sequence[Piece]) -> list[Piece]:
    """What is left of a piece once a part of it has been given another field. The rest keeps its own fate."""
    for other in others:
        cut = other.spans[0]
        rests = []
        for span in piece.spans:
            sides = [Span.of(span.line, span.start, cut.start), Span.of(span.line, cut.end, span.end)]
            rests += [side for side in sides if re.search(r"\w", side.text)] if span.overlaps(cut) else [span]
        piece.spans = rests
    return [piece] if piece.spans or piece.picture else []


def _overlaps(span: Span, pieces: Sequence[Piece]) -> bool:
    return any(span.overlaps(other) for piece in pieces if piece.choice != KEEP for other in piece.spans)


def _replace_undrawn(package: Package, pieces: Sequence[Piece], pngs: Mapping[str, bytes]) -> list[str]:
    """Replace the kept pictures that the built-in converter can't draw. Returns the ids of those still left."""
    left = []
    for piece in pieces:
        if piece.picture and piece.choice == KEEP:
            png = pngs.get(piece.id, b"")
            if png or not pictures.can_be_drawn(piece.picture.data):
                if png := png or pictures.as_png(piece.picture.data):
                    pictures.swap_file(package, piece.picture, png)
                else:
                    left.append(piece.id)
    return list(dict.fromkeys(left))


def _items(pieces: Sequence[Piece], asked: set[str], undrawn: Sequence[str], lines: Lines) -> tuple[Item, ...]:
    items: dict[str, Item] = {}
    for piece in sorted(pieces, key=lambda piece: piece.line.index):
        if piece.picture:
            beside = piece.line.paragraph if piece.line.row is None else piece.line.row
            text, choices = " ".join(lines.text_of(beside).split())[:30], pictures.CHOICES
        else:
            text, choices = _shown(piece), TEXT_CHOICES
        picture = piece.picture.data if piece.picture else None
        about = (not piece.is_settled, piece.id in asked, picture, piece.id in undrawn)
        items.setdefault(piece.id, Item(piece.id, text, piece.choice, choices, *about))
    return tuple(items.values())


def _shown(piece: Piece) -> str:
    return (
        dates.in_iso_form(piece.spans)
        if piece.choice in words.DATES or (len(piece.spans) > 2 and dates.parts_of(piece.spans))
        else piece.text
    )


def _old_values(pieces: Sequence[Piece]) -> dict[str, str]:
    found: dict[str, str] = {}
    for piece in pieces:
        if piece.is_settled and piece.choice in words.ADOPTED_FIELDS and piece.text.strip("/_＿-"):
            found.setdefault(piece.choice, _shown(piece))
    return found


def _blocks(standards: Region, results: Region) -> dict[str, tuple[Region, Element]]:
    """The paragraph of each block, made while the lines whose font it takes are still there."""
    blocks = {}
    for name, region in (("standards_table", standards), ("results", results)):
        blocks[name] = region, cutting.paragraph_like(cutting.model_of(region), tagging.tag(tagging.name_of(name)))
    return blocks


def _put_blocks_and_missing_fields(
    package: Package, lines: Lines, blocks: Mapping[str, tuple[Region, Element]], pieces: Sequence[Piece]
) -> list[Finding]:
    """What has no place of its own goes before the results, and they go at the end if they have none."""
    added = []
    (standards, standards_block), (results, results_block) = blocks.values()
    if results.lines or results.heading:
        cutting.replace(results, results_block, lines)
    else:
        pages.body_of(package)[-1].addprevious(results_block)
        added.append("results")
    given = {piece.choice.removesuffix("_signature") for piece in pieces}
    for field in _NEEDED:
        if field not in given:
            text = f"{tagging.name_of(field)}：{tagging.tag(tagging.code_for(field))}"
            results_block.addprevious(cutting.paragraph_like(cutting.model_of(results), text))
            added.append(field)
    if standards.lines or standards.heading:
        cutting.replace(standards, standards_block, lines)
    else:
        results_block.addprevious(cutting.paragraph_like(cutting.model_of(results), "校准使用的主要计量标准器："))
        results_block.addprevious(standards_block)
        added.append("standards_table")
    if starts_a_page(results_block) and added:
        remove(next(results_block.iter(f"{W}pageBreakBefore")))
        count = len([name for name in added if name != "results"]) + ("standards_table" in added)
        pages.start_a_page([results_block, *results_block.itersiblings(preceding=True)][count])
    return [notice("old-certificate-added", names=tuple(Term(f"field.{name}") for name in added))] if added else []


def _rewrite_word_art(package: Package, pieces: Sequence[Piece]) -> None:
    """A watermark's text is no paragraph, and may be the old number or the old customer."""
    for _, root in package.story_trees():
        for art in root.iter("{*}textpath"):
            for piece in pieces:
                if piece.choice in words.ADOPTED_FIELDS and len(piece.text) > 3 and piece.text in art.get("string", ""):
                    art.set(
                        "string", art.get("string", "").replace(piece.text, tagging.tag(tagging.name_of(piece.choice)))
                    )
