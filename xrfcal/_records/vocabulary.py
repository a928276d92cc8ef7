"""The labels that a record is read by. A lab adds its own under [labels] in lab.toml.

Each kind lists its labels, apart by spaces; English ones are written without their own spaces.
A leading `?` marks a vague label, which counts only where the sheet has no plainer one.
"""

import re

from .._calibration.header_fields import FIELDS, Kind, of_kind

Synonyms = tuple[tuple[str, str], ...]  # a lab's own labels, as (kind, label)

HEADER = {field.name: field.labels for field in FIELDS.values()}
# Fields that may be typed over several cells, as in 2026 | 年 | 3 | 月.
QUANTITIES = {*of_kind(Kind.CONDITION, Kind.SUPPLY, Kind.DATE, Kind.RESOLUTION), "environment"}
IDENTIFIERS = set(of_kind(Kind.IDENTIFIER))
TRIP_MARK = "未测量的工作表不必删除。"  # it tells a sheet of a trip, so it must never change

# When a condition was taken.
MOMENT = re.compile(
    "(?:校准|测量|测试|试验|实验|检测)(?:开始前?|结束后?|前|后|中)时?|(?:开始|起始|初始|结束|终止|终了)时?|最[高低]|[始起]/[末终止]|前/后"
    "|(?<![a-z])(?:start|end|before|after)(?![a-z])"
)
CLOCK = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?"

SECTIONS = {
    "standards": "主要计量标准器 主要计量标准器具 计量标准器 计量标准器具 主要标准器 标准器 主要标准物质"
    " 校准用标准物质 校准用主要计量标准器 校准使用的主要计量标准器 measurementstandards",
    "points": "示值误差及其扩展不确定度 示值误差及扩展不确定度 示值误差及不确定度 示值误差及其不确定度 示值误差"
    " 仪器示值误差 示值误差校准 示值误差的校准 indicationerror error",
    "repeatability": "测量重复性 重复性 仪器重复性 示值重复性 重复性测量 重复性试验 重复性校准 repeatability",
    "blank": "检出限 检测限 仪器检出限 最低检出限 检出限测量 检出限校准 detectionlimit",
}

RESULTS = {
    "mean": "平均值 测量平均值 算术平均值 均值 示值平均值 平均 测量值平均值 测得值平均值 实测均值 x̄ c̄ mean average",
    "error": "相对示值误差 相对误差 绝对误差 误差 示值误差/相对示值误差 示值误差或相对示值误差 relativeerror",
    "expanded": "不确定度 扩展不确定度 测量不确定度 相对扩展不确定度 uncertainty u urel",
    "s": "标准偏差 标准差 实验标准偏差 standarddeviation sd s s0",
    "rsd": "相对标准偏差 相对标准差 变异系数 rsd cv",
    "limit": "lod dl cl 3s",
}

SERIES = {
    "certified": "标准值 认定值 标称值 参考值 证书值 标准物质标准值 标准物质含量 标准物质浓度 标准含量 标准浓度"
    " 标物值 certifiedvalue certified cs",
    "readings": "测量值 测得值 测定值 实测值 仪器示值 示值 读数 仪器读数 测量结果 测量数据 检测值 测试值 仪器测量值"
    " 空白测量值 空白值 readings reading measuredvalue",
    "code": "标准物质编号 标物编号 标准物质号 标准物质代号 materialcode",
    "uncertainty": "标准物质不确定度 标准物质扩展不确定度 标准物质的不确定度 标准值不确定度 标准值的不确定度"
    " 标准值扩展不确定度 认定值不确定度 标物不确定度 证书不确定度 标物u 标准物质u",
}

# Labels that bound a value or a column, and whose own values are not wanted.
OTHERS = {
    "ignored": "序号 次数 测量次数 测量序号 测定次数 编号 校准点 测量点 含量范围 含量水平 范围 标准物质 标准物质名称"
    " 技术要求 技术指标 限值 允许误差 最大允许误差 允差 mpe 结论 判定 结果判定 单项结论 校准结论 批准人 批准"
    " 极差 元素 项目 校准项目 测量项目 样品 大气压 大气压力 气压"
    " 参考指标 温度要求 湿度要求 下次校准日期 建议下次校准日期 复校日期 建议复校日期 no. run point limit verdict",
    "result": "结果 校准结果 计算结果 result",  # that of whichever section it stands in
    "environment": "环境条件 校准环境 校准环境条件 校准条件 温湿度 环境温湿度 温度/湿度 environment",
    "unit": "单位 计量单位 unit",
    # Headings of items that some labs add, and that this specification does not have.
    "extra": "稳定性 短期稳定性 长期稳定性 线性 线性误差 能量分辨率 能量分辨力 绝缘电阻 辐射剂量 漂移",
    "note": "注 说明 填写说明 注意 注意事项 可以离场 离场前请核对 上次校准 note notes instructions",
}

