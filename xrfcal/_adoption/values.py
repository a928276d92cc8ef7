"""Find the old calibration's values by their labels, and then wherever else the same text stands."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import pairwise

from .._calibration.header_fields import FIELDS, Kind
from .._documents.engine.properties import inner_width
from .._documents.engine.tags import Element, W
from .._records.labels import squeeze
from .._sheets import looks
from .._sheets.looks import Look
from .._sheets.values import fold
from . import dates, positions, words
from .labels import Labelled, label_of, labels_in
from .lines import Line, Lines, Span, cells_below, cells_of, joined, narrowed
from .pieces import Piece, masked, spans_of

_SPACER = 25  # points; an empty cell that is no wider holds no value
_SAME_HEIGHT = 4  # mm
_NEAR = 3  # labels after the customer's, within which a bare 地址 or 电话 is the customer's too
_SHORTEST_REPEATED = 4  # characters. A shorter value may stand elsewhere by chance.
_VAGUEST = ("编号", "名称", "日期", "单位", "地点", "类型", "有效期", "样品", "仪器", "设备", "产品")
_NEXT_LABEL = re.compile(r"[ ,;]+[^\s0-9,;:]{1,8}(?: [^\s0-9:]){0,5} ?:|(?<=\S) {3,}(?=\S)")
_END_OF_A_CLAUSE = re.compile(r"[；;。]|[，,]\s*$")
_FIGURE = re.compile(words.FIGURE)


def kind_of(field: str) -> Kind:
    if field in FIELDS:
        return FIELDS[field].kind
    if field in words.DATES:
        return Kind.DATE
    return {"number": Kind.IDENTIFIER, "approver": Kind.PERSON}.get(field, Kind.TEXT)


def by_their_labels(lines: Lines, standards: Container[Line], results: Container[Line]) -> list[Piece]:
    """The labelled values. Among the old results, only one that is found nowhere else counts, or a signer."""
    labelled = [found for line in lines if line not in standards for found in labels_in(line)]
    pieces: list[Piece] = []

    def rank(at: int) -> tuple[bool, ...]:
        found = labelled[at]
        return found.line in results, found.label.name.isascii(), found.label.vague, found.label.name in _VAGUEST

    for at in sorted(range(len(labelled)), key=rank):
        found, known = labelled[at], {piece.choice for piece in pieces}
        if found.line in results and not _counts_among_results(found, known):
            continue
        if found.label.vague and not _vague_one_counts(labelled, at, pieces):
            continue
        if found.label.name.isascii() and found.field in known:
            continue
        spans = _value_of(found, labelled, lines)
        if spans and not _is_taken(spans, pieces) and spans[0].line not in standards:
            pieces.append(Piece(spans, _field_of(found, spans, known), label=found.line))
    pieces += _in_sentences(lines, pieces, standards, results)
    return _with_one_number(pieces)


def _field_of(found: Labelled, spans: Sequence[Span], known: Container[str]) -> str:
    """联络信息 is often the customer's address, and a bare 编号 under the model is its serial number."""
    if found.field == "customer_contact" and looks.has(joined(spans), Look.ADDRESS):
        return "customer_contact" if "customer_address" in known else "customer_address"
    return "serial_no" if found.field == "number" and found.label.vague and "number" in known else found.field


def _counts_among_results(found: Labelled, known: Container[str]) -> bool:
    if found.field in (*words.SIGNERS, "number"):
        return found.label.colon or len(found.label.name) > 2
    is_wanted = found.field in (*words.DATES, "temperature", "humidity", "place", "basis")
    return is_wanted and found.field not in known and found.label.name not in _VAGUEST


def _vague_one_counts(labelled: Sequence[Labelled], at: int, pieces: Sequence[Piece]) -> bool:
    found = labelled[at]
    known = {piece.choice for piece in pieces}
    if found.field == "number" and found.label.name == "编号" and "number" in known:
        return "serial_no" not in known and found.line.page == 0 and "model" in [other.field for other in labelled[:at]]
    if found.field in known:
        return False
    if found.field not in ("customer_address", "customer_contact") or words.OF_THE_CUSTOMER.match(found.label.name):
        return True
    earlier = [other.field for other in labelled[:at] if not other.line.is_english]
    if "customer" not in earlier or found.line.page is None:
        return False
    since = earlier[len(earlier) - earlier[::-1].index("customer") :]
    is_in_the_particulars = not {*words.SIGNERS, *words.DATES} & set(since)
    has_more_below = any(other.field in (*words.SIGNERS, "date") for other in labelled[at:])
    return is_in_the_particulars and (len(since) < _NEAR or has_more_below)


