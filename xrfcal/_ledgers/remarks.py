"""What a ledger's remark says of its row. Only a plain statement counts, and the rest is pointed out."""

import re
from enum import StrEnum

_VOID = "作废|撤销|注销|取消|无效|void"
_SCRAPPED = "报废|停用|封存|退役|淘汰|不再(?:使用|校准|送检)|scrapped|retired"
# What may stand before such a word in a plain statement: a date, a subject, and 已.
_LEAD_IN = (
    "[-0-9./年月日于 ]*(?:[该此本]?(?:仪器|设备|机|台|证书?|条|行|记录)|客户|损坏|故障)?[-0-9./年月日于 ]*(?:已经?)?"
)
_DENIED = f"[未不非没无]有?(?:{_VOID}|{_SCRAPPED})"
_TAKEN_BACK = re.compile("启用|恢复|在用|重开|换发|补发|替代|代替|合格")


class Meaning(StrEnum):
    NOTHING = "nothing"
    VOID = "void"
    SCRAPPED = "scrapped"
    UNCLEAR = "unclear"  # it has one of the words, but may be about something else


def meaning(folded: str) -> Meaning:
    """The meaning of a remark, a status or a sheet's title."""
    text = re.sub(_DENIED, "", folded)
    clauses = [clause.strip() for clause in re.split(r"[,;.。、()](?![0-9])", text)]
    for words, found in ((_SCRAPPED, Meaning.SCRAPPED), (_VOID, Meaning.VOID)):
        is_plain = any(re.fullmatch(f"{_LEAD_IN}(?:{words})(?:处理|了)?[-0-9./年月日 ]*", clause) for clause in clauses)
        if is_plain and not _TAKEN_BACK.search(text):
            return found
    return Meaning.UNCLEAR if re.search(f"{_VOID}|{_SCRAPPED}", text) else Meaning.NOTHING


def is_a_list_of_scrap(title: str) -> bool:
    """Whether a sheet's title says that its instruments are out of use."""
    return bool(re.search(_SCRAPPED, title)) and not re.search("[在使]用|[含除及和与]", title.replace("不再使用", ""))
