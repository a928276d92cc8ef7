"""The yearly report."""

from docx.document import Document
from docx.shared import Pt
from layout import CENTRE, LEFT, add, facts_table, heading, new_document, page_title, row, signatures, table, tag_row


def note(document: Document, chinese: str, english: str) -> None:
    add(document, chinese, "Note").paragraph_format.keep_with_next = True
    last = add(document, f"~{english}").paragraph_format
    last.keep_with_next, last.space_after = True, Pt(3)


def counts(document: Document, name: str, first: str, counted: str = "证书\n~Certificates") -> None:
    made = table(document, [88, 26, 26, 26])
    row(made, [first, counted, "不符合\n~Failed", "占比\n~Share"], head=True)
    tag_row(made, f"for c in {name}")
    texts = ["{{ c.name }}", "{{ c.total }}", "{{ c.failed }}", "{{ c.share }}"]
    row(made, texts, style="Table Small", align=[LEFT, *[CENTRE] * 3], height=5)
    tag_row(made, "endfor")


def build() -> Document:
    document = new_document("年度校准工作报告", "{{ year }} 年度报告", "Yearly report")
    add(document, "{{ lab.name }}", align=CENTRE)
    page_title(document, "{{ year }} 年度校准工作报告", "Calibrations of the Year {{ year }}")
    facts_table(document, [("有效证书« Valid certificates»", "{{ certificates }}"), ("编制日期« Date»", "{{ date }}")])
    add(
        document,
        "按校准日期统计。除更正和作废外，只计有效证书；“不符合”指对照各证书的技术指标。每个结果另见同时生成的工作簿。\n"
        "~By date of calibration. Only valid certificates count, except among amendments and voidings. Failures are against each certificate's limits. The workbook made with this report has every result.",
        "Note",
    )
    add(document, "{%p if not months %}")
    add(document, "本年度没有有效的证书。« There is no valid certificate of this year.»", before=8)
    add(document, "{%p else %}")
    for name, chinese, english, first in (
        ("months", "各月", "By month", "月份\n~Month"),
        ("customers", "各委托单位", "By customer", "委托单位\n~Customer"),
        ("models", "各型号", "By model", "型号\n~Model"),
    ):
        heading(document, chinese, english)
        counts(document, name, first)
    heading(document, "各项目", "By item")
    counts(document, "items", "项目\n~Item", "结果数\n~Results")
    add(document, "{%p endif %}")

    heading(document, "更正、作废与偏离", "Amendments, voidings and deviations")
    add(document, "{%p if exceptions %}")
    made = table(document, [18, 34, 34, 42, 38])
    row(
        made,
        ["类别\n~Kind", "证书、校准日期\n~Certificate, date", "委托单位\n~Customer", "内容\n~What", "原因\n~Reason"],
        head=True,
    )
    tag_row(made, "for e in exceptions")
    texts = [
        "{{ e.kind.zh }}\n«{{ e.kind.en }}»",
        "{{ e.number }}\n{{ e.date }}",
        "{{ e.customer }}",
        "{{ e.what }}",
        "{{ e.reason }}",
    ]
    row(made, texts, style="Table Small", align=[CENTRE, CENTRE, LEFT, LEFT, LEFT], height=5)
    tag_row(made, "endfor")
    add(document, "{%p else %}")
    add(document, "无。« None.»")
    add(document, "{%p endif %}")

    add(document, "{%p if months %}")
    heading(document, "达到的测量不确定度", "Uncertainties reached")
    note(
        document,
        "只取各项均符合的仪器，并令平均值等于标准值；均为修约之前、取 CMC 之前的计算值（k = 2）。最小值可作为声明 CMC 的依据（ILAC P14）。",
        "These are from the analyzers that passed, with the mean set to the certified value (k = 2), before rounding and before any CMC. The smallest is evidence for stating a CMC (ILAC P14).",
    )
    made = table(document, [40, 14, 22, 30, 22, 20, 18])
    heads = [
        "含量\n~Band",
        "结果数\n~Results",
        "最小 U\n~Smallest",
        "证书\n~Certificate",
        "中位数\n~Median",
        "CMC",
        "取 CMC\n~CMC used",
    ]
    row(made, heads, head=True)
    tag_row(made, "for b in capability")
    texts = [f"{{{{ b.{name} }}}}" for name in ("results", "smallest", "number", "median", "cmc", "cmc_governed")]
    row(made, ["{{ b.band.zh }}\n«{{ b.band.en }}»", *texts], style="Table Small", height=5)
    tag_row(made, "endfor")
    add(document, "{%p for b in capability if b.budget %}")
    add(document, "{{ b.number }}：{{ b.budget }}", "Note")
    add(document, "{%p endfor %}")

    heading(document, "标准物质的使用与稳定性", "Use and drift of the materials")
    note(
        document,
        "每个点是一次校准中，由其余标准物质的直线读出的该物质含量，与仪器的增益和零点无关；色带为标准值 ± U。本方法为本实验室所用，规范中没有。提示变化只是用新批次核查的理由，不是证据。",
        "Each point is the material's content in one calibration, read off the line through the other materials, so the analyzer's gain and offset drop out. The band is the certified value ± U. The method is the lab's, and not the specification's. A drift is a reason to check the lot against a fresh one, and not proof.",
    )
    add(document, "{%p for m in lots %}")
    made = table(document, [33, 133])
    row(
        made, ["{{ m.code }}{{ ' 批号 ' ~ m.lot if m.lot else '' }}　{{ m.certified }}，U = {{ m.U }}", None], head=True
    )
    for label, text in (
        ("使用« Uses»", "{{ m.uses }} 次，{{ m.period }}"),
        ("用于« Used at»", "{{ m.customers }}"),
        ("稳定性« Drift»", "{{ m.finding.zh }}\n«{{ m.finding.en }}»"),
    ):
        row(made, [label, text], style="Table Small", align=[CENTRE, LEFT], height=5, keep=True)
    add(document, "{{ m.chart }}", align=CENTRE, before=4).paragraph_format.space_after = Pt(8)
    add(document, "{%p endfor %}")
    add(document, "{%p endif %}")
    signatures(document, [], "编制人、日期\n~Compiled by, date", "批准人、日期\n~Approved by, date")
    return document