def _is_taken(spans: Sequence[Span], pieces: Sequence[Piece]) -> bool:
    return any(span == other or span.overlaps(other) for span in spans for other in spans_of(pieces))


def _with_one_number(pieces: list[Piece]) -> list[Piece]:
    """A certificate has one number. Another 证书编号, such as that of the lab's authorisation, is left over."""
    numbers = Counter(piece.text for piece in pieces if piece.choice == "number" and not _is_the_labs(piece))
    own = numbers.most_common(1)[0][0] if numbers else None
    return [piece for piece in pieces if piece.choice != "number" or piece.text == own]


def _is_the_labs(piece: Piece) -> bool:
    span = piece.spans[0]
    return bool(re.search("授权|认可|资质|法计|cnas", fold(span.line.text[max(span.start - 12, 0) : span.end])))


def _value_of(found: Labelled, labelled: Sequence[Labelled], lines: Lines) -> list[Span]:
    """The spans of a label's value. An empty span is a place that was left blank."""
    line, kind = found.line, kind_of(found.field)
    later = [other.start for other in labelled if other.line is line and other.start >= found.end]
    rest = Span(line, found.end, min(later, default=len(line.text)))
    is_last = not later
    if kind is Kind.DATE:
        onward = [rest, *_rest_of_the_row(found, lines)] if is_last else [rest]
        date = dates.at_the_start(onward) or (is_last and dates.at_the_start(_elsewhere(found, lines)))
        return date or []
    spans = _in_the_line(rest, found.field)
    if not spans and is_last:
        spans = _elsewhere(found, lines)
    if kind is Kind.CONDITION and squeeze(joined(spans)).strip("/-_"):
        return _figure_in(spans)
    if kind is Kind.PERSON:
        if spans and _may_be_a_name(joined(spans)):
            return [_without_brackets(span) for span in spans]
        return [] if found.label.name.isascii() else [Span(line, found.end, found.end)]
    if found.field == "basis":
        return _with_more_specifications(spans, lines)
    return _with_its_second_line(spans, lines)


def _in_the_line(rest: Span, field: str) -> list[Span]:
    """The value within what follows its label: an underlined blank, or else the text up to a gap or another label."""
    line, typed = rest.line, Span.of(rest.line, rest.start, rest.end)
    blank = re.search("_+|＿+", rest.text)
    underlined = [at for at in range(rest.start, rest.end) if line.underlined[at]]
    if underlined and (underlined[0] <= typed.start or not typed.text) and not line.underlined[max(rest.start - 2, 0)]:
        end = next((at for at in range(underlined[0], rest.end) if not line.underlined[at]), rest.end)
        value = Span.of(line, underlined[0], end)
        return [value if value.text else Span(line, underlined[0], end)]
    if blank and not rest.text.strip("_＿ \u3000\t"):
        return [Span(line, rest.start + blank.start(), rest.start + blank.end())]
    text = typed.text
    stops = [text.find("\t"), *(match.start() for match in words.PAGE_NUMBERS.finditer(fold(text)))]
    for pattern, searched in ((_NEXT_LABEL, fold(text)), (_END_OF_A_CLAUSE, text), (words.SEAL, fold(text))):
        if field != "basis" or pattern is _NEXT_LABEL:
            stops += [match.start() for match in pattern.finditer(searched)]
    if kind_of(field) is Kind.PERSON and re.match(r"\S\s+\S(?:\s|$)", text):  # a name of two characters, spaced out
        stops = [stop for stop in stops if stop > 1]
    value = Span.of(line, typed.start, typed.start + min((stop for stop in stops if stop >= 0), default=len(text)))
    if value.text.endswith((")", "）")) and "(" not in fold(value.text):
        value = Span.of(line, value.start, value.end - 1)
    return [value] if value.text and not (len(value.text) > 3 and _is_its_english(value)) else []


def _without_brackets(span: Span) -> Span:
    return Span(span.line, span.start + 1, span.end - 1) if re.fullmatch(r"\(.+\)", fold(span.text)) else span


def _is_its_english(span: Span) -> bool:
    return span.line.text[span.start - 1 : span.start] == "\n" and bool(re.fullmatch("[A-Za-z ./()]+", span.text))


