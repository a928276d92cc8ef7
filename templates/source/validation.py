"""The software validation report."""

from docx.document import Document
from layout import CENTRE, LEFT, add, facts_table, heading, new_document, page_title, row, signatures, table, tag_row


def build() -> Document:
    document = new_document("软件确认报告", "软件确认报告　{{ date }}", "Software validation")
    add(document, "{{ lab.name }}", align=CENTRE)
    page_title(document, "计算软件确认报告", "Validation of Calculating Software (ISO/IEC 17025, 7.11)")
    facts_table(
        document,
        [
            (
                "结论 Outcome",
                "{{ '通过 Passed' if ok else '未通过，不得用于出具证书 FAILED: do not use it for certificates' }}",
            ),
            ("用例 Cases", "通过 passed：{{ passed }}　　未通过 failed：{{ failed }}"),
            ("日期 Date", "{{ date }}"),
            ("计算机 Computer", "{{ computer }}"),
            (
                "版本 Versions",
                "{% for v in versions %}{{ v.name }} {{ v.version }}{{ '' if loop.last else '；' }}{% endfor %}",
            ),
        ],
    )
    add(
        document,
        "各用例均以工作簿输入本机安装的软件，经签发证书所用的同一读取和计算过程。本报告不涉及实验室自己的记录表、模板、档案和 budget 命令。软件升级或更换计算机后应重新确认。\n"
        "~Each case is a workbook, read and evaluated by the installed copy as for a certificate. This report does not cover the lab's own forms, templates or archive, or the budget command. Validate again after an upgrade or on another computer.",
        "Note",
    )
    signatures(
        document,
        [("程序 Code SHA-256", "{{ sha256 }}")],
        "确认人、日期\n~Validated by, date",
        "批准人、日期\n~Approved by, date",
    )

    add(document, "{%p for group in groups %}")
    heading(document, "{{ loop.index }}. {{ group.title.zh }}", "{{ group.title.en }}")
    add(document, "{{ group.note.zh }}", "Note").paragraph_format.keep_with_next = True
    add(document, "~{{ group.note.en }}").paragraph_format.keep_with_next = True
    made = table(document, [46, 28, 23, 23, 27, 19])
    row(
        made,
        ["用例\n~Case", "对象\n~Subject", "预期值\n~Expected", "计算值\n~Obtained", "来源\n~Source", "结果\n~Outcome"],
        head=True,
    )
    tag_row(made, "for c in group.cases")
    texts = [
        "{{ c.name.zh }} {{ c.name.en }}",
        "{{ c.subject }}",
        "{{ c.expected }}",
        "{{ c.obtained }}",
        "{{ c.source.zh }}",
        "{{ c.outcome.zh }} {{ c.outcome.en }}",
    ]
    row(made, texts, style="Table Small", align=[LEFT, *[CENTRE] * 5], height=5)
    tag_row(made, "endfor")
    add(document, "{%p endfor %}")
    add(document, "以下空白 End of report", "Note", CENTRE, before=8)
    return document
