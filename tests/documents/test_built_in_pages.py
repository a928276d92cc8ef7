"""What the built-in converter draws on a page, held against LibreOffice's picture of the same document."""

import docx
import numpy as np
import pytest
from docx.shared import Mm

import xrfcal
from tests.support import ROOT, word
from tests.support.pages import PIXELS_A_MM, box_of, converter, pictures_of, saved_bytes

BLUE = (0, 0, 255)
NEW_PAGE = "<w:pageBreakBefore/>"
AT_40_MM = "position:absolute;margin-left:40mm;margin-top:5mm;width:30mm;height:15mm;z-index:1"
CENTRED = (
    "position:absolute;width:120mm;height:30mm;z-index:-1;mso-position-horizontal:center;mso-position-vertical:center;"
    "mso-position-horizontal-relative:margin;mso-position-vertical-relative:margin"
)


def by_both(documents):
    """For each document, its pages by the built-in converter and by LibreOffice."""
    files = [saved_bytes(each) for each in documents]
    return list(
        zip(
            *(map(pictures_of, converter(name).convert_all(files)) for name in ("built-in", "libreoffice")), strict=True
        )
    )


def built_in(document):
    return pictures_of(*converter("built-in").convert_all([saved_bytes(document)]))


def with_border(section, style="single", sides="top left bottom right", space=24, **attributes):
    named = " ".join(f'w:{name}="{value}"' for name, value in attributes.items())
    lines = "".join(
        f'<w:{side} w:val="{style}" w:sz="18" w:space="{space}" w:color="0000FF"/>' for side in sides.split()
    )
    section._sectPr.insert_element_before(word.element(f"<w:pgBorders {named}>{lines}</w:pgBorders>"), "w:cols")


def bordered(*given, **more):
    document = word.a4()
    word.write(document, word.text("a"))
    with_border(document.sections[0], *given, **more)
    return document


def in_the_body(content):
    document = word.a4()
    word.write(document, word.text("a"), content(word.link_to_picture(document.part, "blue")))
    return document


def in_a_cell(content, *, of_the_header=False, has_a_style=True):
    """With a red line beneath the table, which moves if the row grows."""
    document = word.a4()
    holder = document.sections[0].header if of_the_header else document
    table = holder.add_table(1, 2, Mm(170)) if of_the_header else holder.add_table(1, 2)
    word.write(table.cell(0, 1), content(word.link_to_picture(holder.part, "blue")))
    table.cell(0, 1)._tc.remove(table.cell(0, 1).paragraphs[0]._p)
    if not has_a_style:
        document.styles["Normal Table"].delete()
    word.write(document, word.text("████", '<w:color w:val="FF0000"/>'))
    return document


def older_picture(link, style):
    return word.older(f'<v:shape type="#_x0000_t75" stroked="f" style="{style}"><v:imagedata r:id="{link}"/></v:shape>')


DRAWN = {
    "border from the page": lambda: bordered("double", offsetFrom="page"),
    "border from the text": lambda: bordered("thinThickSmallGap", space=10),
    "border on two sides": lambda: bordered("dashed", "top left", offsetFrom="page"),
    "picture centred in a cell": lambda: in_a_cell(
        lambda to: word.floating(word.picture(to), "<wp:align>center</wp:align>")
    ),
    "picture offset in a cell": lambda: in_a_cell(lambda to: word.floating(word.picture(to))),
    "picture in a header's cell": lambda: in_a_cell(lambda to: word.floating(word.picture(to)), of_the_header=True),
    "picture in a cell with no style": lambda: in_a_cell(lambda to: word.floating(word.picture(to)), has_a_style=False),
    "rectangle in a cell": lambda: in_a_cell(lambda _: word.floating(word.shape("rect"))),
    "turned picture": lambda: in_the_body(lambda to: word.floating(word.picture(to, 'rot="900000"'))),
    "connector": lambda: in_the_body(lambda _: word.floating(word.shape("straightConnector1"))),
    "older picture in line": lambda: in_the_body(lambda to: older_picture(to, "width:30mm;height:15mm")),
    "older floating picture": lambda: in_the_body(lambda to: older_picture(to, AT_40_MM)),
    "older line": lambda: in_the_body(
        lambda _: word.older(
            '<v:line style="position:absolute" from="9mm,9mm" to="90mm,9mm" strokecolor="blue" strokeweight="2pt"/>'
        )
    ),
    "older text box": lambda: in_the_body(
        lambda _: word.older(
            f'<v:shape type="#_x0000_t202" style="{AT_40_MM}" stroked="f"><v:textbox><w:txbxContent><w:p>'
            + word.text("█", '<w:color w:val="0000FF"/>')
            + "</w:p></w:txbxContent></v:textbox></v:shape>"
        )
    ),
}


