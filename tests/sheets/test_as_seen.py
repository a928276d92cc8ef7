"""A cell is what the technician sees, in .xlsx, .xls and .ods alike."""

import csv
import io
import random
import re
import shutil
import zipfile
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from tests.sheets.test_files import CLEAN, SHEET, with_xml
from tests.support import ROOT, SAMPLES, checked, converted, edited, placed, repacked, saved
from xrfcal._records.workbook import read_records
from xrfcal._sheets import files

FAULTS = ROOT / "tests" / "faults"
KINDS = ["xlsx", "xls", "ods"]


def rich(*runs):
    return CellRichText(*(run if isinstance(run, str) else TextBlock(InlineFont(**run[1]), run[0]) for run in runs))


def formatted(**codes):
    def change(sheet):
        for address, code in codes.items():
            sheet[address].number_format = code

    return change


def fault(name):
    return checked((FAULTS / name).read_bytes())


@pytest.fixture(params=KINDS)
def resaved(request, soffice):
    """A workbook's bytes in each format. LibreOffice writes the other two."""

    def convert(data):
        Path("given.xlsx").write_bytes(data)
        return data if request.param == "xlsx" else converted(soffice, "given.xlsx", request.param).read_bytes()

    return convert


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("wps-signature-pictures.xlsx", ["G8", "K8"]),
        ("conditional-format.xlsx", ["F26"]),
        ("hidden-by-format.xlsx", ["C17"]),
        ("struck-part.xls", ["I5"]),
        ("superscript-note.xlsx", ["B17"]),
    ],
)
def test_what_cannot_be_used_is_named(name, cells):
    assert [each.cell for each in fault(name).findings if each.level == "error"] == cells


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("prefix-in-format.xlsx", {"record_no": "YS-2026-0312-01", "serial_no": "XR00731"}),
        ("wingdings-ticks.xlsx", {"appearance": "符合", "place": "委托方现场"}),
        ("averaged-temperature.xlsx", {"temperature": "23.5", "humidity": "55"}),
    ],
)
def test_a_value_is_read_as_it_is_shown(name, expected):
    header = fault(name).record.header
    assert {key: str(getattr(header, key)) for key in expected} == expected


@pytest.mark.parametrize("name", ["invisible-mark-in-number.xlsx", "tab-after-fields.csv"])
def test_what_cannot_be_seen_changes_nothing(name):
    (record,) = read_records((FAULTS / name).read_bytes())
    assert record.header == CLEAN[0].header
    assert record.series == CLEAN[0].series


def test_single_precision_readings_on_the_limit_pass():
    point = fault("single-precision-on-limit.xlsx").points[1]
    assert point.series.values[:3] == tuple(map(Decimal, ("0.273", "0.275", "0.277")))
    assert point.verdict == "pass"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("0.275000006", "0.275"), ("0.275000005960", "0.275"), (0.275299987792969, "0.2753"), (0.27500001, "0.275")]
    + [(value, value) for value in ("0.2750001", "0.27500002", "0.275000016")],
)
def test_only_a_number_that_single_precision_explains_is_shortened(typed, meant):
    assert checked(edited(B18=typed)).record.points[1].values[0] == Decimal(meant)


def test_a_raised_digit_in_a_model_is_a_power(run):
    shutil.copy(FAULTS / "superscript.budget.xlsx", "raised.xlsx")
    assert round(run("budget", "raised.xlsx", "--json").json["value"], 3) == 1.587


