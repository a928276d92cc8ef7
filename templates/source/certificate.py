"""The calibration certificate: clause 6 and Appendix B."""

from docx.document import Document
from docx.shared import Mm, Pt
from layout import (
    CENTRE,
    LEFT,
    RIGHT,
    add,
    amendment,
    gap,
    heading,
    new_document,
    page_title,
    row,
    rule,
    table,
    tag_row,
    underline,
    write,
)

_COVER_ROW = 9.7  # mm
_NAMES = ("customer", "customer_address", "manufacturer")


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
    """Add the lab's name, with its logo and its accreditation mark beside it if it has them."""

    def name(container: object, room: int, align: object) -> None:
        add(container, f"{{%p if lab.name[{room}:] %}}")
        add(container, f"{{{{ lab.name | lines_of({room * 4 // 3}) }}}}", "Long Lab Name", align)
        add(container, "{%p else %}\n{{ lab.name }}\n{%p endif %}", "Lab Name", align)
        add(container, "{%p if lab.name_en %}\n{{ lab.name_en }}\n{%p endif %}", align=align)
        add(container, "{%p if lab.accreditation %}\n{{ lab.accreditation }}\n{%p endif %}", "Table Text", align)

    add(document, "{%p if accreditation_mark %}")
    _, words, _ = row(
        table(document, [36, 94, 36], ruled=False), ["{{ logo | inline }}", "", "{{ accreditation_mark }}"]
    )
    words._tc.remove(words.paragraphs[0]._p)
    name(words, 12, CENTRE)
    add(document, "{%p elif logo %}")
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
    amendment(document)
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
    add(document, "{{ standards_table }}")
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
    add(
        document, "{%p for statement in lab.statements %}\n{{ loop.index + 2 }}. {{ statement }}\n{%p endfor %}", "Note"
    )
    for paragraph in document.paragraphs[start:]:
        if paragraph.style.name == "Heading 2":  # this page is the fullest
            paragraph.paragraph_format.space_before = Pt(5)


def _results(document: Document) -> None:
    page_title(document, "校 准 结 果", "Results of Calibration", new_page=True)
    add(
        document,
        "环境温度 Temperature：{{ temperature }}；　相对湿度 Relative humidity：{{ humidity }}；　其他 Other：{{ other or '/' }}",
        "Note",
    )
    add(document, "{{ results }}")
    end = add(document, "以下空白  ", align=CENTRE, before=10)
    write(end, "End of results", size=8)
    end.paragraph_format.left_indent = end.paragraph_format.right_indent = Mm(45)
    rule(end)