def test_each_drawing_is_within_3_mm_of_where_libreoffice_puts_it():
    for name, (ours, theirs) in zip(DRAWN, by_both(make() for make in DRAWN.values()), strict=True):
        assert box_of(ours[0], BLUE), name
        assert box_of(ours[0], BLUE) == pytest.approx(box_of(theirs[0], BLUE), abs=3), name
        if "cell" in name:
            assert box_of(ours[0], (255, 0, 0))[1] < 30, name  # a margin and one line; the drawing is 15 mm high


def test_a_double_border_has_two_lines_at_its_distance_from_the_edge():
    (page,) = built_in(bordered("double", offsetFrom="page"))
    is_blue = np.abs(page[600, :100] - BLUE).max(axis=1) < 100
    starts = np.nonzero(np.diff(is_blue.astype(int)) == 1)[0] / PIXELS_A_MM
    assert list(starts) == pytest.approx([24 * 25.4 / 72, (24 + 2 * 2.25) * 25.4 / 72], abs=0.5)


@pytest.mark.parametrize(
    ("display", "expected"),
    [("allPages", [False, True, True]), ("firstPage", [False, True, False]), ("notFirstPage", [False, False, True])],
)
def test_a_border_is_on_the_pages_of_its_own_section(display, expected):
    document = word.a4()
    word.write(document, word.text("cover"))
    with_border(document.add_section(), offsetFrom="page", display=display)
    document.add_table(1, 1).cell(0, 0).text = "a"
    word.write(document, word.text("b"), properties=NEW_PAGE)
    assert [bool(box_of(page, BLUE)) for page in built_in(document)] == expected


def test_a_watermark_is_on_the_pages_that_print_its_header():
    document = word.a4()
    document.sections[0].different_first_page_header_footer = True
    mark = f'<v:shape style="{CENTRED}" fillcolor="blue"><v:textpath string="回回回回"/></v:shape>'
    word.write(document.sections[0].header, word.older(mark))
    for words in "abc":
        word.write(document, word.text(words), properties=NEW_PAGE if words != "a" else "")
    cover, second, third = (box_of(page, BLUE) for page in built_in(document))
    assert cover is None
    assert second == pytest.approx((45, 133.5, 165, 163.5), abs=3)  # 120 by 30 mm, in the middle of A4
    assert third == second


def test_a_labs_watermark_is_pale_and_slants_on_every_page():
    template = docx.Document(ROOT / "tests" / "faults" / "watermark-of-the-lab.certificate.docx")
    for page in built_in(template):
        rows, columns = np.nonzero(np.abs(page - (230, 153, 153)).max(axis=2) < 8)  # C00000 at 40 %
        assert np.corrcoef(rows, columns)[0, 1] < -0.8


def test_a_picture_that_is_a_watermark_is_washed_out():
    document = word.a4()
    header = document.sections[0].header
    data = f'<v:imagedata r:id="{word.link_to_picture(header.part, "blue")}" gain="19661f" blacklevel="22938f"/>'
    word.write(header, word.older(f'<v:shape type="#_x0000_t75" style="{CENTRED}">{data}</v:shape>'))
    (page,) = built_in(document)
    assert box_of(page, (190, 190, 255)) == pytest.approx((45, 133.5, 165, 163.5), abs=1)


