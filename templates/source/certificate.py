"""The calibration certificate: clause 6 and Appendix B."""

from docx.document import Document
from docx.shared import Mm, Pt
from layout import (
    AFTER,
    CENTRE,
    LEFT,
    add,
    changes_table,
    heading,
    new_document,
    page_title,
    row,
    rule,
    standards_table,
    table,
    tag_row,
    underline,
    write,
)

_COVER_ROW = 11  # mm
_CERTIFIED = "标准值 *C*_{s}/(mg/kg)\n~Certified value"


def build() -> Document:
    document = new_document("校准证书", "证书编号：{{ number }}", "Certificate No.")
    _cover(document)
    _basis(document)
    _results(document)
    return document


def _cover(document: Document) -> None:
    add(document, "{{ lab.name }}", "Lab Name", CENTRE, before=8)
    add(document, "{{ lab.name_en }}", align=CENTRE)
    add(document, "{{ lab.accreditation }}", "Note", CENTRE)
    _room_of(document, "customer_contact")
    add(document, "{{ logo }}校 准 证 书", "Title", CENTRE, before=10)
    add(document, "Calibration Certificate", "Subtitle", CENTRE).paragraph_format.space_after = Pt(6)
    _room_of(document, "asset_no")
    _room_of(document, "lab.name[22:]")  # a second line of the name

    made = table(document, [36, 114], ruled=False)
    for label, field, optional in (
        ("委托单位\n~Customer", "customer", False),
        ("单位地址\n~Address", "customer_address", False),
        ("联络信息\n~Contact", "customer_contact", True),
        ("仪器名称\n~Instrument", "instrument", False),
        ("型号规格\n~Model", "model", False),
        ("出厂编号\n~Serial No.", "serial_no", False),
        ("管理编号\n~Asset No.", "asset_no", True),
        ("制造厂商\n~Manufacturer", "manufacturer", False),
        ("接收日期\n~Date of receipt", "received", True),
        ("校准日期\n~Date of calibration", "date", False),
        ("签发日期\n~Date of issue", "issue_date", False),
    ):
        if optional:
            tag_row(made, f"if {field}")
        cells = row(
            made,
            [label, f"{{{{ {field} }}}}"],
            style=["Cover Label", "Cover Value"],
            align=[LEFT, CENTRE],
            height=_COVER_ROW,
        )
        underline(cells[1])
        if optional:
            tag_row(made, "endif")

    _room_of(document, "received")
    add(document, "", before=4)
    made = table(document, [52, 24, 36, 38], ruled=False)
    for seal, role, label, name in (
        (
            "{{ seal }}",
            "approver",
            "批准人\n~Approved by",
            "{{ lab.approver }}\n{%p if lab.approver_title %}\n{{ lab.approver_title }}\n{%p endif %}",
        ),
        ("（校准专用章）\n~Seal", "checker", "核验员\n~Checked by", "{{ checker }}"),
        ("", "calibrator", "校准员\n~Calibrated by", "{{ calibrator }}"),
    ):
        styles = ["Table Text", "Cover Label", "Normal", "Table Text"]
        underline(
            row(
                made,
                [seal, label, f"{{{{ {role}_signature }}}}", name],
                style=styles,
                align=[CENTRE, LEFT, CENTRE, LEFT],
                height=11,
            )[2]
        )

    rule(add(document, "地址 Address：{{ lab.address }}", "Note", CENTRE, before=10), "top")
    contacts = [("postcode", "邮编 Postcode"), ("phone", "电话 Tel"), ("email", "电子邮箱 Email")]
    line = "".join(f"{{% if lab.{key} %}}　{label}：{{{{ lab.{key} }}}}　{{% endif %}}" for key, label in contacts)
    add(document, line, "Note", CENTRE)


def _room_of(document: Document, field: str) -> None:
    """The height of a row that the record has nothing for. So the cover fills its page, with that row or without."""
    add(document, f"{{%p if not {field} %}}")
    add(document, "").paragraph_format.line_spacing = Mm(_COVER_ROW)
    add(document, "{%p endif %}")


