"""Write a tag in place of each piece that is given a field, in the piece's own format, and remove what is to go."""

import re
from collections.abc import Iterator, Sequence

from .._calibration.header_fields import FIELDS, Kind
from .._documents.certificate.names import USUAL
from .._documents.engine.properties import remove, text_element
from .._documents.engine.styles import value_of
from .._documents.engine.tags import W
from .._documents.engine.wrapping import half_widths
from .._sheets.values import fold
from . import dates, words
from .cutting import is_blank
from .lines import Line, Span, joined, narrowed
from .pieces import KEEP, REMOVE, OldPicture, Piece
from .values import kind_of

Edit = tuple[Span, str]
_DATE_PARTS = ("year", "month", "day")
_HALF_A_SEAL, _HALF_A_LINE = 20, 3  # mm


def name_of(field: str) -> str:
    """A field's name in a tag."""
    return USUAL.get(field) or USUAL[f"lab.{field}"]


def tag(code: str) -> str:
    return f"{{{{ {code} }}}}"


def code_for(field: str) -> str:
    """What prints a field, or a dash if it may be empty and is."""
    is_optional = field == "approver_title" or (field in FIELDS and not FIELDS[field].is_required and field != "basis")
    return f"{name_of(field)} or '/'" if is_optional else name_of(field)


def write(pieces: Sequence[Piece], more: Sequence[Edit], lines: Sequence[Line]) -> None:
    edits = [*more, *_place_for_a_seal(pieces, lines)]
    for piece in pieces:
        if piece.spans and piece.choice != KEEP:
            edits += _edits_of(piece, pieces)
    for span, new in sorted(edits, key=lambda edit: (edit[0].start, edit[0].end), reverse=True):
        span.line.replace(span.start, span.end, new)
    for piece in pieces:
        if piece.picture and piece.choice != KEEP:
            _replace_picture(piece.picture, _code_of_a_picture(piece, pieces))
    for line in {span.line for span, new in edits if not new}:
        following = line.paragraph.getnext()
        is_needed = following is None and line.paragraph.find(f"../{W}p") is line.paragraph
        if is_blank(line.paragraph) and line.page != 0 and not is_needed:  # a cover keeps its layout
            remove(line.paragraph)


def _edits_of(piece: Piece, pieces: Sequence[Piece]) -> list[Edit]:
    first, *others = piece.spans
    emptied = [(span, "") for span in others]
    if piece.choice == REMOVE:
        parts = dates.parts_of(piece.spans) if others else []
        return [(part, "") for part in parts] or [(first, "/" if piece.leaves_a_dash else ""), *emptied]
    kind, code = kind_of(piece.choice), code_for(piece.choice)
    if kind is Kind.DATE and (parts := dates.parts_of(piece.spans)):
        return _date_edits(piece.choice, parts)
    if kind is Kind.DATE and (digits := dates.digits_of(piece.spans)):
        units = [(USUAL[unit], at) for unit, count in zip(_DATE_PARTS, (4, 2, 2), strict=True) for at in range(count)]
        codes = [f"{name_of(piece.choice)}.{unit}[{at}:{at + 1}]" for unit, at in units]
        return list(zip(digits, map(tag, codes), strict=True))
    figure = re.search(words.FIGURE, fold(joined(piece.spans)))
    if kind is Kind.CONDITION and (figure or _has_its_unit(first)):
        place = narrowed(piece.spans, *figure.span())[0] if figure else first
        return [(place, tag(code.replace(name_of(piece.choice), f"{name_of(piece.choice)}.{USUAL['value']}")))]
    if kind is not Kind.PERSON:
        return [_on_its_blank(first, code), *emptied]
    signature = name_of(f"{piece.choice}_signature")
    pictures = [other for other in _signatures(piece.choice, pieces) if other.line.page == piece.line.page]
    if _is_typed(piece):
        span, new = _on_its_blank(first, code)
        if (
            not pictures
        ):  # the signature stands beside a blank, which must keep its length, and else in the name's place
            new = new + tag(signature) if "|" in new else tag(f"{signature} or {code}")
        return [(span, new), *emptied]
    if any(other.picture and not other.picture.place for other in pictures):
        return []  # the picture's own tag prints the name where there is no signature
    return [_on_its_blank(first, f"'' if {signature} else {code}" if pictures else f"{signature} or {code}")]


def _has_its_unit(span: Span) -> bool:
    return bool(re.match(" *(?:℃|°c|%|v|hz)", fold(span.line.text[span.end :])))


def _is_typed(signer: Piece) -> bool:
    return bool(signer.text.strip("_＿/"))