@pytest.mark.parametrize("where", ["run", "double", "style", "header", "text box"])
def test_struck_text_has_a_line_through_it_and_other_text_has_none(where):
    document, big_and_blue = word.a4(), '<w:color w:val="0000FF"/><w:sz w:val="40"/>'
    document.styles.add_style("Gone", docx.enum.style.WD_STYLE_TYPE.CHARACTER).font.strike = True
    strike = {"double": "<w:dstrike/>", "style": '<w:rStyle w:val="Gone"/>'}.get(where, "<w:strike/>")
    runs = (
        word.text("丨 丨 l l 丨 丨", strike + big_and_blue),
        word.text(" l l l l l l", big_and_blue.replace("0000FF", "FF0000")),
    )
    if where == "text box":
        runs = [word.text_box(f"<w:p>{''.join(runs)}</w:p>")]
    word.write(document.sections[0].header if where == "header" else document, *runs)
    (page,) = built_in(document)
    for colour, is_struck in ((BLUE, True), ((255, 0, 0), False)):
        left, top, right, bottom = (round(each * PIXELS_A_MM) for each in box_of(page, colour, 100))
        middle = page[top + (bottom - top) // 4 : bottom - (bottom - top) // 4, left:right]
        fullest_row = (np.abs(middle - colour).max(axis=2) < 130).mean(axis=1).max()
        assert (fullest_row > 0.95) == is_struck


def test_lowered_text_is_lower():
    document = word.a4()
    word.write(
        document,
        word.text("█", '<w:color w:val="FF0000"/>'),
        word.text("█", '<w:color w:val="0000FF"/><w:position w:val="-12"/>'),
    )
    (page,) = built_in(document)
    assert box_of(page, BLUE)[1] - box_of(page, (255, 0, 0))[1] == pytest.approx(6 * 25.4 / 72, abs=0.5)


@pytest.mark.parametrize("kind", ["picture", "rectangle"])
def test_what_is_behind_the_text_hides_none_of_it(kind):
    document = word.a4()
    fill = '<a:solidFill><a:srgbClr val="0000FF"/></a:solidFill><a:ln'
    graphic = word.picture(word.link_to_picture(document.part, "blue"))
    drawing = word.floating(graphic if kind == "picture" else word.shape("rect").replace("<a:ln", fill, 1))
    word.write(
        document, word.text("█" * 30, '<w:color w:val="FF0000"/>'), drawing.replace('behindDoc="0"', 'behindDoc="1"')
    )
    (page,) = built_in(document)
    assert box_of(page, BLUE) == pytest.approx((30, 20, 60, 35), abs=1)
    assert box_of(page[:, 35 * PIXELS_A_MM : 55 * PIXELS_A_MM], (255, 0, 0))


def placed_by_the_page(in_cell):
    def drawing(link):
        xml = word.floating(word.picture(link)).replace('layoutInCell="1"', f'layoutInCell="{in_cell}"')
        return xml.replace('"column"', '"page"').replace('"paragraph"><wp:posOffset>0', '"page"><wp:posOffset>10000000')

    return in_a_cell(drawing)


def test_a_picture_in_a_cell_may_be_placed_by_the_page_and_is_never_lost_silently():
    (page,) = built_in(placed_by_the_page(0))
    assert box_of(page, BLUE) == pytest.approx((10, 277.8, 40, 292.8), abs=1)
    (finding,) = converter("built-in").convert([saved_bytes(placed_by_the_page(1))])
    assert "fall off the page" in xrfcal.message(finding, "en")


def test_text_on_dark_shading_is_white():
    document = word.a4()
    word.write(document, word.text("█"), properties='<w:shd w:val="clear" w:fill="002060"/>')
    (page,) = built_in(document)
    assert box_of(page, (0, 0, 0), 20) is None


def test_a_row_of_exact_height_grows_rather_than_print_over_the_next():
    document = word.a4()
    table = document.add_table(2, 2)
    table.rows[0].height, table.rows[0].height_rule = Mm(6), docx.enum.table.WD_ROW_HEIGHT_RULE.EXACTLY
    for row, (words, colour) in enumerate((("回" * 70, "0000FF"), ("回", "FF0000"))):
        table.cell(row, 0).paragraphs[0]._p.append(word.element(word.text(words, f'<w:color w:val="{colour}"/>')))
    (page,) = built_in(document)
    assert box_of(page, BLUE, 100)[3] < box_of(page, (255, 0, 0), 100)[1]
