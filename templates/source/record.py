"""The completed original record: Appendix A, with Appendix C's budget for each point."""

from docx.document import Document
from docx.shared import Pt
from layout import (
    CENTRE,
    EXPANDED_IF_KNOWN,
    IF_ADJUSTED,
    LEFT,
    add,
    error_tables,
    gap,
    heading,
    new_document,
    page_title,
    row,
    signatures,
    standards_table,
    table,
    tag_row,
)

_HEADER = (
    ("委托单位名称\n~Customer", "customer | lines_of(17)", "委托单位地址\n~Address", "customer_address | lines_of(17)"),
    ("仪器名称\n~Instrument", "instrument", "制造厂商\n~Manufacturer", "manufacturer | lines_of(17)"),
    ("型号规格\n~Model", "model", "出厂编号\n~Serial No.", "serial_no"),
    ("校准依据\n~Specification", "basis | lines_of(17)", "校准地点\n~Place", "place or '/'"),
    ("环境温度\n~Temperature", "temperature", "相对湿度\n~Relative humidity", "humidity"),
    ("校准日期\n~Date", "date", "其他\n~Other", "other or '/'"),
    ("校准员\n~Calibrated by", "calibrator", "核验员\n~Checked by", "checker"),
)
_WHERE_GIVEN = (
    ("联络信息\n~Contact", "customer_contact", "接收日期\n~Date of receipt", "received"),
    ("委托单号\n~Order No.", "order_no", "管理编号\n~Asset No.", "asset_no"),
    ("测量模式\n~Measuring mode", "mode", "测量时间\n~Counting time", "counting_time"),
    ("外观检查\n~Appearance", "appearance", "工作曲线校正\n~Curve adjusted", "adjusted"),
    ("供电电源\n~Supply", "supply", "抽样说明\n~Sampling", "sampling"),
)


def build() -> Document:
    document = new_document(
        "校准原始记录", "原始记录编号：{{ record_no }}　　证书编号：{{ number }}", "Record No., certificate No."
    )
    document.styles["Heading 2"].paragraph_format.space_before = Pt(4)  # so that the results fit on the first page
    document.styles["Heading 2"].paragraph_format.space_after = Pt(1)
    add(document, "{{ lab.name }}", align=CENTRE)
    page_title(document, "校 准 原 始 记 录", "«Original Record of Calibration · »大米粉中镉« Cadmium in rice flour»")
    _header(document)
    heading(document, "主要计量标准器", "Measurement standards")
    standards_table(document)
    _before_adjustment(document)
    _points(document)
    _spread(document, "2. 测量重复性", "Repeatability", "repeatability", "相对标准偏差\n~RSD")
    _spread(document, "3. 检出限", "Detection limit", "detection_limit", "检出限 3*s*\n~Detection limit")
    _corrections(document)
    _attachments(document)
    _conclusion(document)
    origin = [
        ("工作簿« Workbook»", "{{ workbook }}{% if sheet %}［{{ sheet }}］{% endif %}"),
        ("SHA-256", "{{ sha256 }}"),
    ]
    signatures(
        document,
        origin,
        "校准员签字\n~Calibrated by",
        "核验员签字\n~Checked by",
        ("{{ calibrator_signature }}", "{{ checker_signature }}"),
    )
    _budgets(document)
    return document


def _header(document: Document) -> None:
    made = table(document, [25, 58, 25, 58])
    align = [CENTRE, LEFT, CENTRE, LEFT]
    for first, one, second, other in _HEADER:
        row(made, [first, f"{{{{ {one} }}}}", second, f"{{{{ {other} }}}}"], align=align)
    for first, one, second, other in _WHERE_GIVEN:
        tag_row(made, f"if {one} or {other}")
        row(made, [first, f"{{{{ {one} or '/' }}}}", second, f"{{{{ {other} or '/' }}}}"], align=align)
        tag_row(made, "endif")
    for label, text, condition in (
        ("备注\n~Remarks", "{{ remarks }}", "remarks"),
        ("被替代证书\n~Replaces", "{{ replaces }}：{{ amendment_reason }}", "replaces"),
    ):
        tag_row(made, f"if {condition}")
        row(made, [label, text, None, None], align=align)
        tag_row(made, "endif")