def _elsewhere(found: Labelled, lines: Lines) -> list[Span]:
    """The value of a label that ends its line: in the next line, the next cell or the cell below."""
    line, cell = found.line, found.line.cell
    following = next((other for other in lines.after(line) if not other.is_english), None)
    if cell is not None and (following is None or following.cell is not cell):
        beside = _value_cell(found, lines)
        if beside is not None:
            own = [other for other in lines.within(beside) if not other.is_in_a_box]
            return [Span.of(other) for other in own if not other.is_empty] or [Span(own[0], 0, len(own[0].text))]
    if following is None and line.is_in_a_box:
        return [Span.of(other) for other in _box_beside(line, lines) if not labels_in(other)]
    is_a_heading = found.field in ("basis", "place") or (kind_of(found.field) is Kind.DATE and found.label.colon)
    if kind_of(found.field) is Kind.PERSON and following and following.cell is cell is not None:
        return (
            [Span.of(following)] if len(found.label.name) > 2 and not labels_in(following) else []
        )  # under the label and the signature
    if not is_a_heading or found.label.name.isascii() or following is None or labels_in(following):
        return []
    if found.field == "basis":  # perhaps under a table's heading
        nearby = list(lines.after(line))[:6]
        following = next((other for other in nearby if looks.has(other.text, Look.SPECIFICATION)), following)
    return [Span.of(following)]


def _box_beside(label: Line, lines: Lines) -> list[Line]:
    """The lines of the nearest text box to the right of a label's, at its height."""
    own = next(label.paragraph.iterancestors(f"{W}drawing", f"{W}pict"))
    x, y = positions.centre_of(own)
    beside = {}
    for line in lines:
        holder = next(line.paragraph.iterancestors(f"{W}drawing", f"{W}pict"), None)
        if holder is not None and line.page == label.page:
            its_x, its_y = positions.centre_of(holder)
            if its_x > x and abs(its_y - y) < _SAME_HEIGHT:
                beside[its_x] = holder
    return lines.filled(beside[min(beside)]) if beside else []


def _value_cell(found: Labelled, lines: Lines) -> Element | None:
    cell, row = found.line.cell, found.line.row
    assert cell is not None
    assert row is not None
    if _is_a_row_of_headings(row, lines) and not found.label.colon:
        below = cells_below(cell)[:2]  # a signer's name may stand under the signature
        return next(
            (other for other in below if lines.filled(other) and not labels_in(lines.filled(other)[0])),
            below[0] if below else None,
        )
    empty = []
    following = list(cell.itersiblings(f"{W}tc"))
    for at, other in enumerate(following):
        text = squeeze(lines.text_of(other))
        if text in (":", "第", "字第", "no."):
            continue
        if not text:
            if inner_width(other) > _SPACER:
                empty.append(other)
            continue
        is_the_last = not any(lines.filled(further) for further in following[at + 1 :])
        is_a_label = labels_in(lines.filled(other)[0]) or words.SEAL.fullmatch(fold(lines.filled(other)[0].text))
        if not is_a_label and (not empty or is_the_last):
            return other
        break
    return empty[0] if empty else None


def _is_a_row_of_headings(row: Element, lines: Lines) -> bool:
    texts = [lines.filled(cell)[0].text if lines.filled(cell) else "" for cell in cells_of(row)]
    is_a_label = [label_of(text) is not None for text in texts]
    has_two_side_by_side = any(map(all, pairwise(is_a_label)))
    return has_two_side_by_side and not re.search("[0-9]", "".join(texts))


def _rest_of_the_row(found: Labelled, lines: Lines) -> Iterator[Span]:
    cell = found.line.cell
    for other in () if cell is None else cell.itersiblings(f"{W}tc"):
        for line in lines.filled(other):
            if labels_in(line):
                return
            yield Span.of(line)


def _figure_in(spans: Sequence[Span]) -> list[Span]:
    """The measured figure among a condition's text, which may also state what is required."""
    text = fold(joined(spans))
    for look, start, end in looks.found_in(text):
        if look is Look.REQUIREMENT and _FIGURE.search(text[:start] + text[end:]):
            text = text[:start] + " " * (end - start) + text[end:]
    match = _FIGURE.search(text)
    if not match:
        return []
    is_unpaired = ("(" in match[0]) != (")" in match[0])
    start, end = match.span()
    return narrowed(spans, start + (is_unpaired and "(" in match[0]), end - (is_unpaired and ")" in match[0]))


