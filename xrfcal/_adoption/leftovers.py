"""Account for all other text: whatever looks like data is a question, with a suggested answer."""

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import islice

from .._documents.engine.tags import W
from .._records.labels import squeeze
from .._sheets import looks
from .._sheets.looks import Look
from .._sheets.values import TICKS, fold
from . import dates, words
from .labels import labels_in
from .lines import Line, Lines, Span, joined
from .pieces import KEEP, REMOVE, Piece, masked, spans_of

# The fields that a text of each look may be, in the order in which a cover has them.
_FIELDS = {
    Look.DATE: ("date", "issue_date"),
    Look.SPECIFICATION: ("basis",),
    Look.CODE: ("number", "model", "serial_no"),
    Look.ADDRESS: ("customer_address",),
    Look.PLACE: ("place",),
    Look.COMPANY: ("customer", "manufacturer"),
    Look.INSTRUMENT: ("instrument",),
    Look.PERSON: words.SIGNERS,
}
_PARTICULARS = ("customer", "customer_address", "instrument", "manufacturer", "model", "serial_no", "asset_no")
_CLAUSE = re.compile(r"(?:[^\0\t\n。；; \u3000]|\s+(?=[:：])|[ \u3000]{1,2}(?![ \u3000])|(?<=[:：])\s+)+[。；;]?")
_LABEL = re.compile(r"\s*(?:[0-9]{1,2}[.、])?((?:[A-Za-z ./]{3,30})?(?:[^\s:：，,]\s{0,4}){1,14})[:：]\s*(?=\S)")
_TITLE = re.compile(
    r".{0,20}(?:证书|报告|说明|声明|须知|事项|[内续]页|专用|[副正]本|条件|地点|环境|信息|印章)[a-z:()]*"
    "|[年月日号第字页共][a-z]*"
)
_THE_TITLE = re.compile("[a-z]*.{2,6}(?:证书|报告)[a-z]*")
_COMMON_WORDS = re.compile("(?:有限|责任|股份|集团|公司|科技|技术|仪器|.{2,3}[省市县区]|质量|检[测验]|中心|计量)+")
_SHARED = 4  # characters of a name that show whose it is
_LONGEST_VALUE = 30  # characters; a longer one is a sentence