def _signatures(signer: str, pieces: Sequence[Piece]) -> list[Piece]:
    return [piece for piece in pieces if piece.choice == f"{signer}_signature"]


def _date_edits(field: str, parts: Sequence[Span]) -> list[Edit]:
    """A date in one format is one tag. Else each of its parts has its own."""
    name, (year, month, day) = name_of(field), parts
    line = year.line
    if line is day.line and len(set(line.underlined[year.start : day.end])) == 1:
        end = day.end + len(re.match("(?: *日)?", line.text[day.end :])[0])  # type: ignore[index]
        pattern = f"Y{line.text[year.end : month.start]}M{line.text[month.end : day.start]}D{line.text[day.end : end]}"
        if re.fullmatch("[-/.YMD年月日 \u3000]+", pattern):
            return [(Span(line, year.start, end), tag(f"{name} | written('{pattern}')"))]
    return [(part, tag(f"{name}.{USUAL[unit]}")) for part, unit in zip(parts, _DATE_PARTS, strict=True)]


def _on_its_blank(value: Span, code: str) -> Edit:
    """A value on an underlined blank is padded to the blank's length, so that the lines stay alike."""
    line, start, end = value.line, value.start, value.end
    while start > 0 and line.underlined[start - 1] and line.text[start - 1] in " \u3000\xa0":
        start -= 1
    while end < len(line.text) and line.underlined[end] and line.text[end] in " \u3000\xa0":
        end += 1
    if (
        not any(line.underlined[start:end])
        or "\t" in value.text
        or (value.text.strip() and start + 2 > value.start and end < value.end + 2)
    ):
        return (Span(line, end, end) if value.text.isspace() else value), tag(code)
    code = f"({code})" if " " in code else code
    if (value.start - start) * 3 < end - value.end:
        return Span(line, value.start, end), tag(f"{code} | padded({half_widths(line.text[value.start : end])})")
    return Span(line, start, end), tag(f"{code} | centred({half_widths(line.text[start:end])})")


def _code_of_a_picture(piece: Piece, pieces: Sequence[Piece]) -> str:
    assert piece.picture
    if piece.choice == REMOVE:
        return ""
    name, signer = name_of(piece.choice), piece.choice.removesuffix("_signature")
    if piece.picture.place:
        return tag(f"{name} | centred_at{piece.picture.place}")
    if piece.choice == "seal":
        return tag(f"{name} | inline")
    is_named = any(
        other.choice == signer and other.line.page == piece.line.page and _is_typed(other) for other in pieces
    )
    return tag(name if is_named else f"{name} or {name_of(signer)}")


def _replace_picture(picture: OldPicture, new: str) -> None:
    """Of a group of shapes, only this picture goes."""
    run = next(picture.holder.iterancestors(f"{W}r"), None)
    if run is not None and new:
        run.append(text_element(new))
    is_one_of_several = len(list(picture.holder.iter("{*}blip", "{*}imagedata", f"{W}txbxContent"))) > 1
    own = next(picture.link.iterancestors("{*}pic", "{*}shape"), picture.link)
    wrapper = next(picture.holder.iterancestors("{*}AlternateContent", f"{W}r"), picture.holder)
    remove(own if is_one_of_several else picture.holder if wrapper is run else wrapper)


def _place_for_a_seal(pieces: Sequence[Piece], lines: Sequence[Line]) -> Iterator[Edit]:
    """On a certificate that was stamped by hand, the lab's seal goes over the words that mark its place."""
    for line in () if any(piece.choice == "seal" for piece in pieces) else lines:
        match = words.SEAL.search(fold(line.text))
        if match and not words.STATEMENT.search(line.text) and len(line.text.split()[0]) < 20:
            is_alone = len(match[0].strip()) * 2 > len(line.text.strip())
            across = "center" if is_alone and line.cell is not None else _across(line, match.start())
            place = ("column", across, "paragraph", _HALF_A_LINE)
            yield Span(line, len(line.text), len(line.text)), tag(f"{USUAL['seal']} | centred_at{place}")
            return


def _across(line: Line, start: int) -> str | int:
    """About where the text from this character on has its centre, in mm or as an alignment."""
    side = value_of(line.paragraph.find(f"{W}pPr"), "jc")
    if side in ("center", "right") and len(line.text.split()) == 1:
        return side
    indent = line.paragraph.find(f"{W}pPr/{W}ind")
    twentieths = 0 if indent is None else sum(float(indent.get(W + name, 0)) for name in ("left", "firstLine"))
    return round(twentieths / 20 * 25.4 / 72) + 2 * half_widths(line.text[:start]) + _HALF_A_SEAL
