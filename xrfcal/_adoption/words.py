"""The labels and phrases of certificates, beyond those that record forms have too."""

import re

from .._calibration.header_fields import CLIENT, FIELDS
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
_ITEM = "(?:被[校检测试]准?|受[校检]|送[校检])?(?:计量|测量)?(?:仪器|器具|设备|物品|样品|产品|仪表|件|对象)"
_CALIBRATING = "(?:本次)?(?:校准|检定|检测|测试|校验|试验)"
_DAY = "(?:日期?|时间)"
# Labs compose labels in too many ways to list. These count where the certificate has no listed label for the field.
_COMPOSED = {
    "number": "(?:校准|检定|检测)?(?:证书|报告)(?:/报告)?(?:编号|号码?)|№",
    "customer": f"(?:{CLIENT}|(?:证书|使用|被校|所属|受校)单位|用户|单位|企业|公司)(?:名称|全称)?",
    "customer_address": f"(?:{CLIENT}|委托|送[校检]|证书|单位|用户|企业)?的?"
    "(?:详细|联系|通[讯信]|注册)?(?:地址|所在地|住所|住址)",
    "customer_contact": f"(?:{CLIENT}|委托|单位)?的?联[系络](?:信息|方式|电话|人)",
    "instrument": f"{_ITEM}(?:名称|描述|品名)?|品名|名称",
    "manufacturer": f"(?:{_ITEM})?(?:(?:制造|生产|出品)(?:厂[家商]?|商|者|企业|单位|公司)(?:名称?)?|厂[牌商家名]|品牌)",
    "model": f"(?:{_ITEM})?(?:型号|型式|规格|类型|[/、或及])+",
    "serial_no": f"(?:{_ITEM})?(?:(?:出厂|机身|制造|生产)(?:编|序列?)?|序列|机器?|[器表])号|{_ITEM}编号",
    "asset_no": "(?:客户|设备|仪器|企业|单位|用户)?(?:管理|资产|固定资产|内部|统一|自)编?号",
    "record_no": FIELDS["record_no"].pattern,
    "date": _CALIBRATING + _DAY,
    "received": f"(?:样品)?(?:接收|收样|收件|受[理样]|送[校检样]|委托|到样){_DAY}",
    "issue_date": f"(?:证书|报告)?(?:签发|发布|批准|发证|出证|颁发|出具|发行){_DAY}",
    "next_date": f"(?:建议|推荐)?的?(?:下一?次|再次?|复)(?:校准?|送[校检]|检定?){_DAY}?"
    "|(?:证书)?有效(?:日期|期限?)[至到]?",
    "basis": f"(?:本次)?(?:{_CALIBRATING})?所?(?:依据|参照|参考|执行|采用|[/、或及和])+的?"
    "(?:技术|校准|检定)*(?:文件|规范|法规|规程|方法|标准|依据)"
    "(?:的|名称|及|和|、|代号|编号)*"
    f"|(?:{_CALIBRATING}|方法)(?:的|技术)*(?:依据|方法)",
    "place": f"(?:{_CALIBRATING}|实施|工作|现场)的?(?:地点|场所|场地)|校准地址",
    "approver": "(?:批准|签发|审批|核准|审定)(?:人员?|者)(?:[/及]职[务称])?"
    "|(?:技术|部门|实验室|室|质量)?(?:负责人|主管|主任)",
    "checker": "(?:核验|复核|审核|校核|审查|核查)(?:人员?|者|员|工程师)",
    "calibrator": f"(?:{_CALIBRATING}|操作|主检)(?:人员?|者|员|工程师|技术员)|主检",
}
LABELS = Vocabulary(_LABELS, patterns=_COMPOSED)
ADOPTED_FIELDS = tuple(_LABELS)
SIGNERS = ("approver", "checker", "calibrator")
DATES = ("date", "received", "issue_date", "next_date")
ITEMS = Vocabulary({name: vocabulary.SECTIONS[name] for name in ("points", "repeatability", "blank")})

