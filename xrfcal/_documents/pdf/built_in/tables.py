"""Rewrite tables that dxpdf would break in the wrong place, or print over themselves."""

import math

from lxml import etree

from ...engine.properties import inner_width
from ...engine.styles import Styles, is_on
from ...engine.tags import Element, W
from ...engine.wrapping import width_of

_MOST_ROWS = 6  # a longer table might not fit on any page
_NO_MARGINS = "".join(f'<w:{side} w:w="0" w:type="dxa"/>' for side in ("top", "left", "bottom", "right"))
_NO_BORDERS = "".join(f'<w:{side} w:val="nil"/>' for side in ("top", "left", "bottom", "right"))
# A row that holds a table is never split.
_HOLDER = f"""<w:tbl xmlns:w="{W.strip("{}")}"><w:tblPr><w:tblW w:w="{{width}}" w:type="dxa"/><w:jc w:val="center"/>
<w:tblBorders>{_NO_BORDERS}</w:tblBorders><w:tblLayout w:type="fixed"/><w:tblCellMar>{_NO_MARGINS}</w:tblCellMar>
</w:tblPr><w:tblGrid><w:gridCol w:w="{{width}}"/></w:tblGrid><w:tr><w:tc><w:p><w:pPr>
<w:spacing w:before="0" w:after="0" w:line="1" w:lineRule="exact"/></w:pPr></w:p></w:tc></w:tr></w:tbl>"""


def keep_together(body: Element, styles: Styles) -> None:
    """Put each centred table whose rows are all kept with the next into a cell of an unseen one.

    dxpdf ignores "keep with next" in rows, and may leave a heading row by itself at the foot of a page.
    """
    for table in body.findall(f"{W}tbl"):
        *rows, _ = table.findall(f"{W}tr") or [table]
        is_kept = all(is_on(next(styles.of_paragraph(next(row.iter(f"{W}p")), "keepNext"), None)) for row in rows)
        centring = table.find(f"{W}tblPr/{W}jc[@{W}val='center']")
        if rows and is_kept and len(rows) < _MOST_ROWS and centring is not None:
            width = sum(int(element.get(f"{W}w", 0)) for element in table.iterfind(f"{W}tblGrid/{W}gridCol"))
            holder = etree.fromstring(_HOLDER.format(width=width))
            table.addprevious(holder)
            next(holder.iter(f"{W}tc")).insert(0, table)


def let_full_rows_grow(root: Element, styles: Styles) -> None:
    """Let an overfull row of exact height grow. Word hides the excess, and dxpdf prints it over the next row."""
    for height in root.findall(f".//{W}trPr/{W}trHeight[@{W}hRule='exact']"):
        cells = next(height.iterancestors(f"{W}tr")).findall(f"{W}tc")
        if any(_least_height(cell, styles) > float(height.get(f"{W}val", 0)) / 20 for cell in cells):
            height.set(f"{W}hRule", "atLeast")


def _least_height(cell: Element, styles: Styles) -> float:
    """The height of a cell's lines of text with no room between them, in points."""
    total, room = 0.0, max(inner_width(cell), 1)
    for paragraph in cell.findall(f"{W}p"):
        texts = [("".join(run.itertext(f"{W}t")), run) for run in paragraph.findall(f"{W}r[{W}t]")]
        sizes = [float(styles.run_value(run, "sz") or 20) / 2 for _, run in texts]
        width = sum(width_of(text) * size for (text, _), size in zip(texts, sizes, strict=True))
        total += max(sizes, default=0) * (math.ceil(width / room) + len(paragraph.findall(f"{W}r/{W}br")))
    return total
