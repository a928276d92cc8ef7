"""The calibration certificate: clause 6 and Appendix B."""

from docx.document import Document
from docx.shared import Mm, Pt
from layout import (
    CENTRE,
    EXPANDED_IF_KNOWN,
    IF_ADJUSTED,
    LEFT,
    RIGHT,
    add,
    changes_table,
    error_tables,
    gap,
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

_COVER_ROW = 9.7  # mm
_NAMES = ("customer", "customer_address", "manufacturer")
_CERTIFIED = "标准值 *C*_{s}/(mg/kg)\n~Certified value"
_MEAN = "平均值/(mg/kg)\n~Mean of 3 readings"
_EXPANDED = "扩展不确定度 *U* (*k*=2)\n~Expanded uncertainty"


def build() -> Document:
    document = new_document("校准证书", "证书编号：{{ number }}", "Certificate No.")
    _cover(document)
    _basis(document)
    _results(document)
    return document


def _cover(document: Document) -> None:
    _letterhead(document)
    _gap_unless(document, "customer_contact")
    add(document, "校 准 证 书", "Title", CENTRE, before=4)
    add(document, "Calibration Certificate", "Subtitle", CENTRE).paragraph_format.space_after = Pt(4)
    add(document, "{%p if replaces %}")
    add(
        document,
        "本证书替代编号为 {{ replaces }} 的证书\n~This certificate replaces certificate {{ replaces }}",
        "Cover Label",
        CENTRE,
    )
    add(document, "{%p endif %}")
    _gap_unless(document, "asset_no")
    _gap_unless(document, "lab.name[22:]")  # a second line of the name
    _particulars(document)
    _gap_unless(document, "received")
    _gap_unless(document, "replaces")
    _gap_unless(document, "customer[26:] and not customer_address[26:]")
    gap(document, 6)
    _signatures(document)
    rule(add(document, "地址 Address：{{ lab.address | lines_of(42) }}", "Note", CENTRE, before=14), "top")
    contacts = [("postcode", "邮编 Postcode"), ("phone", "电话 Tel"), ("email", "电子邮箱 Email")]
    line = "".join(f"{{% if lab.{key} %}}　{label}：{{{{ lab.{key} }}}}　{{% endif %}}" for key, label in contacts)
    add(document, f"{{%p if lab.postcode or lab.phone or lab.email %}}\n{line}\n{{%p endif %}}", "Note", CENTRE)


def _letterhead(document: Document) -> None:
    """Add the lab's name, with its logo beside it if it has one."""

    def name(container: object, room: int, align: object) -> None:
        add(container, f"{{%p if lab.name[{room}:] %}}")
        add(container, f"{{{{ lab.name | lines_of({room * 4 // 3}) }}}}", "Long Lab Name", align)
        add(container, "{%p else %}\n{{ lab.name }}\n{%p endif %}", "Lab Name", align)
        add(container, "{%p if lab.name_en %}\n{{ lab.name_en }}\n{%p endif %}", align=align)
        add(container, "{%p if lab.accreditation %}\n{{ lab.accreditation }}\n{%p endif %}", "Table Text", align)

    add(document, "{%p if logo %}")
    *_, words = row(table(document, [38, 2, 126], ruled=False), ["{{ logo | inline }}", "", ""], align=RIGHT)
    words._tc.remove(words.paragraphs[0]._p)
    name(words, 17, LEFT)
    add(document, "{%p else %}")
    gap(document, 8)
    name(document, 23, CENTRE)
    add(document, "{%p endif %}")


def _particulars(document: Document) -> None:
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
            [label, f"{{{{ {field} | lines_of(26) }}}}" if field in _NAMES else f"{{{{ {field} }}}}"],
            style=["Cover Label", "Cover Value"],
            align=[LEFT, CENTRE],
            height=_COVER_ROW,
        )
        underline(cells[1])
        if optional:
            tag_row(made, "endif")