def test_fonts_formats_and_widths_in_every_format(resaved):
    def change(sheet):
        formatted(C2='"YS-2026-"@', I5='"XR"00000', C7="0.0", G7="0", C17=";;;", C4=";;;")(sheet)
        formatted(F26='[<0.001]"<0.001";0.000', G26='[<0.001]"<0.001";0.000', B19="0.000,")(sheet)
        formatted(C5="0.00E+00")(sheet)
        sheet["K7"].font = Font(name="Wingdings")
        sheet.column_dimensions["L"].width = 0.1

    cells = {"C2": "0312-01", "I5": 731, "C7": 23.533333, "G7": 55.333333, "B19": 887, "C5": 1200000, "K7": "¨有 þ无"}
    cells |= {
        "B17": rich("0.078", ("1", {"vertAlign": "superscript"})),
        "D17": rich("0.09", ("9", {"strike": True})),
        "E17": rich("86 ", ("m", {"rFont": "Symbol"}), ("g/kg", {"rFont": "Arial"})),
        "F17": rich("0.077 mg·kg", ("-1", {"vertAlign": "superscript"})),
        "I6": rich(("£", {"rFont": "Wingdings 2"}), "本所 ", ("R", {"rFont": "Wingdings 2"}), "现场"),
        "I4": rich("某厂", ("J", {"rFont": "Wingdings"})),
        "C3": "\u202a示例\U00020bb7库\u202c",
    }
    evaluation = checked(resaved(edited(change, **cells)))
    header, record = evaluation.record.header, evaluation.record
    assert header.record_no == "YS-2026-0312-01"
    assert header.serial_no == "XR00731"
    assert header.customer == "示例\U00020bb7库"
    assert str(header.temperature) == "23.5"
    assert str(header.humidity) == "55"
    assert header.place == "现场"
    assert header.other == "无"
    assert record.points[0].values[:2] == (Decimal("0.086"), Decimal("0.077"))
    assert record.points[2].values[0] == Decimal("0.887")
    named = {each.cell for each in evaluation.findings if each.level == "error"}
    assert named == {"C4", "I4", "C5", "B17", "C17", "D17", "F26", "L26"}


def _with_tick_boxes(data, boxes):
    """As Excel stores form controls: in VML, by the cell that each starts in."""
    shapes = "".join(
        f'<v:shape id="_x0000_s{1025 + at}" type="#_x0000_t201" style="position:absolute;width:50pt;height:12pt">'
        f'<v:textbox><div><font>{caption}</font></div></v:textbox><x:ClientData ObjectType="Checkbox">'
        f"<x:Anchor>{col}, 2, {row}, 2, {col}, 50, {row}, 16</x:Anchor>{'<x:Checked>1</x:Checked>' if ticked else ''}"
        "</x:ClientData></v:shape>"
        for at, (row, col, ticked, caption) in enumerate(boxes)
    )
    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    drawing = f'<legacyDrawing xmlns:r="{office}" r:id="v1"/></worksheet>'
    kind = b'<Default Extension="vml" ContentType="application/vnd.openxmlformats-officedocument.vmlDrawing"/></Types>'
    data = with_xml("[Content_Types].xml", b"</Types>", kind, with_xml(SHEET, b"</worksheet>", drawing.encode(), data))
    output = io.BytesIO(data)
    with zipfile.ZipFile(output, "a") as package:
        names = 'xmlns:v="urn:schemas-microsoft-com:vml" xmlns:x="urn:schemas-microsoft-com:office:excel"'
        names += ' xmlns:o="urn:schemas-microsoft-com:office:office"'
        shape_type = '<v:shapetype id="_x0000_t201" coordsize="21600,21600" o:spt="201"/>'
        package.writestr("xl/drawings/boxes.vml", f"<xml {names}>{shape_type}{shapes}</xml>")
        package.writestr(
            "xl/worksheets/_rels/sheet1.xml.rels",
            '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
            f'<Relationship Id="v1" Type="{office}/vmlDrawing" Target="../drawings/boxes.vml"/></Relationships>',
        )
    return output.getvalue()


def test_tick_boxes_as_excel_stores_them():
    data = _with_tick_boxes(edited(I6=None), [(5, 8, False, "本所"), (5, 10, True, "现场")])
    assert checked(data).record.header.place == "现场"