def _basis(document: Document) -> None:
    start = len(document.paragraphs)
    page_title(document, "校 准 说 明", "Basis of Calibration", new_page=True)
    add(document, "{%p if replaces %}")
    add(
        document,
        "本证书替代编号为 {{ replaces }} 的证书，原证书不再有效。更正原因：{{ amendment_reason }}",
        "Heading 2",
    )
    add(
        document,
        "~This certificate replaces certificate {{ replaces }}, which is no longer valid, for the reason above.",
    )
    changes_table(document)
    add(document, "{%p endif %}")

    heading(document, "校准依据及条件", "Specification and conditions")
    made = table(document, [52, 114])
    environment = (
        "温度 Temperature：{{ temperature }}　　相对湿度 Relative humidity：{{ humidity }}\n"
        "{%p if supply %}\n供电电源 Supply：{{ supply }}\n{%p endif %}\n"
        "{%p if other %}\n其他 Other：{{ other }}\n{%p endif %}"
    )
    for label, value, condition in (
        ("校准依据 Specification", "{{ basis }}", ""),
        ("校准地点 Place", "{{ place or '/' }}", ""),
        ("环境条件 Environment", environment, ""),
        ("原始记录编号 Record No.", "{{ record_no }}", ""),
        ("委托单号 Order No.", "{{ order_no }}", "order_no"),
        ("测量模式 Measuring mode", "{{ mode }}", "mode"),
        ("测量时间 Counting time", "{{ counting_time }}", "counting_time"),
        ("外观检查 Appearance", "{{ appearance }}", "appearance"),
        ("工作曲线校正 Curve adjusted first", "{{ adjusted }}", "adjusted"),
        ("抽样说明 Sampling", "{{ sampling }}", "sampling"),
    ):
        if condition:
            tag_row(made, f"if {condition}")
        row(made, [label, value], align=LEFT, height=5)
        if condition:
            tag_row(made, "endif")

    heading(document, "校准使用的主要计量标准器及其溯源性", "Measurement standards and their traceability")
    standards_table(document)
    add(
        document,
        "本证书的校准结果通过上表所列标准物质实现计量溯源{{ '，并以下列偏离为前提' if deviations else '' }}。\n"
        "~The results in this certificate are metrologically traceable through the reference materials listed above"
        "{{ ', subject to the deviations below' if deviations else '' }}.",
        "Note",
    )

    heading(document, "对校准规范的偏离", "Deviations from the specification")
    add(
        document,
        "{%p for deviation in deviations %}\n{{ loop.index }}. {{ deviation.zh }}\n~{{ deviation.en }}\n"
        "{%p else %}\n无。 None.\n{%p endfor %}\n"
        "{%p if deviation_reason %}\n接受偏离的理由 Reason for acceptance：{{ deviation_reason }}\n{%p endif %}",
        "Note",
    )
    heading(document, "声明", "Statements")
    first = add(document, "1. 本证书的校准结果仅对被校对象有效。", "Note")
    write(first, "The results in this certificate relate only to the item calibrated.", size=8)
    add(
        document,
        "2. 未经本实验室书面批准，不得部分复制本证书。\n"
        "~This certificate shall not be reproduced, except in full, without the written approval of the laboratory.",
        "Note",
    )
    for paragraph in document.paragraphs[start:]:
        if paragraph.style.name == "Heading 2":  # this page is the fullest
            paragraph.paragraph_format.space_before = Pt(5)


def _interval(document: Document) -> None:
    add(
        document,
        "{%p if interval_months %}\n建议复校时间间隔为 {{ interval_months }} 个月，送校单位可按实际使用情况自行决定。\n"
        "~The suggested recalibration interval is {{ interval_months }} months; the customer may choose another.\n{%p endif %}",
        "Note",
    )


def _results(document: Document) -> None:
    page_title(document, "校 准 结 果", "Results of Calibration", new_page=True)
    add(document, "被测量 Measurand：大米粉中镉（Cd）的含量 Cadmium in rice flour", "Note")
    add(
        document,
        "环境温度 Temperature：{{ temperature }}；　相对湿度 Relative humidity：{{ humidity }}；　其他 Other：{{ other or '/' }}",
        "Note",
    )
    # Each table stands twice, with verdicts and without, so that either can be laid out by itself.
    add(document, "{%p if conformity %}")
    _tables(document, verdicts=True)
    add(
        document,
        "符合性声明：仅就以上所列结果，对照校准规范表 1 的技术指标，结论为“{{ verdict.zh }}”。判定规则：{{ rule.zh }}{{ deviation_note.zh }}",
        "Note",
        before=6,
    )
    add(
        document,
        "~Conformity with Table 1 of the specification, of the results above only: {{ verdict.en }}. Decision rule: {{ rule.en }} {{ deviation_note.en }}",
    )
    add(
        document, "{%p for note in rounding_notes %}\n{{ note.zh }}\n~{{ note.en }}\n{%p endfor %}\n{%p else %}", "Note"
    )
    _tables(document, verdicts=False)
    add(document, "注：技术指标引自校准规范表 1，仅供参考，不作为判定依据。", "Note", before=6)
    add(
        document,
        "~The limits are those of Table 1 of the specification. They are for reference, and no conformity is stated.",
    )
    add(document, "{%p endif %}")
    _before_adjustment(document)
    _interval(document)
    end = add(document, "以下空白  ", align=CENTRE, before=10)
    write(end, "End of results", size=8)
    end.paragraph_format.left_indent = end.paragraph_format.right_indent = Mm(45)
    rule(end)