def _signatures(document: Document) -> None:
    """Add the three signatures and the seal, which has a cell of its own as high as all three."""
    made = table(document, [52, 24, 36, 38], ruled=False)
    title = "\n{%p if lab.approver_title %}\n{{ lab.approver_title }}\n{%p endif %}"
    seal = "{%p if seal %}\n{{ seal | inline }}\n{%p else %}\n（校准专用章）\n~Seal\n{%p endif %}"
    for role, label, name in (
        ("approver", "批准人\n~Approved by", "{{ lab.approver }}" + title),
        ("checker", "核验员\n~Checked by", "{{ checker }}"),
        ("calibrator", "校准员\n~Calibrated by", "{{ calibrator }}"),
    ):
        is_first = role == "approver"
        cells = row(
            made,
            [seal if is_first else "", label, f"{{{{ {role}_signature }}}}", name],
            style=["Table Text", "Cover Label", "Normal", "Table Text"],
            align=[CENTRE, LEFT, CENTRE, LEFT],
            height=14.4,
        )
        cells[0]._tc.vMerge = "restart" if is_first else "continue"
        underline(cells[2])


def _gap_unless(document: Document, field: str) -> None:
    """Add a gap one row high where `field` is empty, so that the cover fills its page with that row or without."""
    add(document, f"{{%p if not {field} %}}")
    gap(document, Mm(_COVER_ROW).pt)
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
        "符合性声明：仅就以上所列结果，对照{{ limits.zh }}，结论为“{{ verdict.zh }}”。判定规则：{{ rule.zh }}{{ deviation_note.zh }}",
        "Note",
        before=6,
    )
    add(
        document,
        "~Conformity with {{ limits.en }}, of the results above only: {{ verdict.en }}. Decision rule: {{ rule.en }} {{ deviation_note.en }}",
    )
    add(document, "{%p else %}")
    _tables(document, verdicts=False)
    add(document, "注：所列为{{ limits.zh }}，仅供参考，不作为判定依据。", "Note", before=6)
    add(document, "~These are {{ limits.en }}. They are for reference, and no conformity is stated.")
    add(document, "{%p endif %}")
    _before_adjustment(document)
    add(document, "{%p for note in rounding_notes %}\n{{ note.zh }}\n~{{ note.en }}\n{%p endfor %}", "Note")
    _interval(document)
    end = add(document, "以下空白  ", align=CENTRE, before=10)
    write(end, "End of results", size=8)
    end.paragraph_format.left_indent = end.paragraph_format.right_indent = Mm(45)
    rule(end)


def _before_adjustment(document: Document) -> None:
    add(document, "{%p if before_adjustment %}")
    heading(document, "调整前的示值误差", "Indication error before adjustment")

    def fill(head: str, loop: str) -> None:
        made = table(document, [40, 40, 40, 46])
        row(made, [_CERTIFIED, _MEAN, head, _EXPANDED], head=True, height=9)
        tag_row(made, loop)
        values = ["{{ p.certified }}", "{{ p.mean }}", "{{ p.error }} {{ p.unit }}", EXPANDED_IF_KNOWN]
        row(made, values, style="Result", keep=True)
        tag_row(made, "endfor")

    error_tables(document, "before_adjustment", fill)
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
        row(made, heads, head=True, height=9)
        if loop:
            tag_row(made, loop)
        row(made, values, style="Result", height=7)
        if loop:
            tag_row(made, "endfor")

    limit = "技术指标\n~Limit" if verdicts else "技术指标（参考）\n~Limit, for reference"
    heading(
        document,
        f"1. 示值误差{IF_ADJUSTED.format('（调整后）')}",
        f"Indication error{IF_ADJUSTED.format(', after adjustment')}",
    )
    values = [
        "{{ p.certified }}",
        "{{ p.mean }}",
        "{{ p.error }} {{ p.unit }}",
        "{{ p.U }} {{ p.unit }}",
        "{{ p.limit }}",
    ]
    error_tables(
        document,
        "points",
        lambda head, loop: fill([34, 30, 30, 42, 30], [_CERTIFIED, _MEAN, head, _EXPANDED, limit], values, "p", loop),
    )
    add(
        document,
        "*U* 为所列误差的扩展不确定度{% if states_coverage %}，包含因子 *k*=2，对应的包含概率约为 95 %{% endif %}。\n"
        "~*U* is the expanded uncertainty of the error beside it"
        "{% if states_coverage %}; *k*=2 gives a coverage probability of about 95 %{% endif %}.",
        "Note",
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