def _before_adjustment(document: Document) -> None:
    add(document, "{%p if before_adjustment %}")
    heading(
        document,
        "调整前的示值误差（不参与判定）",
        "Indication error before adjustment, which takes no part in the verdict",
    )

    def fill(head: str, loop: str) -> None:
        made = table(document, [26, 62, 28, 25, 25])
        heads = [
            "标准值 (mg/kg)\n~Certified",
            "测量值 (mg/kg)\n~Readings",
            "前 3 次平均值 (mg/kg)\n~Mean of the first 3",
        ]
        row(made, [*heads, head, "不确定度\n*U* (*k*=2)"], head=True)
        tag_row(made, loop)
        results = ["{{ p.mean }}", "{{ p.error }} {{ p.unit }}", EXPANDED_IF_KNOWN]
        row(made, ["{{ p.certified }}", "{{ p.readings | join('    ') }}", *results])
        tag_row(made, "endfor")

    error_tables(document, "before_adjustment", fill)
    add(document, "{%p endif %}")


def _points(document: Document) -> None:
    heading(
        document,
        f"1. 示值误差及其扩展不确定度{IF_ADJUSTED.format('（调整后）')}",
        f"Indication error and its expanded uncertainty{IF_ADJUSTED.format(', after adjustment')}",
    )
    error_tables(document, "points", lambda head, loop: _table_of_points(document, head, loop))


def _table_of_points(document: Document, head: str, loop: str) -> None:
    made = table(document, [24, 12, 12, 12, 24, 22, 20, 21, 19])
    heads = ["标准值 (mg/kg)\n~Certified", "测量值 (mg/kg)\n~Readings", None, None, "平均值 (mg/kg)\n~Mean", head]
    row(made, [*heads, "不确定度\n*U* (*k*=2)", "技术指标\n~Limit", "结论\n~Verdict"], head=True)
    tag_row(made, loop)
    readings = [f"{{{{ p.readings[{at}] }}}}" for at in range(3)]
    results = ["{{ p.mean }}", "{{ p.error }} {{ p.unit }}", "{{ p.U }} {{ p.unit }}", "{{ p.limit }}"]
    row(made, ["{{ p.certified }}", *readings, *results, "{{ p.verdict.zh }}« {{ p.verdict.en }}»"])
    tag_row(made, "if p.further_readings")
    row(
        made,
        ["", "第 4 次起，不计入平均值«（from the 4th, not in the mean）»：{{ p.further_readings }}", *[None] * 7],
        align=LEFT,
        height=5,
    )
    tag_row(made, "endif")
    tag_row(made, "endfor")


def _spread(document: Document, title: str, english: str, item: str, result: str) -> None:
    heading(document, title, english)
    made = table(document, [28, 26, 30, 30, 28, 24])
    heads = ["标准值 (mg/kg)\n~Certified", "平均值 (mg/kg)\n~Mean", "标准偏差 *s* (mg/kg)\n~Standard deviation", result]
    row(made, [*heads, "技术指标\n~Limit", "结论\n~Verdict"], head=True)
    values = [f"{{{{ {item}.{name} }}}}" for name in ("certified", "mean", "s", "result.zh", "limit")]
    row(made, [*values, f"{{{{ {item}.verdict.zh }}}}« {{{{ {item}.verdict.en }}}}»"], keep=True)
    row(made, ["测量值« Readings»", f"{{{{ {item}.readings | join('    ') }}}}", *[None] * 4])


def _corrections(document: Document) -> None:
    """Add the corrections as on paper: the old value struck through beside the new one, signed and dated."""
    add(document, "{%p if corrections %}")
    heading(document, "更正记录", "Corrections")
    made = table(document, [40, 27, 27, 20, 22, 30])
    heads = ["项目\n~Value", "原值\n~Before", "更正为\n~After", "更正人\n~By", "日期\n~Date", "理由\n~Reason"]
    row(made, heads, head=True)
    tag_row(made, "for c in corrections")
    values = [
        "{{ c.before }}",
        "{{ c.after }}",
        "{{ c.by }}",
        "{{ c.date }}",
        "{{ c.reason or '补填' }}«{{ '' if c.reason else ' Filled in' }}»",
    ]
    row(made, ["{{ c.name.zh }}\n~{{ c.name.en }}", *values])
    for run in made.rows[-1].cells[1].paragraphs[0].runs:
        run.font.strike = True
    tag_row(made, "endfor")
    add(document, "{%p endif %}")


def _attachments(document: Document) -> None:
    add(document, "{%p if attachments %}")
    heading(document, "附件", "Attachments")
    add(document, "{%p if transcription.zh %}\n{{ transcription.zh }}\n~{{ transcription.en }}\n{%p endif %}", "Note")
    made = table(document, [52, 50, 64])
    row(made, ["文件\n~File", "说明\n~Note", "SHA-256"], head=True)
    tag_row(made, "for a in attachments")
    row(
        made,
        ["{{ a.name }}", "{% if a.original %}纸质原始记录« Paper record»　{% endif %}{{ a.note }}", "{{ a.sha256 }}"],
    )
    tag_row(made, "endfor")
    add(document, "{%p endif %}")