# The columns of the standards table. They have their own list: 证书编号 means something else there.
STANDARD_COLUMNS = {
    "name": "名称 标准器名称 标准物质名称 器具名称 设备名称 仪器名称 标准器具名称 计量标准器名称 ?标准物质 name",
    "range": "测量范围 量值范围 量值 标准值 认定值 标称值 参考值 含量 浓度 测量范围/标准值 标准值/测量范围"
    " range certifiedvalue",
    "uncertainty": "不确定度/准确度等级/最大允许误差 不确定度或准确度等级或最大允许误差 不确定度/准确度等级"
    " 不确定度/最大允许误差 准确度等级/不确定度 不确定度 扩展不确定度 测量不确定度 相对扩展不确定度 相对不确定度"
    " 准确度等级 准确度 技术指标 技术特征 uncertainty u urel",
    "unit": "单位 unit",
    "k": "包含因子 coveragefactor k",
    "code": "标准物质编号 标物编号 标准物质号 标物号 ?编号 代号 code",
    "serial": "出厂编号 设备编号 仪器编号 器具编号 管理编号 内部编号",
    "lot": "批号 批次 批次号 生产批号 lot lotno.",
    "certificate": "证书编号 证书号 溯源证书编号 溯源证书号 检定/校准证书编号 标准物质证书编号 certificateno.",
    "supplier": "溯源单位 溯源机构 溯源至 研制单位 定值单位 生产单位 生产厂家 发证单位 来源 traceableto supplier",
    "expiry": "有效期至 有效期 有效期限 证书有效期 证书有效期至 有效日期 失效日期 到期日 到期日期"
    " 有效截止日期 溯源有效期 保质期 validuntil expiry",
}

_OF_A_SECTION = "(?:的?(?:测定|测量|测试|校准|试验|检查|结果|数据|记录))*"
# Labs compose labels in too many ways to list. These count last of all: only for a cell that holds
# nothing else, and only where the sheet has no listed label for the field.
PATTERNS = {
    **{field.name: field.pattern for field in FIELDS.values() if field.pattern},
    "standards": "(?:本次)?(?:校准)?所?(?:使?用的?)?(?:(?:主要|配套|有证|参考|[及与和/])*"
    "(?:(?:计量|测量|参考)标准(?:器具?|装置|设备)?|标准(?:器具?|物质|装置|设备)|计量器具|配套设备))+(?:信息|一览表?|清单)?",
    "environment": "(?:校准的?)?环境条件及地点|校准地点[及和]环境条件",
    "points": f"(?:仪器)?(?:(?:调整|校正)[前后]的?)?示值误差{_OF_A_SECTION}(?:[0-9](?![0-9.]))?",
    "repeatability": f"(?:仪器|测量|示值)?重复性{_OF_A_SECTION}",
    "blank": f"(?:仪器|方法)?检[出测]限{_OF_A_SECTION}",
    "mean": "(?:前?[0-9三七]次|测[量定得]值?|示值)平均值",
    "expanded": "(?:校准结果|测量结果|示值误差)的?(?:相对)?(?:扩展)?不确定度",
    "certified": "(?:标准物质|标物|空白样?品?|样品)?的?(?:镉含量)?(?:标准|认定|标称|参考)值(?:±u)?",
    "readings": "(?:(?:调整|校正)[前后]的?|[0-9]{1,2}次|被校|仪器|各次|单次|空白样?品?)*"
    "(?:(?:测[量定得试]|实测|显示|指示|示)值|读数)",
}
# What tells a column of the standards table whose heading is not listed. The first that fits counts.
COLUMN_PATTERNS = (
    ("range", "值±"),
    ("uncertainty", "(?<!标准)不确定度|准确度|允许误差|允差"),
    ("expiry", "有效|到期|失效"),
    ("lot", "批号|批次"),
    ("certificate", "证书编?号"),
    ("supplier", "溯源|发证|(?:研制|定值|生产|制造|提供|供应)(?:单位|机构|厂|商|者)|^厂[家商]$"),
    ("range", "范围|标准值|认定值|量值|^镉的?含量$"),
    ("name", "名称"),
    ("ignored", "型号|规格|序号|类别|数量|备注|状态|开封"),
    ("code", "编号|代号"),
    ("name", "^(?:校准|所|使|用|的|主要|配套|有证|计量|测量)*标准(?:器具?|物质|样品|设备)?$"),
)
# The words of labels in English, as a bilingual form gives them after or before the Chinese.
ENGLISH = (
    "add address ambient analyzer and appearance applicant asset basis by cal calibrated calibration calibrator"
    " certificate certified check checked checker client code condition conditions contact customer date description"
    " detection deviation device document documents environment environmental equipment error for general"
    " humidity indication"
    " inspection instrument instruments in item limit location main manufacturer maker mean measured measurement"
    " measuring method mode model name no number of operator order original other others place received receipt record"
    " reference relative remarks repeatability reviewed reviewer sample serial site specification standard standards"
    " technical temperature test the this time type used value verified verifier"
)

RECORD = HEADER | SECTIONS | RESULTS | SERIES | OTHERS
# What a lab may add labels for. The standards table's columns are named `standard_<column>`.
EXTENSIBLE = (*HEADER, *SECTIONS, *RESULTS, *SERIES, *(f"standard_{name}" for name in STANDARD_COLUMNS))
