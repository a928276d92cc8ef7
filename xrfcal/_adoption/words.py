"""The labels and phrases of certificates, beyond those that record forms have too."""

import re

from .._calibration.header_fields import FIELDS
from .._records import vocabulary
from .._records.labels import NUMBERING, Vocabulary, squeeze
from .lines import PAGE_FIELD

_NEVER_PRINTED = ("certificate_no", "remarks", "resolution")
_MORE_LABELS = {
    "number": "证书编号 证书号 校准证书编号 校准证书号 检定证书编号 报告编号 ?编号"
    " certificateno. certificatenumber ?no.",
    "approver": "批准人 批准者 批准人员 授权签字人 签发人 ?批准 ?签发 ?主管 ?审批 ?审批人 approvedby approver",
    "approver_title": "批准人职务 ?职务 ?职称",
    "issue_date": "签发日期 发布日期 批准日期 发证日期 报告日期 出证日期 颁发日期 dateofissue issuedate",
    "next_date": "下次校准日期 建议下次校准日期 复校日期 建议复校日期 下次送校日期 建议再校日期 ?有效期至 ?有效期",
    "conclusion": "结论 校准结论 检定结论 检测结论 conclusion",
}
_LABELS = {name: field.labels for name, field in FIELDS.items() if name not in _NEVER_PRINTED} | _MORE_LABELS
_PATTERNS = {name: field.pattern for name, field in FIELDS.items() if field.pattern and name in _LABELS} | {
    "basis": "(?:本次)?(?:校准|检定|检测|测试)?所?(?:依据|参照|参考|执行|采用|[/、或及和])+的?(?:技术|校准|检定)*"
    "(?:文件|规范|法规|规程|方法|标准|依据)(?:的|名称|及|和|、|代号|编号)*|(?:校准|检定|检测|测试|方法)(?:的|技术)*依据",
    "place": "(?:本次)?(?:校准|检定|检测|实施|工作|现场|测试|试验)(?:地点|场所)|校准地址",
    "next_date": "(?:建议|推荐)?(?:下次|再次?|复)(?:校准?|送校|检定)(?:日期|时间)",
    "approver": "批准人[/及]职[务称]",
}
LABELS = Vocabulary(_LABELS, patterns=_PATTERNS)
ADOPTED_FIELDS = tuple(_LABELS)
SIGNERS = ("approver", "checker", "calibrator")
DATES = ("date", "received", "issue_date", "next_date")
ITEMS = Vocabulary({name: vocabulary.SECTIONS[name] for name in ("points", "repeatability", "blank")})

