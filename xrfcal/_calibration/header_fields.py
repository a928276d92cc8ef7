"""The fields of a record's header, each declared once.

The vocabulary, the blank form, the templates' fields, the record's page and the corrections all follow from this table.
A new field takes a row here, an attribute of `Header`, and its place in a template.
"""

from enum import Enum, auto
from functools import cache
from typing import NamedTuple


class Kind(Enum):
    """How a field's cell is parsed."""

    TEXT = auto()
    IDENTIFIER = auto()  # keeps its leading zeros
    ANSWER = auto()  # free text, where a tick alone means yes
    PERSON = auto()
    CONDITION = auto()  # a value or a range, with a unit
    SUPPLY = auto()  # a voltage and a frequency in one cell; it has no attribute of its own
    DATE = auto()
    RESOLUTION = auto()
    DURATION = auto()


class Printed(Enum):
    ALWAYS = auto()  # a certificate without it is refused
    WHERE_GIVEN = auto()  # a certificate without it gets a notice
    AS_THE_LAB_LIKES = auto()
    ON_THE_RECORD = auto()


class Owner(Enum):
    CUSTOMER = auto()
    INSTRUMENT = auto()


class HeaderField(NamedTuple):
    name: str
    zh: str
    en: str
    # What forms call it, apart by spaces. English labels are written without their own spaces.
    # A leading `?` marks a vague one, which counts only where the sheet has no plainer one.
    labels: str
    kind: Kind = Kind.TEXT
    is_required: bool = False  # by clause 6 and Appendix A
    printed: Printed = Printed.AS_THE_LAB_LIKES
    is_a_name_or_date: bool = False  # or a number or an address. An empty one may be filled in with no reason.
    is_an_observation: bool = False  # so the checker confirms its correction
    # It stands at the foot of our form, and may be given twice. If it can't be read, that is only a notice.
    is_incidental: bool = False
    may_repeat: bool = False  # and its values are joined
    stays_with: Owner | None = None  # from one calibration to the next
    checks: tuple[str, ...] = ("placeholder",)  # the codes of the findings that check it, if it is there
    example: str = ""  # of optional text, to try a template with
    pattern: str = ""  # for composed labels; it counts only for a whole cell, and where the sheet has no listed label


CLIENT = "(?:(?:委托|送校|送检|申请|受检)(?:方|人|者|单位)|顾客|客户)"
_ITEM = "(?:被[校检测]准?)?(?:计量)?(?:仪器|器具|设备|物品|样品|产品)"