def _may_be_a_name(text: str) -> bool:
    first = fold(text.partition("\n")[0]).strip()
    return len(squeeze(first)) <= 24 and not words.SEAL.search(first) and not words.STATEMENT.search(first)


def _with_more_specifications(spans: list[Span], lines: Lines) -> list[Span]:
    """A calibration may have had several, and a table has the code and the title in two cells."""
    for line in lines.after(spans[-1].line) if spans else ():
        is_beside = line.row is not None and line.row is spans[-1].line.row and line.cell is not spans[-1].line.cell
        starts_with_a_code = re.match("(?:依据|参照)?(?:jj[fg]|gb|《)", words.unnumbered(line.text))
        is_its_english = line.is_english and line.paragraph.getparent() is spans[-1].line.paragraph.getparent()
        if labels_in(line) or not (is_beside or starts_with_a_code or is_its_english):
            break
        spans = [*spans, Span.of(line)]
    return spans


def _with_its_second_line(spans: list[Span], lines: Lines) -> list[Span]:
    """A long value goes on on a second underlined blank."""
    following = next(lines.after(spans[-1].line), None) if spans else None
    if following is None or following.paragraph.getparent() is not spans[-1].line.paragraph.getparent():
        return spans
    value, last = Span.of(following), spans[-1]
    if all(following.underlined[value.start : value.end]) and any(last.line.underlined[last.start : last.end]):
        return [*spans, value]
    return spans


def _in_sentences(
    lines: Lines, pieces: Sequence[Piece], standards: Container[Line], results: Container[Line]
) -> list[Piece]:
    """The conditions and the place, if no label has given them."""
    found: list[Piece] = []
    for field, pattern in words.IN_A_SENTENCE:
        for line in lines:
            if any(piece.choice == field for piece in (*pieces, *found)):
                break
            if line in standards or (line in results and "环境" not in line.text):
                continue
            if match := pattern.search(fold(masked(line, spans_of((*pieces, *found))))):
                spans = [Span(line, *match.span(1))]
                found.append(Piece(spans if field == "place" else _figure_in(spans), field, label=line))
    if all(piece.choice != "basis" for piece in pieces):
        found += _specification_cited(line for line in lines if line not in standards and line not in results)
    return found


def _specification_cited(lines: Iterable[Line]) -> list[Piece]:
    for line in lines:
        for look, start, end in looks.found_in(line.text):
            if look is Look.SPECIFICATION and not words.GENERAL_RULES.match(fold(line.text), start):
                is_alone = not line.text[:start].strip() and not re.search("[，。,]", line.text)
                return [Piece([Span.of(line, start, None if is_alone else end)], "basis")]
    return []


def elsewhere(lines: Sequence[Line], pieces: Sequence[Piece]) -> list[Piece]:
    """Each other place where a value stands, however it is spaced."""
    found: list[Piece] = []
    texts = {squeeze(piece.spans[0].text): piece.choice for piece in reversed(pieces) if _is_distinctive(piece)}
    for piece in pieces:
        code = re.match(r"[^《]*[0-9]", squeeze(piece.text)) if piece.choice == "basis" else None
        if code and looks.look_of(code[0]) is Look.SPECIFICATION:
            texts.setdefault(code[0], "basis")
    for text in sorted(texts, key=len, reverse=True):
        pattern = spaced(text) + ("(?: *《[^》]*》)?" if texts[text] == "basis" else "")
        for line in lines:
            for match in re.finditer(pattern, fold(masked(line, spans_of((*pieces, *found))))):
                found.append(Piece([Span(line, *match.span())], texts[text]))
    return found


def spaced(text: str) -> str:
    """A pattern for this text in a folded line, with any spaces, and not within a longer code."""
    return r"(?<![0-9a-z])" * text[0].isascii() + " *".join(map(re.escape, text)) + r"(?![0-9a-z])" * text[-1].isascii()


def _is_distinctive(piece: Piece) -> bool:
    kind, text = kind_of(piece.choice), squeeze(piece.spans[0].text).strip("/-_＿")
    if kind not in (Kind.TEXT, Kind.IDENTIFIER, Kind.PERSON) or piece.choice in ("conclusion", "approver_title"):
        return False
    if piece.choice == "place":  # 本院实验室 is a place, and also part of a statement
        return bool(re.search("[0-9]", text)) and not looks.has(text, Look.ADDRESS)
    return len(text) >= (2 if kind is Kind.PERSON else _SHORTEST_REPEATED)