FIGURE = r"\(?-?[0-9]+(?:\.[0-9]+)?(?: ?(?:℃|°c|%(?:rh)?)? ?[-~至±] ?[0-9]+(?:\.[0-9]+)?)?\)?"
# Values that stand in a sentence. These, like all patterns here, are for folded text.
IN_A_SENTENCE = (
    ("temperature", re.compile(rf"(?:温度|室温)[为是在: ]*({FIGURE})")),
    ("temperature", re.compile(rf"(?<![0-9.~±≤<(])({FIGURE}) *(?:℃|°c)")),
    ("humidity", re.compile(rf"湿度[为是在: ]*({FIGURE})")),
    ("humidity", re.compile(rf"(?<![0-9.~±≤<(])({FIGURE}) *% *rh")),
    ("humidity", re.compile(rf"(?:℃|°c)[ ,;/、]*({FIGURE}) *%")),
    ("place", re.compile(r"(?:校准|检定|测试)(?:工作)?是?[在于] *([^,.;0-9][^,.;]+?) *(?:进行|完成)")),
    ("place", re.compile(r"(?:地点|场所)[为是在] *([^,.;]{2,40})")),
)
PAGE_NUMBERS = re.compile(
    rf"第 *(?P<page>[0-9{PAGE_FIELD}]{{1,2}}) *页|共 *(?P<pages>[0-9{PAGE_FIELD}]{{1,2}}) *页"
    rf"|(?:page|页 *[码次]) *[:.]? *(?P<page2>[0-9{PAGE_FIELD}]{{1,2}}) *"
    rf"(?:(?:of|/) *(?P<pages2>[0-9{PAGE_FIELD}]{{1,2}}))?"
    r"|(?<=页) */ *(?P<pages3>[0-9]{1,2})(?![0-9])"
    r"|^ *-? *(?P<page3>[1-9]) *(?:/ *(?P<pages4>[1-9]) *|- *)$"
)
SEAL = re.compile(r"\(? *[^\s():]{0,8}(?:专 *用 *章|盖 *章|公 *章|印 *章)处? *\)?")
# What the lab says of itself, on every certificate.
OF_THE_LAB = re.compile(
    "地址|院址|电话|传真|邮编|邮政|邮箱|邮件|网址|网站|投诉|咨询|授权|备案|认可|资质|法计|注册号|发证|签发单位|(?:校准|检定)(?:单位|机构)"
    "|(?<![a-z])(?:add|address|tel|fax|post|zip|e-?mail|web|website|cnas|cma|authori[sz]ation|accredit[a-z]*)(?![a-z])"
)
OF_THE_CUSTOMER = re.compile("客户|顾客|委托|送[校检]|联系人|customer|client")
OF_A_FORM = re.compile("表格|表单|表号|格式|文件编号|版本|版次|修订|受控|实施日期|启用")
A_LABS_NAME = re.compile(
    "计量|检[测验定]|校准|测试|质量|量值|技术监督|标准化|metrolog|calibrat|testing|institute|laborator"
)
STATEMENT = re.compile(
    "本(?:校准)?(?:证书|报告|院|所|中心|实验室|公司|机构|站|单位)|未经|[仅只](?:对|与|适用|反映)|复[制印]|涂改|异议|妥善|声明"
    "|certificate|reproduc|relate"
)
VERDICT = re.compile(r"合格|符合.{0,30}(?:要求|指标|规定)|满足.{0,30}(?:要求|指标|规定)|超差|准予")
OF_THIS_CALIBRATION = re.compile(
    "经(?:校准|检定|检测|测试)|所[校检]项目|[该此](?:台|仪器|设备|器具|样品)|结论|均(?:符合|满足)"
)
# Documents that a lab works by, whatever it calibrates.
GENERAL_RULES = re.compile(
    r"(?:iso ?(?:/ ?iec)?|gb/t(?= ?270)|rb/t|cnas-?[a-z]{2,4}|jjf(?= ?10(?:01|33|59|69|71|94)))"
    r" ?[0-9][0-9a-z.-]*(?: ?: ?[0-9]{4})?(?: ?《[^》]*》)?"
)
_CLOSING = re.compile(
    "(?:以下|下面|此页以下|本页以下)空白|以下无(?:正文|内容)|(?:证书|报告|内容|正文|结果)结束|^[-*(]*完[-*)]*$|endof|blankbelow"
)
_RESULTS = re.compile(
    r"(?:本次)?(?:(?:校准|检定|检测|测量|测试)(?:项目[及与和])?的?(?:结果|数据))"
    r"(?:[/及与和、]|其|的|测量|扩展|不确定度|说明|数据|结果|内容|如下|内?页|续|\([^()]*\)|[a-z:-])*"
)
_STANDARDS = re.compile(
    r"(?:本次)?(?:校准|检定|检测|测试|测量)?[中时]?所?(?:使?用的?)?(?:主要|配套|有证|参考|社会公用|[及与和/、]|其|\([^()]*\))*"
    r"(?:(?:计量|测量|参考)(?:\(基\))?[基标]准(?:器具?|装置|设备|仪器)?|标准(?:器具?|物质|装置|设备|仪器)|(?:计量|测量)(?:器具|设备)|仪器设备)"
    r"(?:[及与和/、]|其|主要|配套|设备|标准(?:器具?|物质)|信息|一览表?|清单|如下|溯源性?|情况|说明|\([^()]*\)|[a-z])*(?::|$)"
)


def unnumbered(text: str) -> str:
    """The text squeezed, and without a number such as 1. or 三、 before it."""
    squeezed = squeeze(text)
    numbering = NUMBERING.match(squeezed)
    return squeezed[numbering.end() if numbering else 0 :]


def is_the_results_heading(text: str) -> bool:
    return bool(_RESULTS.fullmatch(unnumbered(text)))


def is_the_standards_heading(text: str) -> bool:
    return bool(_STANDARDS.match(unnumbered(text)))


def is_a_closing_line(text: str) -> bool:
    return bool(_CLOSING.search(squeeze(text))) and not re.search("[0-9]", text)
