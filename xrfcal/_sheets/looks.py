"""Judge a text by its shape alone: whether it looks like a date, a code, a company's name and so on.

Forms, ledgers and old certificates all ask this of whatever no label accounts for.
"""

import re
from collections.abc import Iterator
from enum import StrEnum, auto
from functools import cache

from .._common.text import cached_for_short_texts
from .values import fold


class Look(StrEnum):
    """The order is that in which they are tried."""

    DATE = auto()
    INTERVAL = auto()
    SPECIFICATION = auto()
    CONTACT = auto()  # a telephone number, or an address for mail or the web
    REQUIREMENT = auto()  # what a condition should be, and not what it was
    QUANTITY = auto()
    NUMBER = auto()
    STATUS = auto()
    CODE = auto()
    ADDRESS = auto()
    PLACE = auto()
    COMPANY = auto()
    INSTRUMENT = auto()
    PERSON = auto()


_HAN = "[\u4e00-\u9fff]"
_NUMERAL = "[〇○零一二三四五六七八九十]"
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_FIGURE = r"[-+]?[0-9]+(?:\.[0-9]+)?"
_UNIT = (
    r"(?:℃|°c|% ?(?:rh)?|[mμunk]?(?:g|l|m|pa|v|hz|s|a|w|ω|ev)(?:/[mkμ]?[a-z]{1,3})?|min|h|pp[mb]|级|等级?|次|秒|分钟)"
)
_SURNAMES = (
    "王李张刘陈杨黄赵吴周徐孙马朱胡郭何高林罗郑梁谢宋唐许韩冯邓曹彭曾肖田董袁潘于蒋蔡余杜叶程苏魏吕丁任沈姚卢姜崔钟谭陆汪范金石廖"
    "贾夏韦付傅方白邹孟熊秦邱江尹薛闫段雷侯龙史陶黎贺顾毛郝龚邵万钱严覃武戴莫孔向汤常温康施文牛樊葛邢安齐易乔伍庞颜倪庄聂章鲁岳"
    "翟殷詹申欧耿关兰焦俞左柳甘祝包宁尚符舒阮柯纪梅童凌毕单季裴霍涂成苗谷盛曲翁冉骆蓝路游辛靳管柴蒙鲍华喻祁蒲房滕屈饶解牟艾尤"
)
_BODY = (
    "公司|集团|厂|[储直]?[备属粮]库|分库|粮[站所]|合作社|中心|研究[院所]|科学院|[测验量]院|[测试验量定]所|[验测检量]站|收购站|局"
    "|大学|学院|医院|市场|米业|粮油|农场|基地"
)
_PATTERNS = {
    Look.DATE: rf"(?<![0-9a-z])(?:19|20)[0-9]{{2}}(?: *[-/.年] *[01]?[0-9](?: *[-/.月] *[0-3]?[0-9](?: *日)?| *月)"
    rf"|[01][0-9][0-3][0-9])(?![0-9a-z])|二{_NUMERAL}{{3}} *年 *{_NUMERAL}{{1,2}} *月(?: *{_NUMERAL}{{1,3}} *日)?"
    rf"|[0-3]?[0-9][-/. ](?:[0-3]?[0-9]|{_MONTH})[-/., ]+20[0-9]{{2}}|{_MONTH}\.? [0-3]?[0-9],? ?20[0-9]{{2}}",
    Look.INTERVAL: r"(?<![0-9])(?:[0-9]{1,2}|[一二两三六半]|十二|十八) ?(?:个月|年|months?|years?)(?! ?[0-9])",
    Look.SPECIFICATION: r"(?<![a-z])(?:jj[fg]|gb|ls|ny|db[0-9]*)(?:/[tz])? ?(?:\([^()]{1,8}\))? ?[0-9][0-9.]*"
    r"(?: ?- ?[0-9]{2,4})?(?: ?《[^》]*》)?",
    Look.CONTACT: r"(?<![0-9a-z-])(?:1[3-9][0-9] ?[0-9]{4} ?[0-9]{4}|0[0-9]{2,3}[- ][0-9]{3,4} ?[0-9]{3,4})(?![0-9-])"
    r"|[a-z0-9._-]+@[a-z0-9.-]+|(?:www\.|https?://)[!-~]+",
    Look.REQUIREMENT: rf"(?:[≤≥<>]|不[大小高低超][于过]|应[为在]|要求:?) ?\(?{_FIGURE}[^,;]{{0,12}}"
    rf"|\({_FIGURE} ?± ?{_FIGURE}\) ?{_UNIT}",
    Look.QUANTITY: rf"(?<![0-9a-z.-])\(?{_FIGURE}(?: ?{_UNIT}? ?[~±] ?{_FIGURE})?\)? ?{_UNIT}(?![0-9a-z])",
    Look.NUMBER: r"(?<![0-9a-z./#-])[-+]?(?:[0-9]+\.[0-9]+|[0-9]{1,4})(?![0-9a-z/#-]|\.[0-9])",
    Look.STATUS: "已?(?:作废|报废|停用|撤销|注销|封存|退役|替代|更正)|在用|正常|有效|无效|不?合格|不?符合",
    Look.CODE: r"(?=[a-z0-9/#()._-]*[0-9])[a-z0-9][a-z0-9/#()._-]*[a-z0-9#]"
    rf"|[a-z{_HAN[1:-1]}()]{{1,10}}字第? ?[0-9][a-z0-9/-]+号?",
    Look.ADDRESS: rf"(?:{_HAN}{{1,8}}[省市县区镇乡]){{1,4}}{_HAN}{{0,12}}(?:[路街道巷村园]|组)"
    rf"[0-9a-z {_HAN[1:-1]}-]{{0,16}}",
    Look.PLACE: rf"[0-9a-z {_HAN[1:-1]}]{{0,24}}(?:室|现场|车间|[量测验]间)",
    Look.COMPANY: rf"(?:{_HAN}|\({_HAN}{{2,4}}\)){{2,30}}(?:{_BODY})"
    r"|[a-z][a-z &.,]{3,60}(?:co\.?,? ?ltd\.?|inc\.|gmbh)",
    Look.INSTRUMENT: rf"[a-z{_HAN[1:-1]}]{{1,20}}(?:仪|天平|[度量力]计|[析测]器|系统)",
    Look.PERSON: rf"[{_SURNAMES}] {{0,4}}{_HAN}{{1,2}}",
}
# Within a sentence, these can't be told from ordinary words.
_ONLY_ALONE = (Look.STATUS, Look.PLACE, Look.INSTRUMENT, Look.PERSON)


@cache
def _compiled() -> dict[Look, re.Pattern[str]]:
    """Most records need none of them, and compiling takes a while."""
    return {look: re.compile(pattern) for look, pattern in _PATTERNS.items()}


@cached_for_short_texts
def look_of(text: str) -> Look | None:
    """What the whole text looks like, or None if it looks like nothing in particular."""
    folded = " ".join(fold(text).split())
    return next((look for look, pattern in _compiled().items() if pattern.fullmatch(folded)), None)


def found_in(text: str) -> Iterator[tuple[Look, int, int]]:
    """Each part of a text that has a look, with its start and end. They don't overlap."""
    rest = fold(text)
    for look, pattern in _compiled().items():
        if look in _ONLY_ALONE:
            continue
        for match in list(pattern.finditer(rest)):
            yield look, match.start(), match.end()
            rest = rest[: match.start()] + "\0" * len(match[0]) + rest[match.end() :]


def has(text: str, look: Look) -> bool:
    return any(found is look for found, _, _ in found_in(text))