FIGURE = r"\(?-?[0-9]+(?:\.[0-9]+)?(?: ?(?:℃|°c|%(?:rh)?)? ?[-~至±] ?[0-9]+(?:\.[0-9]+)?)?\)?"
# Values that stand in a sentence. These, like all patterns here, are for folded text.
IN_A_SENTENCE = (
    ("temperature", re.compile(rf"(?:温度|室温)[为是在: ]*({FIGURE})")),
    ("temperature", re.compile(rf"(?<![0-9.~±≤<(])({FIGURE}) *(?:℃|°c)")),
    ("humidity", re.compile(rf"(?:湿度|(?<![%a-z])rh)[为是在:= ]*({FIGURE})")),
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
    r"|(?:^|(?<= )(?=[1-9] */)) *-? *(?P<page3>[1-9]) *(?:/ *(?P<pages4>[1-9]) *|- *)$"
)
SEAL = re.compile(r"\(? *[^\s():]{0,8}(?:专 *用 *章|盖 *章|公 *章|印 *章)处? *\)?")
# What the lab says of itself, on every certificate.
OF_THE_LAB = re.compile(
    "地址|[院所站厂]址|信箱|热线|电话|传真|邮编|邮政|邮箱|邮件|网址|网站|投诉|咨询|授权|备案|认可|资质|法计|注册号|发证|签发单位|(?:校准|检定)(?:单位|机构)"
    "|(?<![a-z])(?:add|address|tel|fax|post|zip|e-?mail|web|website|cnas|cma|authori[sz]ation|accredit[a-z]*)(?![a-z])"
)
OF_THE_CUSTOMER = re.compile("客户|顾客|委托|送[校检]|联系人|customer|client")
OF_A_FORM = re.compile("表格|表单|表号|格式|文件编号|版本|版次|修订|受控|实施日期|启用|密级")
A_LABS_NAME = re.compile(
    "计量|检[测验定]|校准|测试|质量|量值|技术监督|标准化|metrolog|calibrat|testing|institute|laborator"
)
STATEMENT = re.compile(
    "本(?:校准)?(?:证书|报告|院|所|中心|实验室|公司|机构|站|单位)|未经|[仅只](?:对|与|适用|反映)|复[制印]|涂改|异议|妥善|声明"
    "|证书.{0,16}(?:无效|有效|负责)|本结果|保密|广告"
    "|不作为|仅供参考|歧义|certificate|reproduc|relate"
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
THE_LAB_ITSELF = re.compile("本(?:院|所|站|中心|公司|实验室)|[院所站]址|投诉|咨询|业务|服务")
A_MATERIAL = re.compile("gbw|标准物质|标准样品")
_CLOSING = re.compile(
    "(?:以下|下面|此页以下|本页以下)空白|以下无(?:正文|内容)|(?:证书|报告|内容|正文|结果)结束|^[-*(]*完[-*)]*$|endof|blankbelow"
)
_RESULTS = re.compile(
    r"(?:本次)?(?:(?:校准|检定|检测|测量|测试)(?:项目[及与和])?的?(?:结果|数据))"
    r"(?:[/及与和、]|其|的|测量|扩展|不确定度|说明|数据|结果|内容|如下|内?页|续|汇总|\([^()]*\)|[a-z:-])*|(?:调整|校正)前的?(?:数据|结果)"
)
_STANDARDS = re.compile(
    r"(?:本次)?(?:校准|检定|检测|测试|测量)?[中时]?所?(?:使?用的?)?(?:主要|配套|有证|参考|社会公用|[及与和/、]|其|\([^()]*\))*"
    r"(?:(?:计量|测量|参考)(?:\(基\))?[基标]准(?:器具?|装置|设备|仪器)?|标准(?:器具?|物质|装置|设备|仪器)|(?:计量|测量)(?:器具|设备)|仪器设备)"
    r"(?:[及与和/、]|其|主要|配套|设备|标准(?:器具?|物质)|信息|一览表?|清单|如下|溯源性?|情况|说明|\([^()]*\)|[a-z])*(?::|$)"
)


def unnumbered(text: str) -> str:
    """The text squeezed, and without its English or a number such as 1. or 三、 before it."""
    squeezed = squeeze(re.sub(r"^[A-Za-z][A-Za-z ]{3,}(?=[\u4e00-\u9fff])", "", text))
    numbering = NUMBERING.match(squeezed)
    return squeezed[numbering.end() if numbering else 0 :]


def is_the_results_heading(text: str) -> bool:
    return bool(_RESULTS.fullmatch(unnumbered(text)))


def is_the_standards_heading(text: str) -> bool:
    return bool(_STANDARDS.match(unnumbered(text)))


def is_a_closing_line(text: str) -> bool:
    return bool(_CLOSING.search(squeeze(text))) and not re.search("[0-9]", text)
