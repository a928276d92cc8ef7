"""The Chinese names that a template's tags may use."""

from ..._calibration.header_fields import FIELDS


def _of_the_header() -> dict[str, str]:
    """Every plain label of a field names it."""
    names = {}
    for field in FIELDS.values():
        for label in (field.zh, *field.labels.split()):
            if label.isidentifier() and not label.isascii():
                names[label] = "number" if field.name == "certificate_no" else field.name
    return names


# The names that we write into a template ourselves, by what they stand for.
USUAL = {field.name: field.zh for field in FIELDS.values() if field.name != "certificate_no"} | {
    "customer": "委托单位",
    "number": "证书编号",
    "issue_date": "签发日期",
    "next_date": "下次校准日期",
    "conclusion": "结论",
    "results": "校准结果",
    "standards_table": "标准器",
    "approver_signature": "批准人签名",
    "checker_signature": "核验员签名",
    "calibrator_signature": "校准员签名",
    "seal": "印章",
    "logo": "徽标",
    "accreditation_mark": "认可标识",
    "mark": "草稿标记",
    "lab.approver": "批准人",
    "lab.approver_title": "批准人职务",
    "lab.name": "实验室名称",
    "lab.address": "实验室地址",
    "year": "年",
    "month": "月",
    "day": "日",
    "value": "数值",
}
CHINESE = _of_the_header() | {chinese: name for name, chinese in USUAL.items()}
