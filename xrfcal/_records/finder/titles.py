"""What a form prints besides its labels: titles, page numbers, and the headings of workings."""

import re
from collections.abc import Sequence

from ..labels import NUMBERING, squeeze
from .items import Item

_TITLE = re.compile(
    r".{0,30}(?:原始记录|校准记录|记录表).{0,30}|(?:校准|测量|原始|试验)?(?:数据|结果|项目|内容|记录|[/及与和])+(?:\(.*\)|[a-z]+)*:?"
    r"|(?:基本|业务|客户|委托方?|仪器|设备|样品|被校(?:仪器|对象)?)(?:信息|情况)[a-z]*:?|originalrecord.*|附录[a-z]"
)
_BOILERPLATE = re.compile(
    r"(?:[第共][0-9]*页[,/]?|page[0-9]*(?:of|/)[0-9]*)+|[-(]*(?:以下|本页以下)空白[a-z]*[-)]*|\(?(?:签字|签名|盖章|[转接续](?:[正背]面|[上下]页))\)?"
    r"|(?:表单|表格|文件|受控|格式)(?:编?号|状态|文件).*|(?:版本|修订|实施日期|发布日期|页码).*|.*/(?:jl|qr|zy|bg|ys)[-/0-9].*"
)
_WORKINGS = re.compile(
    r"不确定度的?(?:评定|评估|分析|计算|分量|汇总|预算|概算)|(?:合成|相对)标准不确定度|计算(?:过程|区)|(?:辅助|中间)计算"
    r"|^附录?c|^表c\.?[0-9]|灵敏系数|(?:测量|数学)模型|uncertainty(?:budget|evaluation)"
)
_VERDICT = re.compile("不?(?:合格|符合|通过|满足)(?:要求)?|pass|fail|[√✓×]")


def is_title(item: Item) -> bool:
    squeezed = squeeze(item.cell.text)
    numbering = NUMBERING.match(squeezed)
    return bool(_TITLE.fullmatch(squeezed, numbering.end() if numbering else 0))


def is_boilerplate(text: str) -> bool:
    return bool(_BOILERPLATE.fullmatch(squeeze(text)))


def is_verdict(text: str) -> bool:
    return bool(_VERDICT.fullmatch(squeeze(text)))


def opens_workings(row: Sequence[Item]) -> bool:
    """Whether a row heads Appendix C's tables or other calculations, whose figures are not readings."""
    first = row[0]
    is_a_section = first.kind in ("points", "repeatability", "blank", "note", "remarks") and not first.inline
    is_alone = len({item.col for item in row}) == 1 and first.kind not in ("note", "remarks")
    return is_alone and not is_a_section and bool(_WORKINGS.search(squeeze(first.cell.text)[:40]))


def is_certificate(rows: Sequence[Sequence[Item]]) -> bool:
    titles = {re.sub("[a-z()]|内页|封面|续页", "", squeeze(item.cell.text)) for row in rows[:3] for item in row}
    return "校准证书" in titles and not any("记录" in title and "编号" not in title for title in titles)
