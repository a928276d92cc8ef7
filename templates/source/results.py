"""The block of the results: all of a certificate that varies in shape, but for its standards."""

from docx.document import Document
from layout import EXPANDED_IF_KNOWN, IF_ADJUSTED, add, amendment, error_tables, heading, new_block, row, table, tag_row

from xrfcal._calibration.header_fields import FIELDS, Printed, printed

_CERTIFIED = "标准值 *C*_{s}/(mg/kg)\n~Certified value"
_MEAN = "平均值/(mg/kg)\n~Mean of 3 readings"
_EXPANDED = "扩展不确定度 *U* (*k*=2)\n~Expanded uncertainty"


def build() -> Document:
    document = new_block("校准结果")
    add(document, "被测量« Measurand»：大米粉中镉（Cd）的含量« Cadmium in rice flour»", "Note")
    _particulars(document)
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
    add(document, "{%p if return_visit.zh %}\n{{ return_visit.zh }}\n~{{ return_visit.en }}\n{%p endif %}", "Note")
    _interval(document)
    _deviations(document)
    _amendment(document)
    return document


def _particulars(document: Document) -> None:
    """Add the fields that the certificate around the block has no place for."""
    for field in map(FIELDS.get, printed(Printed.WHERE_GIVEN)):
        add(document, f"{{%p if {field.name} and '{field.name}' not in elsewhere %}}")
        add(document, f"{field.zh}« {field.en}»：{{{{ {field.name} }}}}\n{{%p endif %}}", "Note")


def _deviations(document: Document) -> None:
    add(document, "{%p if deviations and 'deviations' not in elsewhere %}")
    heading(document, "对校准规范的偏离", "Deviations from the specification")
    add(
        document,
        "{%p for deviation in deviations %}\n{{ loop.index }}. {{ deviation.zh }}\n~{{ deviation.en }}\n{%p endfor %}\n"
        "接受偏离的理由« Reason for acceptance»：{{ deviation_reason or '/' }}\n{%p endif %}",
        "Note",
    )


def _amendment(document: Document) -> None:
    add(document, "{%p if replaces and 'amendment_reason' not in elsewhere %}")
    amendment(document)
    add(document, "{%p endif %}")


def _interval(document: Document) -> None:
    add(
        document,
        "{%p if interval_months %}\n建议复校时间间隔为 {{ interval_months }} 个月，送校单位可按实际使用情况自行决定。\n"
        "~The suggested recalibration interval is {{ interval_months }} months; the customer may choose another.\n{%p endif %}",
        "Note",
    )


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
