"""The report of a general uncertainty budget."""

from docx.document import Document
from layout import CENTRE, LEFT, add, facts_table, heading, new_document, page_title, row, signatures, table, tag_row


def build() -> Document:
    document = new_document("测量不确定度评定报告", "测量不确定度评定报告　{{ date }}", "Uncertainty budget")
    add(document, "{{ lab.name }}", align=CENTRE)
    page_title(document, "测量不确定度评定报告", "Evaluation of Measurement Uncertainty")
    facts_table(
        document,
        [
            ("被测量 Measurand", "{{ measurand }}"),
            ("测量模型 Model", "{{ model }}"),
            ("测量结果 Result", "{{ result }}"),
            ("备注 Remarks", "{{ remarks or '/' }}"),
        ],
    )

    heading(document, "1. 输入量", "Input quantities")
    _listing(
        document,
        "i in inputs",
        {
            "符号\n~Symbol": (26, "{{ i.symbol }}"),
            "名称\n~Name": (80, "{{ i.name }}"),
            "估计值\n~Value": (34, "{{ i.value }}"),
            "单位\n~Unit": (26, "{{ i.unit }}"),
        },
    )

    heading(document, "2. 不确定度分量汇总", "The budget")
    columns = {
        "序号\n~No.": (9, "{{ c.no }}"),
        "输入量\n~Input": (13, "{{ c.symbol }}"),
        "不确定度来源\n~Source": (39, "{{ c.source or c.method.zh }}"),
        "估计值\n~Value": (19, "{{ c.value }} {{ c.unit }}"),
        "*u*_{i}": (17, "{{ c.u }}"),
        "类别\n~Type": (10, "{{ c.type }}"),
        "自由度\n~*ν*": (13, "{{ c.dof }}"),
        "灵敏系数\n~*c*_{i}": (16, "{{ c.sensitivity }}"),
        "|*c*_{i}|·*u*_{i}\n~{{ unit }}": (17, "{{ c.contribution }}"),
        "占比/%\n~Share": (13, "{{ c.share }}"),
    }
    _listing(document, "c in components", columns)

    heading(document, "3. 合成与扩展", "Combined and expanded uncertainty")
    facts_table(
        document,
        [
            ("合成标准不确定度 Combined", "*u*_{c}={{ u }} {{ unit }}"),
            ("有效自由度 Effective dof", "*ν*_{eff}={{ dof }}"),
            ("扩展不确定度 Expanded", "*U*={{ U }} {{ unit }}，*k*={{ k }}"),
            ("蒙特卡洛法 Monte Carlo", "{{ monte_carlo.zh }}\n~{{ monte_carlo.en }}"),
        ],
    )
    add(
        document,
        "按 JJF 1059.1 评定，各输入量及各分量视为互不相关。{{ rounding.zh }}\n~Evaluated by JJF 1059.1, with all inputs and components taken as independent. {{ rounding.en }}\n"
        "{%p for f in findings %}\n［{{ f.level.zh }}］{{ f.cell }} {{ f.text.zh }}\n~[{{ f.level.en }}] {{ f.text.en }}\n{%p endfor %}",
        "Note",
    )
    heading(document, "主要分量的方差占比（按序号）", "The largest shares of the variance, by number")
    add(document, "{{ shares_chart }}", align=CENTRE)

    add(document, "{%p for line in lines %}")
    heading(document, "{{ line.symbol }} 的校准曲线及残差", "Calibration line and residuals")
    add(
        document,
        "{{ line.equation }}；*s*_{R}={{ line.s }}；*n*={{ line.n }}；*p*={{ line.p }}；*c*_{0}={{ line.c0 }}",
        "Note",
    ).paragraph_format.keep_with_next = True
    add(document, "{{ line.chart }}", align=CENTRE)
    add(document, "{%p endfor %}")

    heading(document, "4. 各分量的原始数据", "The data behind each component")
    _listing(
        document,
        "c in components",
        {
            "序号\n~No.": (9, "{{ c.no }}"),
            "评定方法\n~Method": (45, "{{ c.method.zh }} {{ c.method.en }}"),
            "数据\n~Data": (112, "{{ c.data }}"),
        },
        last=LEFT,
    )
    signatures(
        document,
        [("工作簿 Workbook", "{{ workbook }}"), ("SHA-256", "{{ sha256 }}")],
        "评定人签字\n~Evaluated by",
        "核验人签字\n~Checked by",
    )
    return document


def _listing(document: Document, loop: str, columns: dict[str, tuple[int, str]], last: object = CENTRE) -> None:
    made = table(document, [width for width, _ in columns.values()])
    row(made, list(columns), head=True)
    tag_row(made, f"for {loop}")
    row(
        made,
        [text for _, text in columns.values()],
        style="Table Small",
        align=[*[CENTRE] * (len(columns) - 1), last],
        height=5,
    )
    tag_row(made, "endfor")
