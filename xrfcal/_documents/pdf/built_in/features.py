"""What a Word document has that the built-in converter does not draw.

The table follows the list of gaps in dxpdf's own manual, and our trials. Each name is a key under [pdf-feature] in the
catalogues. A drawing counts as lost unless it is of a kind that is known to be drawn.
"""

import re
from collections.abc import Callable, Container, Iterator

from lxml import etree

from ...engine.package import Package
from ...engine.styles import Styles, value_of
from ...engine.tags import Element, R, W
from ...engine.wordfields import fields_in
from . import borders
from .lists import CHINESE_FORMATS
from .shapes import NAMESPACES

_ON = "[not(@w:val='0' or @w:val='false' or @w:val='off' or @w:val='none')]"
_RUN = "w:rPr[not(parent::w:pPr)]"  # those of a paragraph's mark show nothing
DRAWN_PICTURE = re.compile(rb"\x89PNG|\xff\xd8|GIF8|BM|RIFF....WEBP", re.DOTALL)
_COUNTED_IN_WORDS = re.compile("Counting|Legal|bahtText|dollarText|custom")


# The features that lose content or change its meaning. Any other changes only the look.
LOSES_CONTENT = (
    "equation", "page-arithmetic", "symbol", "chart", "shape", "embedded", "ruby", "tracked", "turned-picture",
    "picture-format", "list-in-a-box",
)  # fmt: skip


def _path(*paths: str) -> Callable[[Element], object]:
    return etree.XPath(" | ".join(f"descendant::{path}" for path in paths), namespaces=NAMESPACES)


def _other_than(attribute: str, *values: str) -> str:
    """An XPath condition: the attribute is there, with none of these values."""
    return f"[{attribute} and not({' or '.join(f'{attribute}={value!r}' for value in values)})]"


def _has_field(pattern: str) -> Callable[[Element], object]:
    return lambda root: any(re.match(pattern, field.instruction) for field in fields_in(root))


# Each feature's name, and a test that takes the root of a story or a style in use.
_FEATURES = (
    ("equation", _path("m:oMath/m:*[not(self::m:r)]")),
    ("equation", _has_field(r"EQ\\")),
    ("page-arithmetic", _has_field("SECTIONPAGES|=.*PAGE")),
    ("symbol", _path("w:sym")),
    ("chart", _path("a:graphicData[contains(@uri, 'chart') or contains(@uri, 'diagram')]")),
    (
        "shape",
        _path(
            "w:pict[*[local-name() != 'shapetype']]",
            "a:graphicData[not(pic:pic or wps:wsp or contains(@uri, 'chart') or contains(@uri, 'diagram'))]",
            "wp:inline//wps:wsp",
            "wps:spPr/a:prstGeom" + _other_than("@prst", "line", "rect"),
            "wps:spPr/a:blipFill",
        ),
    ),
    ("embedded", _path("w:object", "w:altChunk", "w:subDoc", "w:contentPart")),
    ("list-in-a-box", _path("w:txbxContent//w:numPr/w:numId" + _other_than("@w:val", "0"))),
    ("ruby", _path("w:ruby")),
    ("tracked", _path("w:ins", "w:del", "w:moveFrom", "w:moveTo")),
    (
        "turned-picture",
        _path("pic:spPr/a:xfrm[@flipH='1' or @flipV='1' or (@rot > 600000 and @rot < 21000000) or @rot < -600000]"),
    ),
    ("capitals", _path(f"{_RUN}/w:caps{_ON}", f"{_RUN}/w:smallCaps{_ON}")),
    (
        "text-effects",
        _path(
            *(f"{_RUN}/w:{name}{_ON}" for name in ("shadow", "outline", "emboss", "imprint", "em", "fitText")),
            *(f"{_RUN}/w14:{name}" for name in ("shadow", "glow", "reflection")),
            f"{_RUN}/w:eastAsianLayout",
            f"{_RUN}/w:u" + _other_than("@w:val", "single", "none"),
            "a:prstTxWarp" + _other_than("@prst", "textNoShape"),
        ),
    ),
    (
        "turned-text",
        _path(
            "w:textDirection" + _other_than("@w:val", "lrTb", "tb"),
            "wps:bodyPr" + _other_than("@vert", "horz"),
            "wps:wsp[wps:txbx]/wps:spPr/a:xfrm" + _other_than("@rot", "0"),
        ),
    ),
    (
        "line-styles",
        _path(
            "w:pgBorders/w:*" + _other_than("@w:val", "nil", "none", *borders.STYLES),
            *(
                f"w:{parent}/w:*" + _other_than("@w:val", "nil", "none", "single", "thick", "double")
                for parent in ("tblBorders", "tcBorders", "pBdr")
            ),
            *(f"w:{name}" + _other_than("@w:val", "nil", "none") for name in ("tl2br", "tr2bl")),
            *(f"a:{name}" + _other_than("@type", "none") for name in ("headEnd", "tailEnd")),
        ),
    ),
    (
        "fills",
        _path(
            "w:shd" + _other_than("@w:val", "clear", "nil", "solid"),
            "w:background" + _other_than("@w:color", "FFFFFF", "auto"),
            *(f"a:{name}" for name in ("gradFill", "pattFill", "glow", "reflection", "softEdge")),
            "a:blip/a:*[self::a:grayscl or self::a:biLevel or self::a:clrChange or self::a:duotone or @bright or @amt]",
        ),
    ),
    ("wrapping", _path("wp:wrapTight", "wp:wrapThrough", "w:framePr")),
    ("line-grid", _path("w:docGrid" + _other_than("@w:type", "default"))),
    (
        "page-layout",
        _path(
            "w:sectPr/w:type" + _other_than("@w:val", "nextPage", "continuous"),
            "w:sectPr/w:vAlign" + _other_than("@w:val", "top"),
            "w:lnNumType[@w:countBy > 0]",
        ),
    ),
    ("number-format", _path("w:pgNumType" + _other_than("@w:fmt", "decimal"))),
    ("number-format", _has_field(r"(?:NUM)?PAGES?\\")),
)
_ALL = (*LOSES_CONTENT, *(name for name, _ in _FEATURES))


def unsupported_features(package: Package, among: Container[str] = _ALL) -> list[str]:
    """The names of the features of an adapted document that the built-in converter does not draw."""
    roots = [root for _, root in package.story_trees()]
    searched = [*roots, *Styles(package).used_in(roots)]
    found = [name for name, is_in in _FEATURES if name in among and any(map(is_in, searched))]
    if not all(map(DRAWN_PICTURE.match, _pictures(package))):
        found.append("picture-format")
    numbering = package.linked("numbering")
    formats = [] if numbering is None else [value_of(level, "numFmt") for level in numbering.iter(f"{W}lvl")]
    if any(
        _COUNTED_IN_WORDS.search(number_format) and number_format not in CHINESE_FORMATS for number_format in formats
    ):
        found.append("number-format")
    return [name for name in dict.fromkeys(found) if name in among]


def _pictures(package: Package) -> Iterator[bytes]:
    """The file of each picture, which is empty for one that is only linked to."""
    for story, root in package.story_trees():
        for blip in root.iter("{*}blip"):
            yield package.parts.get(package.target(story, blip.get(f"{R}embed", "")) or "", b"")
