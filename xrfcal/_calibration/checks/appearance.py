"""What the words of the appearance check (5.1) say. These rules are ours."""

import re
import unicodedata
from collections.abc import Iterator

from ..findings import Finding, deviation, notice
from .traceability import code_key

_FAULTS = (
    "异常|破损|损坏|损伤|破裂|碎裂|开裂|断裂|裂纹|裂痕|穿孔|破洞|变形|故障|缺陷|缺失|缺损|失灵|松动|锈蚀|脱落|报错"
)
_BLEMISHES = "划痕|划伤|磨损|污[渍染损]|模糊|问题"
_ANY = f"(?:{_FAULTS}|{_BLEMISHES}|不符合|不合格)"
_GAP = "[^、/但且而]"
# A denial reaches over a whole list: 无破损、变形或明显划痕. A bare 无 may deny a thing instead, as in 无铭牌.
_DENIED = re.compile(
    f"(?:(?:未见|未发现|未出现|没有|不存在|未有){_GAP}{{0,24}}?|无(?:影响{_GAP}{{0,24}}?|(?![法显反响]){_GAP}{{0,6}}?)|[未不])"
    f"{_ANY}(?:(?:[、/或和及与]{_GAP}{{0,4}}?)?{_ANY})*"
    f"|{_ANY}(?:情况|现象|项目?)?:[无否]|故障(?:报警|指示|提示|自检)|(?:no(?:visible)?|not|un)(?:damaged?|defects?|faults?|broken)"
)
_FAULT = re.compile(
    f"{_FAULTS}|已[破碎裂坏]|[破碎裂坏]了|无(?:显示|反应|响应)|不亮|不(?:合格|符合|正常|通过|完好|齐全|满足)"
    "|(?:不能|无法)(?:正常)?(?:开机|工作|测量|启动)|^[否×✗]$|broken|damaged|cracked|fail"
)
_BLEMISH = re.compile(f"{_BLEMISHES}|[不但破裂坏]|无(?!$)")
_SLIGHT = re.compile("轻微|略有")  # excuses its own clause
_SETTLED = re.compile("不影响|^已(?:修复|更换)|后正常")  # excuses those before it too
_UNCHOSEN = re.compile("是否|(?:符合|合格|正常)(?:要求)?/(?:不|异常)")
_SOUND = re.compile("符合|合格|正常|完好|良好|整洁|齐全|清晰|通过|满足|^(?:[是√✓✔无]|ok|good|normal|pass(?:ed)?)$")
_CLAUSES = re.compile(r"[,;。\n]|(?<=[\u4e00-\u9fff]{2})\s+(?=[\u4e00-\u9fff]{2})")


def check(text: str, cell: str | None) -> Iterator[Finding]:
    """A fault that was plainly found is a deviation. Words that we can't judge are a notice."""
    clauses = [_DENIED.sub("正常", code_key(clause)) for clause in _CLAUSES.split(unicodedata.normalize("NFKC", text))]
    faults = [at for at, clause in enumerate(clauses) if _FAULT.search(clause)]
    plain = [at for at in faults if not _SLIGHT.search(clauses[at]) and not any(map(_SETTLED.search, clauses[at:]))]
    if plain and not _UNCHOSEN.search(code_key(text)):
        yield deviation("appearance", cell, text=text)
    elif text and (faults or any(map(_BLEMISH.search, clauses)) or not any(map(_SOUND.search, clauses))):
        yield notice("appearance.unclear", cell, text=text)