class Leftovers:
    def __init__(self, lines: Lines, pieces: Sequence[Piece], gone: Sequence[Line], lab_name: str) -> None:
        self._lines, self._gone = lines, set(gone)
        self._known = list(pieces)
        self._old_text = squeeze("\n".join(line.text for line in gone))
        self._names = {squeeze(lab_name), *self._names_of_the_lab()} - {""}
        among = [piece.line.index for piece in pieces if piece.choice in _PARTICULARS and piece.line.page == 0]
        signed = [piece.line.index for piece in pieces if piece.choice in (*words.SIGNERS, *words.DATES)]
        last = max(among, default=-1)
        self._particulars = range(min(among, default=0), min((at for at in signed if at > last >= 0), default=last + 1))
        self._has_labels = len({piece.choice for piece in pieces} & set(_PARTICULARS)) > 2

    def questions(self) -> list[Piece]:
        first = len(self._known)
        for line in self._lines:
            if line not in self._gone and not line.is_empty:
                self._ask_of_split_dates(line)
                text = self._without_what_is_general(line)
                for clause in _CLAUSE.finditer(text):
                    self._ask_of(Span.of(line, *clause.span()), text)
        return self._known[first:]

    def _names_of_the_lab(self) -> Iterator[str]:
        """A body's name that stands in a header, or on the cover above its title."""
        titles = [line.index for line in self._lines if _THE_TITLE.fullmatch(squeeze(line.text))]
        for line in self._lines:
            text = squeeze(masked(line, spans_of(self._known))).partition("\0")[0]
            is_above = line.page is None or (line.page == 0 and line.index < min(titles, default=0))
            for look, start, end in looks.found_in(text):
                is_alone = line.page == 0 and titles and end - start == len(text) and words.A_LABS_NAME.search(text)
                if look is Look.COMPANY and (is_above or (is_alone and self._is_far_from_values(line))):
                    yield text[start:end]

    def _is_far_from_values(self, line: Line) -> bool:
        return any(piece.choice == "customer" and piece.line is not line for piece in self._known)

    def _without_what_is_general(self, line: Line) -> str:
        """The line's text. What is accounted for is NUL, and what every certificate has is a dot."""
        text = masked(line, spans_of(self._known))
        for label in labels_in(line):  # it ends the clause before it
            text = text[: label.start - 1] + "\0" + text[label.start :] if text[: label.start][-1:].isspace() else text
        patterns = [words.GENERAL_RULES.pattern, *(" *".join(map(re.escape, name)) for name in self._names)]
        for filler, pattern in (("\0", words.PAGE_NUMBERS.pattern), *(("·", pattern) for pattern in patterns)):
            for match in re.finditer(pattern, fold(text)):
                text = text[: match.start()] + filler * len(match[0]) + text[match.end() :]
        return text

    def _ask_of_split_dates(self, line: Line) -> None:
        """A date whose parts stand apart is one question."""
        row = [line] if line.row is None else self._lines.filled(line.row)
        found = dates.anywhere([Span.of(other) for other in row if other not in self._gone])
        bare = [Span.of(other) for other in (line, *islice(self._lines.after(line), 2))]
        if re.fullmatch(r"20[0-9]{2}\s+[01]?[0-9]\s+[0-3]?[0-9]", joined(bare)):
            found.append(bare)
        elif re.fullmatch(r"20[0-9]{2}\s+[01]?[0-9]\s+[0-3]?[0-9]", bare[0].text):
            found.append(bare[:1])
        for spans in found:
            is_split = len(spans) > 1 or re.search(r"\s\s|\t", spans[0].text)
            if is_split and not any(span.overlaps(other) for span in spans for other in spans_of(self._known)):
                self._ask(spans, Look.DATE, REMOVE)

    def _ask_of(self, clause: Span, text: str) -> None:
        line, words_here = clause.line, text[clause.start : clause.end]
        label = _LABEL.match(words_here)
        if line.is_english and not looks.has(words_here, Look.COMPANY) and not (label or any(line.underlined)):
            return
        value = Span.of(line, clause.start + label.end(), clause.end) if label else clause
        name = label[1] if label else self._label_before(clause, text)
        context = squeeze(name or words_here)
        is_among_particulars = line.index in self._particulars and not words.THE_LAB_ITSELF.search(context)
        is_the_customers = words.OF_THE_CUSTOMER.search(context) or is_among_particulars
        is_the_labs = bool(words.OF_THE_LAB.search(f"{context} {fold(name or words_here)}"))
        is_the_labs = is_the_labs or (line.page is None and looks.has(words_here, Look.ADDRESS))
        is_of_the_form = words.OF_A_FORM.search(context) and len(context) < _LONGEST_VALUE
        if (is_of_the_form or (is_the_labs and not is_the_customers)) and not self._has_an_old_name(words_here):
            return
        typed = text[value.start : value.end]
        if not re.search(r"[\w☑☒■√✓✔]", typed.replace("_", "")) or self._is_part_of_the_form(value):
            return
        is_a_sentence = len(typed) > _LONGEST_VALUE or words.STATEMENT.search(fold(typed)) or re.search("[。，]", typed)
        is_a_note = re.fullmatch("注|说明|声明|注意(?:事项)?|notes?", context) and not looks.look_of(typed)
        is_underlined = all(line.underlined[value.start : value.end])
        is_a_forms_code = re.search("(?<![a-z])(?:jl|qr|bg|zy)(?![a-z])", fold(typed)) and not name
        otherwise = KEEP if is_a_forms_code or (line.page is None and not name) else REMOVE
        if is_a_sentence or is_a_note:
            self._ask_of_a_sentence(clause, words_here)
        elif name or is_underlined or self._is_a_bare_value(value):
            if re.fullmatch(r"\(.+\)", fold(value.text)):
                value = Span(line, value.start + 1, value.end - 1)
            look = looks.look_of(value.text)
            is_data = bool(name or is_underlined or look or list(looks.found_in(typed))) or not self._has_labels
            if name or not value.line.is_english:
                self._ask([value], look, otherwise if is_data else KEEP, leaves_a_dash=bool(name))
        else:
            self._ask_of_a_sentence(clause, words_here)

    def _label_before(self, clause: Span, text: str) -> str:
        """The text of the cell to the left, if this is all of a cell and that is a label which we don't know."""
        cell = clause.line.cell
        if cell is None or text[: clause.start].strip() or clause.line is not self._lines.filled(cell)[0]:
            return ""
        for other in cell.itersiblings(f"{W}tc", preceding=True):
            if filled := self._lines.filled(other):
                first = filled[0]
                is_accounted_for = masked(first, spans_of(self._known)) != first.text
                is_a_label = not re.search("[0-9]", first.text) and len(squeeze(first.text)) <= _LONGEST_VALUE
                is_a_seal = words.SEAL.search(fold(first.text))
                return first.text if is_a_label and not is_accounted_for and not is_a_seal else ""
        return ""

    def _is_part_of_the_form(self, value: Span) -> bool:
        """Whether it is a label, a title, a unit or the like."""
        text = squeeze(value.text)
        if any(found.start <= value.start and value.end <= found.end for found in labels_in(value.line)):
            return True
        if re.fullmatch(r"[()%℃a-z/,.=]{1,6}|.", text) and not re.search(f"[0-9{TICKS}]", text):
            return True
        is_a_heading = words.is_the_results_heading(text) or words.is_the_standards_heading(text)
        is_a_title = _TITLE.fullmatch(words.unnumbered(text)) and not re.search("[0-9]", words.unnumbered(text))
        return bool(is_a_heading or is_a_title or words.SEAL.fullmatch(text) or words.is_a_closing_line(text))

    def _is_a_bare_value(self, value: Span) -> bool:
        """Whether it stands by itself as a value does: on pre-printed paper, there are no labels."""
        look = looks.look_of(value.text)
        if look is not None and (look is not Look.PERSON or value.line.cell is not None):
            return True
        line = value.line
        is_a_label = fold(value.text).endswith(":") or (line.cell is not None and self._has_a_neighbour(line))
        return line.page == 0 and not is_a_label and len(squeeze(value.text)) > 1 and value.text in masked(line, [])

    def _has_a_neighbour(self, line: Line) -> bool:
        assert line.cell is not None
        return self._has_labels and next(line.cell.itersiblings(f"{W}tc"), None) is not None

    def _ask_of_a_sentence(self, clause: Span, text: str) -> None:
        numbering = re.match(r"\s*[(（]?[0-9]{1,2}(?:\.[0-9]{1,2})?[.．、)） ]", text)
        start = numbering.end() if numbering else 0
        data = []
        for look, first, last in looks.found_in(text[start:]):
            token = Span(clause.line, clause.start + start + first, clause.start + start + last)
            if _is_telling(look, token.text, text):
                data.append((look, token))
        folded = fold(text)
        is_a_verdict = words.VERDICT.search(folded) and words.OF_THIS_CALIBRATION.search(folded)
        has_an_old_name = self._has_an_old_name(text)
        is_a_remark = re.match(r"(?:[a-z ]+)?备注 ?:.{4}", folded) and not words.STATEMENT.search(folded)
        if not (data or is_a_verdict or has_an_old_name or is_a_remark or re.search("[☑☒■√✓✔]", text)):
            return
        if len(data) == 1 and self._field_for(data[0][0], [data[0][1]]) and data[0][0] is not Look.CODE:
            self._ask([data[0][1]], data[0][0], REMOVE)
            return
        is_of_old_data = any(
            squeeze(token.text)[-6:] in self._old_text for look, token in data if look is not Look.NUMBER
        )
        is_general = all(look in (Look.INTERVAL, Look.NUMBER, Look.COMPANY, Look.CONTACT) for look, _ in data)
        is_a_statement = words.STATEMENT.search(folded) and not re.search("替代|代替|更正|原证书", text)
        is_general = bool(data) and (is_general or clause.line.page is None or bool(is_a_statement))
        is_old = is_a_verdict or has_an_old_name or is_of_old_data or any(look is Look.DATE for look, _ in data)
        self._ask([clause], None, KEEP if is_general and not is_old else REMOVE)

    def _has_an_old_name(self, text: str) -> bool:
        """Whether it has a telling part of the old customer's or maker's name, as a short form of that does."""
        for piece in self._known:
            if piece.choice in ("customer", "manufacturer"):
                for name in _COMMON_WORDS.split(squeeze(piece.text)):
                    shared = SequenceMatcher(None, name, squeeze(text), autojunk=False).find_longest_match()
                    if shared.size >= _SHARED:
                        return True
        return False

    def _field_for(self, look: Look | None, spans: list[Span]) -> str:
        """The field that has this value already, or else the first that is still missing and has this look."""
        for piece in self._known:
            if piece.choice in words.DATES and dates.in_iso_form(piece.spans) == dates.in_iso_form(spans):
                return piece.choice
        for piece in self._known:
            if piece.choice not in (KEEP, REMOVE) and piece.spans and piece.spans[0].text == spans[0].text:
                return piece.choice
        given = {piece.choice for piece in self._known}
        candidates = _FIELDS.get(look, ()) if look else ()
        if look is Look.QUANTITY and re.search("℃|%|°c", fold(spans[0].text)):
            candidates = ("humidity",) if "%" in fold(spans[0].text) else ("temperature",)
        elif look is Look.NUMBER and not self._has_labels:
            candidates = ("temperature", "humidity") if 10 <= float(fold(spans[0].text)) < 100 else ()
        return next((field for field in candidates if field not in given), "")

    def _ask(self, spans: list[Span], look: Look | None, otherwise: str, *, leaves_a_dash: bool = False) -> None:
        choice = self._field_for(look, spans) or (KEEP if look is Look.REQUIREMENT else otherwise)
        self._known.append(Piece(spans, choice, is_settled=False, leaves_a_dash=leaves_a_dash))


def _is_telling(look: Look, token: str, sentence: str) -> bool:
    """Whether this part of a sentence may belong to one calibration. Small numbers and 本校准实验室 do not."""
    if look is Look.NUMBER:
        return "." in token or len(token) > 2
    if look is Look.COMPANY:
        return bool(re.search("有限|[粮备属]库|研究[院所]|厂$|ltd|[省市县]", fold(token))) and "本" not in token[-4:]
    if look is Look.QUANTITY:
        return not re.search("k ?= ?2|包含|置信", fold(sentence)) or "." in token
    return look is not Look.REQUIREMENT