def _before_adjustment(document: Document) -> None:
    add(document, "{%p if before_adjustment %}")
    heading(document, "调整前的示值误差", "Indication error before adjustment")
    made = table(document, [55, 55, 56])
    heads = [_CERTIFIED, "平均值/(mg/kg)\n~Mean of 3 readings", "示值误差\n~Indication error"]
    row(made, heads, head=True, height=10.5)
    tag_row(made, "for p in before_adjustment")
    row(made, ["{{ p.certified }}", "{{ p.mean }}", "{{ p.error }} {{ p.unit }}"], style="Result", keep=True)
    tag_row(made, "endfor")
    add(
        document,
        "以上为仪器调整前的状态，不参与判定；第 1 至 3 项为调整后的结果。\n"
        "~This is the instrument as found. It takes no part in any verdict; items 1 to 3 are the results after adjustment.",
        "Note",
    )
    add(document, "{%p endif %}")


def _tables(document: Document, *, verdicts: bool) -> None:
    def fill(widths: list[float], heads: list[str], values: list[str], item: str, loop: str = "") -> None:
        if verdicts:
            widths = [width * (166 - 20) / 166 for width in widths] + [20]
            heads, values = (
                [*heads, "结论\n~Verdict"],
                [*values, f"{{{{ {item}.verdict.zh }}}}\n~{{{{ {item}.verdict.en }}}}"],
            )
        made = table(document, widths)
        row(made, heads, head=True, height=10.5)
        if loop:
            tag_row(made, loop)
        row(made, values, style="Result", height=8)
        if loop:
            tag_row(made, "endfor")

    limit = "技术指标\n~Limit" if verdicts else "技术指标（参考）\n~Limit, for reference"
    heading(
        document, f"1. 示值误差{AFTER.format('（调整后）')}", f"Indication error{AFTER.format(', after adjustment')}"
    )
    fill(
        [34, 30, 30, 42, 30],
        [
            _CERTIFIED,
            "平均值/(mg/kg)\n~Mean of 3 readings",
            "示值误差\n~Indication error",
            "扩展不确定度 *U* (*k*=2)\n~Expanded uncertainty",
            limit,
        ],
        ["{{ p.certified }}", "{{ p.mean }}", "{{ p.error }} {{ p.unit }}", "{{ p.U }} {{ p.unit }}", "{{ p.limit }}"],
        "p",
        "for p in points",
    )
    add(
        document,
        "*C*_{s}＜0.2 mg/kg 时为示值误差，*C*_{s}≥0.2 mg/kg 时为相对示值误差；*U* 为该误差的扩展不确定度"
        "{% if states_coverage %}，包含因子 *k*=2，对应的包含概率约为 95 %{% endif %}。",
        "Note",
    )
    add(
        document,
        "~The error is absolute below 0.2 mg/kg and relative from there on. *U* is the expanded uncertainty of that error"
        "{% if states_coverage %}; *k*=2 gives a coverage probability of about 95 %{% endif %}.",
    )
    for title, english, item, result in (
        ("2. 测量重复性", "Repeatability", "repeatability", "相对标准偏差 RSD\n~Relative standard deviation"),
        ("3. 检出限", "Detection limit", "detection_limit", "检出限 *C*_{L}=3*s*\n~Detection limit"),
    ):
        heading(document, title, english)
        value = f"{{{{ {item}.result.zh }}}}\n{{%p if {item}.result.en != {item}.result.zh %}}\n~{{{{ {item}.result.en }}}}\n{{%p endif %}}"
        fill(
            [34, 30, 72, 30],
            [_CERTIFIED, "测量次数 *n*\n~Readings", result, limit],
            [f"{{{{ {item}.certified }}}}", f"{{{{ {item}.count }}}}", value, f"{{{{ {item}.limit }}}}"],
            item,
        )