def _conclusion(document: Document) -> None:
    """Add the verdict and findings, on one page with the signatures, so that nobody signs an empty page."""
    heading(document, "4. 结论与提示", "Verdict and findings")
    first = len(document.paragraphs)
    add(
        document,
        "对照{{ limits.zh }}（仅供参考）：{{ verdict.zh }}。判定规则：{{ rule.zh }}\n"
        "~Against {{ limits.en }}, for reference: {{ verdict.en }}. Decision rule: {{ rule.en }}\n"
        "{%p for note in rounding_notes %}\n{{ note.zh }}\n~{{ note.en }}\n{%p endfor %}\n"
        "{%p for f in findings %}\n［{{ f.level.zh }}］{{ f.cell }} {{ f.text.zh }}\n~[{{ f.level.en }}] {{ f.text.en }}\n"
        "{%p else %}\n无偏离，无提示。« No deviations and no notices.»\n{%p endfor %}\n"
        "{%p if deviation_reason %}\n接受偏离的理由« Reason for accepting the deviations»：{{ deviation_reason }}\n{%p endif %}",
        "Note",
    )
    _keep_with_next(document, first)


def _keep_with_next(document: Document, first: int) -> None:
    for paragraph in document.paragraphs[first:]:
        paragraph.paragraph_format.keep_with_next = True


def _budgets(document: Document) -> None:
    """Add the budgets straight after the signatures. The last stays with the line that ends the record."""
    heading(document, "附：示值误差的不确定度评定", "Annex: uncertainty budgets, by Appendix C")
    first = len(document.paragraphs)
    add(
        document,
        "*C*_{m} 为前 3 次测量的平均值。*u*(*C*_{m})=*s*/√3，且不小于 *d*/√12；分辨力 *d*={{ resolution }} mg/kg"
        "（{{ '记录给出' if resolution_stated else '取测量值的末位' }}）。{{ rounding.zh }}\n"
        "~*C*_{m} is the mean of the first 3 readings. *u*(*C*_{m})=*s*/√3, and at least *d*/√12, where the resolution *d* is "
        "{{ 'stated on the record' if resolution_stated else 'the last place of the readings' }}. {{ rounding.en }}\n"
        "{%p for p in budgets %}",
        "Note",
    )
    _keep_with_next(document, first)
    title = (
        "{% if p.before_adjustment %}调整前« Before adjustment»，{% endif %}校准点« Point» {{ p.certified }} mg/kg，{{ p.material }}：　"
        "{% if p.relative %}Δ*C*_{r}=(*C*_{m}/*C*_{s}−1)×100 %{% else %}Δ*C*=*C*_{m}−*C*_{s}{% endif %}"
    )
    add(document, title, "Note", before=4).paragraph_format.keep_with_next = True
    made = table(document, [21, 18, 65, 22, 22, 18])
    heads = ["输入量\n~Input", "估计值\n«Value, »mg/kg", "评定依据\n~Source", "标准不确定度\n*u*, mg/kg"]
    sensitivity = "灵敏系数\n*c*{% if p.relative %}, %/(mg/kg){% endif %}"
    row(made, [*heads, sensitivity, "分量\n|*c*|·*u*, {{ p.unit }}"], head=True)
    source = (
        "*s*={{ p.s }} mg/kg，{{ p.s_source.zh }}\n~{{ p.s_source.en }}\n"
        "{%p if p.resolution_governs %}\n取分辨力分量 *d*/√12\n~The resolution governs\n{%p endif %}"
    )
    row(
        made,
        ["平均值 *C*_{m}\n~Mean", "{{ p.mean }}", source, "{{ p.u_mean }}", "{{ p.c_mean }}", "{{ p.from_mean }}"],
        keep=True,
    )
    source = "*U*={{ p.material_uncertainty }}，*k*={{ p.material_k }}{% if p.k_assumed %}（假定« assumed»）{% endif %}，取自其证书\n~The material's certificate"
    values = ["{{ p.u_certified }}", "{{ p.c_certified }}", "{{ p.from_certified }}"]
    row(made, ["标准值 *C*_{s}\n~Certified value", "{{ p.certified }}", source, *values], keep=True)
    total = "合成标准不确定度« Combined» *u*={{ p.u }} {{ p.unit }}　　扩展不确定度« Expanded» *U*={{ p.U }} {{ p.unit }} (*k*=2)"
    total += "{% if p.cmc_governs %}，取 CMC；算得« computed» *U*={{ p.computed_U }} {{ p.unit }}{% endif %}"
    row(made, [total, *[None] * 5], keep=True)
    add(document, "{%p if not loop.last %}")
    gap(document, 2)
    add(document, "{%p endif %}\n{%p endfor %}")
    add(document, "以下空白« End of record»", "Note", CENTRE, before=6)