@pytest.mark.parametrize("kind", KINDS)
def test_tick_boxes_as_libreoffice_stores_them(soffice, kind):
    boxes = "".join(
        f'<form:checkbox xml:id="c{n}" form:id="c{n}" form:label="{label}" form:current-state="{state}"'
        ' form:control-implementation="ooo:com.sun.star.form.component.CheckBox"/>'
        for n, label, state in ((0, "本所", "unchecked"), (2, "现场", "checked"))
    )
    drawn = "".join(
        f'<draw:control svg:width="1cm" svg:height="0.4cm" svg:x="{n}.1cm" svg:y="0.05cm" draw:control="c{n}"/>'
        for n in (0, 2)
    )

    def change(name, content):
        text = re.sub(b"<office:forms[^>]*/>", b"", content).replace(
            "<text:p>委托方化验室</text:p>".encode(), drawn.encode()
        )
        forms = f'<office:forms><form:form form:name="f">{boxes}</form:form></office:forms><table:table-column'
        return text.replace(b"<table:table-column", forms.encode(), 1)

    Path("boxes.ods").write_bytes(repacked((SAMPLES / "libreoffice.ods").read_bytes(), change))
    assert checked(converted(soffice, "boxes.ods", kind).read_bytes()).record.header.place == "现场"


def test_tick_boxes_with_no_caption_take_the_cells_words_or_are_named():
    boxes = [(5, 8, True, ""), (5, 10, False, "")]
    assert checked(_with_tick_boxes(edited(I6="   本所     现场"), boxes)).record.header.place == "本所"
    assert ("ambiguous", "I6") in placed(checked(_with_tick_boxes(edited(I6="本所现场"), boxes)))


def test_true_and_false_are_tick_boxes(resaved):
    cells = {"A29": "外观检查", "B29": False, "C29": "不符合", "D29": True, "E29": "符合", "A30": "工作曲线校正"}
    evaluation = checked(resaved(edited(**cells, B30=False, G8=True)))
    assert evaluation.record.header.appearance == "符合"
    assert evaluation.record.header.adjusted == "否"
    assert placed(evaluation) == [("ambiguous", "G8")]


def test_a_picture_that_excel_placed_in_a_cell_is_named():
    data = with_xml(SHEET, b'<c r="G8"', b'<c vm="1" r="G8"', edited(G8="#VALUE!"))
    assert [(each._key, each.cell) for each in checked(data).findings] == [("ambiguous.picture", "G8")]


def test_a_rare_character_that_is_escaped_in_halves():
    def escaped(halves):
        return checked(repacked(edited(G8="甲@@"), lambda name, data: data.replace(b"@@", halves)))

    assert escaped(b"_xD842__xDFB7_").record.header.calibrator == "甲\U00020bb7"
    assert placed(escaped(b"_xD842_")) == [("ambiguous", "G8")]


def test_a_merged_cell_shows_while_any_of_its_columns_does():
    def change(sheet):
        sheet["C2"] = None
        sheet.merge_cells("N2:O2")
        sheet["M2"], sheet["N2"] = "记录编号", "YS-1"
        sheet.column_dimensions["N"].hidden = True

    assert checked(edited(change)).record.header.record_no == "YS-1"


@pytest.mark.parametrize(
    ("value", "code", "printed"),
    [(35.04, "0.0", "35.04"), (35.0449, "0", "35.04"), (23.46, "0.0", "23.5"), (23.5333333333333, "General", "23.5")],
)
def test_showing_fewer_digits_never_hides_a_deviation(value, code, printed):
    assert str(checked(edited(formatted(C7=code), C7=value)).record.header.temperature) == printed


@pytest.mark.parametrize(("value", "code"), [(1200000, "0.00E+00"), (123457000000, "General"), ("1E+11", "@")])
def test_a_serial_number_that_became_an_exponent_is_named(value, code):
    assert placed(checked(edited(formatted(I5=code), I5=value))) == [("ambiguous", "I5")]


