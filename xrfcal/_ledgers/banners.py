"""A customer that is named for the rows below it: in a banner row, above the table, or by a title or a sheet."""

import re
from collections.abc import Iterable

from .._records.labels import NUMBERING
from .._sheets.looks import Look, look_of
from .._sheets.values import fold
from .headings import CLIENT

_LABELS = {
    "customer": rf"(?:(?:{CLIENT}|使用|所属)(?:单位|方)?(?:名称)?|单位名称|企业名称"
    r"|(?<![\u4e00-\u9fff])单 *位|库点)(?:\(.{1,3}\))?",
    "instrument": "(?:计量)?(?:仪器|器具|设备)(?:名称|类别|种类)?",
    "date": "(?:校准|检定|检测)(?:日期|时间)",
    "customer_address": "(?:单位|客户|联系|通讯)?地 *址",
    "customer_contact": "联系(?:人及电话|人|方式|电话)|电话",
}
_ORGANISATION = re.compile(".{2,}(?:库|公司|站|中心|厂|局|院|所|社|米业|集团|库点|库区|部)")
_A_LAB = re.compile("计量|检定|测试[所院中]|校准")
_TITLE = re.compile(
    r"(.+?) *(?:20[0-9]{2}年?度?)?(?:在用|检[测验]|计量|仪器|器具|设备|校准|检定|溯源|管理)*"
    "(?:台[账帐]|一览表|清单|登记表|明细表?)"
)
_NOTE = re.compile(
    r"[合总小共]计|汇总|以[上下]|制表|填表|审核|编制|批准|打印|统计|登记|备?注|说明|第.{1,4}页|共.{1,4}[台条页]|[^:]{1,8}:"
)


def named_in(texts: Iterable[str]) -> dict[str, str]:
    """The customer with its address and contact, the kind of instrument and the date, as far as a row names them."""
    whole = "  ".join(dict.fromkeys(text.strip() for text in texts))
    found = {}
    for field, label in _LABELS.items():
        if match := re.search(
            rf"(?:{label}) ?: *([^ ,;(]+(?:\([^()]*\)[^ ,;(]+)?(?: [-0-9 ]*[0-9]号?(?![^ ]))?)", fold(whole)
        ):
            found[field] = whole[match.start(1) : match.end(1)]
    if "customer" not in found and _ORGANISATION.fullmatch(name := bare_name(whole)) and ":" not in fold(name):
        found["customer"] = name
    return found


def bare_name(text: str) -> str:
    """A banner's text without its number, its marks, and any remark after it."""
    first = re.split(
        r"\s{2,}|[(（](?=[^()（）]*[)）]\s*$)|\s(?=[(（]|[^ ]{2,5}[:：]|[共0-9])|[，,；;]",
        text.strip(" ■●◆▲▼▶★☆※#-—【[《"),
    )[0]
    numbering = NUMBERING.match(fold(first))
    is_numbered = numbering and (not fold(first)[: numbering.end()].isalnum() or first[numbering.end() :][:1].isspace())
    name = first[numbering.end() :] if numbering and is_numbered else first
    return re.sub(r"[】\]》]|[(（][^()（）]*[)）]$|[:：]$", "", name).strip(" -—")


def in_a_title(text: str) -> str:
    """The customer whose list a title or a sheet's name says this is. Empty if it names none, or the lab itself."""
    match = _TITLE.match("".join(text.split()))
    name = match[1] if match else bare_name(text)
    is_a_name = look_of(name) is Look.COMPANY or _ORGANISATION.fullmatch(name)
    return name if is_a_name and not _A_LAB.search(name) else ""


def is_a_note(text: str) -> bool:
    """Whether it is a total, a signature or a remark, which name no customer."""
    return bool(_NOTE.match(fold(text).replace(" ", "").lstrip("(*"))) or text.strip().endswith(
        ("。", "合计", "小计", "台", "汇总")
    )