_TABLE = (
    HeaderField(
        "record_no",
        "原始记录编号",
        "Record No.",
        "原始记录编号 记录编号 原始记录号 记录号 校准记录编号 校准原始记录编号 recordno. recordnumber",
        kind=Kind.IDENTIFIER,
        is_required=True,
        is_a_name_or_date=True,
        checks=("placeholder", "record-exists"),
        pattern="(?:校准|原始)*记录单?(?:流水)?编?号",
    ),
    HeaderField(
        "certificate_no",
        "校准证书编号",
        "Certificate No.",
        "校准证书编号 校准证书号 ?证书编号 ?证书号 certificateno. certificatenumber",
        kind=Kind.IDENTIFIER,
        is_a_name_or_date=True,
        checks=("placeholder", "header-odd", "number-in-use"),
        pattern="(?:对应|本次|报告/)?(?:校准)?证书(?:/报告)?编?号",
    ),
    HeaderField(
        "customer",
        "委托单位名称",
        "Customer",
        "委托单位名称 委托单位 委托方名称 委托方 委托者 送检单位名称 送检单位 送校单位名称 送校单位"
        " 客户名称 客户 申请单位 ?使用单位 ?被校单位 ?受检单位 ?单位名称 customer client",
        is_required=True,
        printed=Printed.ALWAYS,
        is_a_name_or_date=True,
        stays_with=Owner.CUSTOMER,
        checks=("placeholder", "differs-from-last"),
        pattern=f"(?:{CLIENT}|证书单位)(?:名称)?",
    ),
    HeaderField(
        "customer_address",
        "委托单位地址",
        "Customer address",
        "委托单位地址 委托方地址 委托者地址 送检单位地址 送校单位地址 客户地址 ?单位地址 ?地址 ?联系地址"
        " ?通讯地址 customeraddress ?address",
        is_required=True,
        printed=Printed.ALWAYS,
        is_a_name_or_date=True,
        stays_with=Owner.CUSTOMER,
        checks=("placeholder", "differs-from-last"),
        pattern=f"(?:{CLIENT}|委托|送[校检]|证书|详细)(?:详细|联系|通讯)?地址",
    ),
    HeaderField(
        "customer_contact",
        "客户联系方式",
        "Customer contact",
        "客户联系方式 委托方联系方式 委托单位联系方式 客户联络信息 ?联系方式 ?联络信息 ?联系人 ?联系电话"
        " ?联系人及电话 ?电话 customercontact ?contact",
        is_a_name_or_date=True,
        may_repeat=True,
        stays_with=Owner.CUSTOMER,
        example="000-0000 0001",
    ),
    HeaderField(
        "instrument",
        "仪器名称",
        "Instrument",
        "仪器名称 器具名称 计量器具名称 被校仪器名称 被校仪器 被校对象 被校器具名称 ?设备名称 ?样品名称 instrument",
        is_required=True,
        printed=Printed.ALWAYS,
        is_a_name_or_date=True,
        stays_with=Owner.INSTRUMENT,
        checks=("placeholder", "header-odd"),
        pattern=f"(?:{_ITEM}|被校件)名称|被校(?:器具|设备)",
    ),
    HeaderField(
        "manufacturer",
        "制造厂商",
        "Manufacturer",
        "制造厂商 制造厂家 制造厂 制造商 制造单位 生产厂家 生产厂商 生产厂 生产单位 生产商 ?厂家"
        " 制造厂/商 制造厂名 manufacturer maker",
        is_required=True,
        printed=Printed.WHERE_GIVEN,
        is_a_name_or_date=True,
        stays_with=Owner.INSTRUMENT,
        checks=("placeholder", "other-maker"),
        pattern=f"(?:{_ITEM})?(?:制造|生产)(?:厂[家商]?|商|者|企业|单位)(?:名称)?",
    ),
    HeaderField(
        "model",
        "型号规格",
        "Model",
        "型号规格 规格型号 型号/规格 规格/型号 仪器型号 设备型号 ?型号 model",
        kind=Kind.IDENTIFIER,
        is_required=True,
        printed=Printed.ALWAYS,
        is_a_name_or_date=True,
        stays_with=Owner.INSTRUMENT,
        checks=("placeholder", "differs-from-last"),
        pattern=f"{_ITEM}(?:型号|规格|/)+",
    ),
    HeaderField(
        "serial_no",
        "出厂编号",
        "Serial No.",
        "出厂编号 出厂号 序列号 出厂序号 出厂序列号 仪器序列号 ?仪器编号 ?设备编号 ?器具编号 ?产品编号"
        " ?样品编号 ?机身号 ?机身编号 s/n serialno. serialnumber",
        kind=Kind.IDENTIFIER,
        is_required=True,
        printed=Printed.ALWAYS,
        is_a_name_or_date=True,
        stays_with=Owner.INSTRUMENT,
        checks=("placeholder", "header-odd", "same-instrument"),
        pattern=f"(?:{_ITEM})?(?:(?:出厂|机身)(?:编|序列?)?|序列|机器?|器)号|sn$",
    ),
    HeaderField(
        "basis",
        "校准依据",
        "Specification",
        "校准依据 技术依据 依据文件 校准技术依据 依据规范 依据的技术文件 校准规范 校准方法 ?依据 specification",
        printed=Printed.ALWAYS,
        checks=("placeholder", "header-odd", "specification-differs"),
        pattern="(?:本次)?(?:校准)?所?(?:依据|参照|执行)的?(?:技术|校准)?"
        "(?:文件|规范|法规|规程|方法|标准)(?:名称|及|、|代号|编号)*|方法依据",
    ),
    HeaderField(
        "place",
        "校准地点",
        "Place",
        "校准地点 校准场所 ?地点 place location",
        printed=Printed.WHERE_GIVEN,
        is_a_name_or_date=True,
        stays_with=Owner.CUSTOMER,
        checks=("placeholder", "place-missing"),
        pattern="(?:校准|实施|工作|现场|测试|试验)(?:地点|场所)|校准地址",
    ),
    HeaderField(
        "temperature",
        "环境温度",
        "Temperature",
        "环境温度 温度 室温 实测温度 temperature temp.",
        kind=Kind.CONDITION,
        is_required=True,
        printed=Printed.ALWAYS,
        is_an_observation=True,
        checks=("environment", "header-odd"),
    ),
    HeaderField(
        "humidity",
        "相对湿度",
        "Relative humidity",
        "相对湿度 环境湿度 环境相对湿度 湿度 实测湿度 r.h. humidity relativehumidity",
        kind=Kind.CONDITION,
        is_required=True,
        printed=Printed.ALWAYS,
        is_an_observation=True,
        checks=("environment", "header-odd"),
    ),
    HeaderField("supply", "供电电源", "Supply", "供电电源 电源 供电 supply powersupply", kind=Kind.SUPPLY, checks=()),
    HeaderField(
        "voltage",
        "供电电压",
        "Voltage",
        "供电电压 电源电压 ?电压 voltage",
        kind=Kind.CONDITION,
        is_an_observation=True,
        checks=("environment", "header-odd"),
    ),
    HeaderField(
        "frequency",
        "供电频率",
        "Frequency",
        "供电频率 电源频率 ?频率 frequency",
        kind=Kind.CONDITION,
        is_an_observation=True,
        checks=("environment", "header-odd"),
    ),
    HeaderField(
        "other",
        "其他",
        "Other",
        "其他 其它 其他条件 other",
        kind=Kind.ANSWER,
        is_an_observation=True,
        may_repeat=True,
        example="无振动",
    ),
    HeaderField(
        "date",
        "校准日期",
        "Date of calibration",
        "校准日期 校准时间 ?检定日期 ?检测日期 ?测试日期 ?日期 calibrationdate dateofcalibration ?date",
        kind=Kind.DATE,
        is_required=True,
        printed=Printed.ALWAYS,
        is_a_name_or_date=True,
        checks=("future-date", "last-year", "old-date"),
    ),
    HeaderField(
        "received",
        "接收日期",
        "Date of receipt",
        "接收日期 收样日期 收件日期 ?送检日期 ?送校日期 dateofreceipt received",
        kind=Kind.DATE,
        is_a_name_or_date=True,
        checks=("date-order", "old-date"),
    ),
    HeaderField(
        "calibrator",
        "校准员",
        "Calibrated by",
        "校准员 校准人员 校准人 校准者 ?检定员 ?检测人 ?检测员 ?检测人员 ?操作者 ?试验人员 ?校准"
        " calibratedby calibrator",
        kind=Kind.PERSON,
        is_required=True,
        is_a_name_or_date=True,
        checks=("placeholder", "same-person", "other-person"),
        pattern="校准(?:工程师|技术员|操作员)",
    ),
    HeaderField(
        "checker",
        "核验员",
        "Checked by",
        "核验员 核验人员 核验人 核验者 ?复核人 ?复核员 ?复核人员 ?校核人 ?校核员 ?审核人 ?审核员"
        " ?校对者 ?校对人 ?校对 ?校核 ?核验 ?复核 ?审核 checkedby checker",
        kind=Kind.PERSON,
        is_required=True,
        is_a_name_or_date=True,
        checks=("placeholder", "same-person", "other-person"),
    ),
    HeaderField(
        "appearance",
        "外观检查",
        "Appearance",
        "外观检查 外观 外观及功能检查 外观及通电检查 外观及功能 ?一般检查 appearance",
        kind=Kind.ANSWER,
        is_an_observation=True,
        checks=("placeholder", "appearance"),
        example="符合要求",
        pattern="外观[及和与][一-鿿]{2,8}",
    ),
    HeaderField(
        "adjusted",
        "工作曲线校正",
        "Curve adjusted",
        "工作曲线校正 工作曲线是否校正 是否校正工作曲线 是否重新校正 工作曲线 ?是否调整 curveadjusted",
        kind=Kind.ANSWER,
        is_an_observation=True,
        checks=("placeholder", "adjustment-differs"),
        example="是",
    ),
    HeaderField(
        "resolution",
        "分辨力",
        "Resolution",
        "分辨力 仪器分辨力 显示分辨力 示值分辨力 resolution",
        kind=Kind.RESOLUTION,
        printed=Printed.ON_THE_RECORD,
        is_an_observation=True,
        stays_with=Owner.INSTRUMENT,
        checks=("resolution-differs",),
    ),
    HeaderField(
        "sampling", "抽样说明", "Sampling", "抽样说明 抽样程序 抽样 sampling", kind=Kind.ANSWER, example="未抽样"
    ),
    HeaderField(
        "remarks",
        "备注",
        "Remarks",
        "备注 remarks",
        kind=Kind.ANSWER,
        printed=Printed.ON_THE_RECORD,
        may_repeat=True,
        checks=("placeholder", "remark"),
        example="预热 30 min",
    ),
    HeaderField(
        "order_no",
        "委托单号",
        "Order No.",
        "委托单号 委托单编号 委托编号 委托书编号 委托书号 ?委托号 ?业务单号 ?受理编号 ?任务单号 orderno.",
        kind=Kind.IDENTIFIER,
        printed=Printed.WHERE_GIVEN,
        is_a_name_or_date=True,
        is_incidental=True,
        example="WT-0001",
    ),
    HeaderField(
        "asset_no",
        "管理编号",
        "Asset No.",
        "管理编号 管理号 客户管理编号 设备管理编号 仪器管理编号 ?资产编号 ?内部编号 assetno.",
        kind=Kind.IDENTIFIER,
        printed=Printed.WHERE_GIVEN,
        is_a_name_or_date=True,
        is_incidental=True,
        stays_with=Owner.INSTRUMENT,
        example="YQ-01",
    ),
    HeaderField(
        "mode",
        "测量模式",
        "Measuring mode",
        "测量模式 测试模式 检测模式 分析模式 ?工作模式 measuringmode",
        printed=Printed.WHERE_GIVEN,
        is_an_observation=True,
        is_incidental=True,
        checks=("placeholder", "mode"),
        example="定量",
    ),
    HeaderField(
        "counting_time",
        "测量时间",
        "Counting time",
        "测量时间 单次测量时间 测量时长 计数时间 ?测试时间 ?检测时间 countingtime",
        kind=Kind.DURATION,
        printed=Printed.WHERE_GIVEN,
        is_incidental=True,
        example="180 s",
    ),
)
FIELDS = {field.name: field for field in _TABLE}


@cache
def of_kind(*kinds: Kind) -> tuple[str, ...]:
    return tuple(field.name for field in _TABLE if field.kind in kinds)


def printed(how: Printed) -> tuple[str, ...]:
    return tuple(field.name for field in _TABLE if field.printed is how)


def staying_with(owner: Owner) -> tuple[str, ...]:
    return tuple(field.name for field in _TABLE if field.stays_with is owner)


REQUIRED_FIELDS = tuple(field.name for field in _TABLE if field.is_required)
NAMES_AND_DATES = tuple(field.name for field in _TABLE if field.is_a_name_or_date)
OBSERVED = tuple(field.name for field in _TABLE if field.is_an_observation)
INCIDENTAL = tuple(field.name for field in _TABLE if field.is_incidental)
TEXTS = of_kind(Kind.TEXT, Kind.IDENTIFIER, Kind.ANSWER, Kind.PERSON, Kind.DURATION)