def test_text_in_a_format_stays_on_its_side_of_the_number(resaved):
    accounting = '_ * #,##0.000_ ;_ * \\-#,##0.000_ ;_ * "-"??_ ;_ @_ '
    change = formatted(
        C11='"Cd: "0.00" mg/kg"', E11='"U="0.00" mg/kg, k=2"', F26=accounting, B25='"<"0.00', H17='0.000"%"'
    )
    evaluation = checked(resaved(edited(change, C11=0.11, E11=0.01, B25=0.01)))
    material, blank = evaluation.record.standards[0], evaluation.record.blank
    assert str(material.certified) == "0.11"
    assert material.expanded == Decimal("0.01")
    assert material.k == 2
    assert blank.values == CLEAN[0].blank.values
    assert str(blank.certified) == "<0.01"
    assert placed(evaluation) == [("not-a-number", "H17")]


@pytest.mark.parametrize(
    "cells",
    [
        {"I5": False},
        {"I5": rich("00731", ("a", {"vertAlign": "superscript"}))},
        {"G11": rich("GBW(E)100361", ("1", {"vertAlign": "superscript"}))},
        {"I6": "\uf052现场 \uf0a3本所"},
    ],
)
def test_a_mark_is_no_part_of_a_name(cells):
    assert placed(checked(edited(**cells)))[0] == ("ambiguous", *cells)


def test_our_formatting_is_what_libreoffice_displays(soffice):
    chance = random.Random(8170)
    numbers = ["0", "0.0", "0.000", "0.0##", "00000", "#,##0", "#,##0.00", "0%", "0.0%", "0.00E+00", "00-0000", "0.0,"]
    numbers += ["#.00"]
    words = ["", "", '"XR"', '" mg/kg"', "\\#", '"℃"', "[Red]"]

    def section():
        return chance.choice(words) + chance.choice(numbers) + chance.choice(words[:6])

    def code():
        shapes = [
            "{}",
            "{}",
            "{};{}",
            "{};-0.00;{}",
            '{};(0.0);"-"',
            "{};{};{};@",
            '{};;;"No."@',
            '[<0.001]"<0.001";{}',
        ]
        shapes += ["[>=100]{};[<0]{};{}", '[=0]"";[<0]-0.0;{}', ";;;"]
        return chance.choice(shapes).format(section(), section(), section())

    book = openpyxl.Workbook()
    book.active.column_dimensions["A"].width = 60
    for row in range(1, 1501):
        size = round(chance.uniform(0.1, 1) * 10 ** chance.randint(-2, 6), chance.randint(1, 5))
        cell = book.active.cell(row, 1, chance.choice([size, size, round(size), -size - 600, 0, "0312-01"]))
        cell.number_format = '"YS-"@' if isinstance(cell.value, str) and chance.random() < 0.3 else code()
        book.active.cell(row, 2, cell.number_format).data_type = "s"
    book.save("formats.xlsx")
    exported = converted(soffice, "formats.xlsx", "csv:Text - txt - csv (StarCalc):44,34,76")
    rows = csv.reader(exported.read_text(encoding="utf-8").splitlines())
    theirs = [("0" if text == "-" else text.strip(), code) for text, code in rows]  # a stroke for zero is zero

    def shown(cell):
        if cell is None or cell.flaw:
            return ""
        return cell.value if isinstance(cell.value, str) else cell.format.text(cell.value)

    (sheet,) = files.sheets(Path("formats.xlsx").read_bytes())
    ours = [(shown(sheet.cells.get((row, 1))), sheet.cells[row, 2].value) for row in range(1, 1501)]
    assert [pair for pair in zip(ours, theirs, strict=True) if pair[0] != pair[1]] == []


def test_on_our_form_an_expiry_typed_as_a_month_stays_a_month(lab, run):
    run("form", "form.xlsx")
    sheet = openpyxl.load_workbook("form.xlsx").active
    (column,) = (cell.column for row in sheet.iter_rows() for cell in row if str(cell.value).startswith("有效期至"))
    assert {sheet.cell(row, column).number_format for row in range(14, 20)} == {"@"}
    standard = checked(saved("a.xlsx", formatted(K11="@"), K11="2026年3月").read_bytes()).standards[0]
    assert str(standard.expiry) == "2026-03-31"
