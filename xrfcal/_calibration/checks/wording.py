"""Likely slips in a record's texts and dates, as far as the record alone can tell. These rules are ours."""

import re
from collections.abc import Iterator, Sequence

from ..findings import Finding, Term, doubt
from ..header_fields import REQUIRED_FIELDS
from ..method import specification as spec
from ..record import Record, Span, Standard
from .of_each_input import checked_by
from .traceability import code_key

OLD_AFTER_DAYS = 90
_PLACEHOLDER = re.compile(
    "^(?:(?:地址|名称|单位)?[同见如][上左前](?:地址|单位|栏)?|[待未请]填写?.{0,4}|待(?:定|补充?|查|确认|核实|提供)"
    '|测试|test|tb[ad]|todo|ditto|[〃″"]|[?*#]+|x{2,})$|(?:[x×]{2,}|某某)(?=[\u4e00-\u9fff])|x{4,}|(?<![a-z0-9])x{3}(?![a-z0-9])'
)
# These are proper answers where a field is optional, such as 同委托单位地址 for the place.
_NO_ANSWER = re.compile(
    "同(?:委托|单位|客户|送检|送校).{0,6}|未提供|暂[无缺]|不详|未知|[无略空]|n/?a|none|null|[?*#x×/-]+|0{3,}"
)
_MASKED = re.compile(r"\*{2,}(?=[\u4e00-\u9fff])")
_ATTRIBUTES = {"range": "range_text", "uncertainty": "uncertainty_text", "expiry": "expiry_text"}
_OTHER_TECHNIQUE = re.compile(
    "原子(?:吸收|荧光|发射)|等离子体?|[质色极]谱|分光光度|溶出|电化学|胶体金|酶联|毒素|测汞|(?<![a-z])(?:icp|aas|afs|hplc)(?![a-z])"
)
# A clause that says so by itself, and is not about an earlier certificate, a sample or the next calibration.
_VOID = re.compile(
    "(?:[本此该]?[次份页表组]?(?:原始)?(?:记录|数据|结果|测量|校准)?|以上数据)已?(?:作废|无效)"
    "|(?:[本此该]次|数据|记录)?(?:需要?|须|应|待|请|建议)?(?:重测|复测|重做|重新测[量试定])"
    "|(?:需要?|须|应|待|请)重新校准|(?:.* )?(?:void|invalid|be re-?(?:measured|tested|done)|be measured again)"
)
_SAYS_NO = re.compile("否|无|未|不|没|no")
_SAYS_YES = re.compile("是|有(?!效)|已|[√✓✔]|yes|调整|校正|进行")


def slips(record: Record, printed: Sequence[Standard]) -> Iterator[Finding]:
    """The doubts about the header and the standards that the certificate prints."""
    header, cells = record.header, record.cells
    yield from _placeholders(record, printed)
    yield from _oddities(record)
    if not header.place:
        yield doubt("place-missing", cells.get("place"))
    if header.date and header.received and (header.date - header.received).days > OLD_AFTER_DAYS:
        yield doubt("old-date.received", cells.get("received"), field=Term("field.received"), received=header.received)
    if any(_VOID.fullmatch(clause.strip()) for clause in re.split("[，。；！、,.;!()（）]", header.remarks.casefold())):
        yield doubt("remark", cells.get("remarks"), field=Term("field.remarks"), text=header.remarks)
    adjusted, about = code_key(header.adjusted), {"field": Term("field.adjusted"), "text": header.adjusted}
    if _SAYS_NO.match(adjusted) and record.before:
        yield doubt("adjustment-differs.not", cells.get("adjusted"), **about)
    if _SAYS_YES.match(adjusted) and not _SAYS_NO.search(adjusted) and not record.before:
        yield doubt("adjustment-differs", cells.get("adjusted"), **about)


def is_a_placeholder(text: str, *, is_required: bool) -> bool:
    key = code_key(text).strip("()[]。.")
    return bool(_PLACEHOLDER.search(key) or (is_required and (_NO_ANSWER.fullmatch(key) or _MASKED.search(key))))


def _placeholders(record: Record, printed: Sequence[Standard]) -> Iterator[Finding]:
    for name in checked_by("placeholder"):
        table, _, part = name.rpartition(".")
        if not table:
            text = getattr(record.header, name)
            if is_a_placeholder(text, is_required=name in REQUIRED_FIELDS):
                yield doubt("placeholder", record.cells.get(name), field=Term(f"field.{name}"), text=text)
        for row in printed if table else ():
            text = getattr(row, _ATTRIBUTES.get(part, part))
            if is_a_placeholder(text, is_required=part in ("name", "code") and not row.is_equipment):
                yield doubt("placeholder.standard", row.cells.get(part), field=Term(f"standard.{part}"), text=text)


def _oddities(record: Record) -> Iterator[Finding]:
    header = record.header

    def odd(key: str, name: str, **about: object) -> Finding:
        text = str(getattr(header, name))
        return doubt(key, record.cells.get(name), field=Term(f"field.{name}"), text=text, **about)

    for name, other in (("serial_no", "model"), ("certificate_no", "record_no")):
        if getattr(header, name) and code_key(getattr(header, name)) == code_key(getattr(header, other)):
            yield odd("header-odd", name, other=Term(f"field.{other}"))
    for name, (lowest, highest, _) in spec.ENVIRONMENT.items():
        if getattr(header, name) in (Span(lowest, highest), *([] if lowest else [Span(highest, highest)])):
            yield odd("header-odd.limits", name)
    for name in ("instrument", "basis"):
        if _OTHER_TECHNIQUE.search(code_key(getattr(header, name))):
            yield odd("header-odd.technique", name)
