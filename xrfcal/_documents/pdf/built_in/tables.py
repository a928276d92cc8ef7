"""Keep a small table on one page. dxpdf ignores "keep with next" in rows, and may leave a heading row by itself."""

from lxml import etree

from ...styles import Styles, is_on
from ...tags import Element, W

_MOST_ROWS = 6  # a longer table might not fit on any page
_NO_MARGINS = "".join(f'<w:{side} w:w="0" w:type="dxa"/>' for side in ("top", "left", "bottom", "right"))
_NO_BORDERS = "".join(f'<w:{side} w:val="nil"/>' for side in ("top", "left", "bottom", "right"))
# A row that holds a table is never split.
_HOLDER = f"""<w:tbl xmlns:w="{W.strip("{}")}"><w:tblPr><w:tblW w:w="{{width}}" w:type="dxa"/>
<w:tblBorders>{_NO_BORDERS}</w:tblBorders><w:tblLayout w:type="fixed"/><w:tblCellMar>{_NO_MARGINS}</w:tblCellMar>
</w:tblPr><w:tblGrid><w:gridCol w:w="{{width}}"/></w:tblGrid><w:tr><w:tc><w:p><w:pPr>
<w:spacing w:before="0" w:after="0" w:line="1" w:lineRule="exact"/></w:pPr></w:p></w:tc></w:tr></w:tbl>"""


def keep_together(body: Element, styles: Styles) -> None:
    """Put each centred table whose rows are all kept with the next into a cell of an unseen one."""
    for table in body.findall(f"{W}tbl"):
        *rows, _ = table.findall(f"{W}tr") or [table]
        is_kept = all(is_on(next(styles.of_paragraph(next(row.iter(f"{W}p")), "keepNext"), None)) for row in rows)
        centring = table.find(f"{W}tblPr/{W}jc[@{W}val='center']")
        if rows and is_kept and len(rows) < _MOST_ROWS and centring is not None:
            width = sum(int(each.get(f"{W}w", 0)) for each in table.iterfind(f"{W}tblGrid/{W}gridCol"))
            holder = etree.fromstring(_HOLDER.format(width=width))
            holder[0].insert(1, etree.Element(f"{W}jc", {f"{W}val": "center"}))
            table.addprevious(holder)
            next(holder.iter(f"{W}tc")).insert(0, table)
