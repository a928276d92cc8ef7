"""Compare a PDF's text with its Word document's. A converter that lacks a font may drop characters silently."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice, pairwise

import pypdfium2

from ..._sheets.fonts import is_of_symbols
from ..engine.package import Package, parsed
from ..engine.styles import is_on
from ..engine.tags import Element, W
from ..engine.wordfields import fields_in
from .marks import PDFIUM

# A font may draw both of a pair with one glyph, and the PDF then names the first. NFKC knows the other radicals.
LOOK_ALIKES = str.maketrans(
    "⺎⺒⺠⻁⻅⻆⻉⻋⻑⻓⻔⻘⻙⻚⻛⻜⻝⻢⻣⻤⻥⻦⻧⻨⻩⻪⻬⻮⻰⼾〜∕‒⋯‧",
    "兀巳民虎见角贝车長长门青韦页风飞食马骨鬼鱼鸟卤麦黄黾齐齿龙户～/–…•",
)
_M = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
_MATH = f"{_M}t"
_UNPRINTED = ("{http://schemas.openxmlformats.org/markup-compatibility/2006}Fallback", f"{W}del", f"{W}moveFrom")
_RECALCULATED = re.compile("PAGE|DATE|TIME|FILENAME|SEQ|REF|=", re.IGNORECASE)
_TAKEN, _PAGE = "\0", "\f"


def texts_of(pdf: bytes) -> list[str]:
    """The text of each page, without any that runs off it. pdfium marks a hyphen that ends a line."""
    with PDFIUM, pypdfium2.PdfDocument(pdf) as opened:
        return [re.sub("[\x02\ufffe]", "-", page.get_textpage().get_text_bounded()) for page in opened]


def lost_text(document: bytes, pages: Sequence[str]) -> str | None:
    """The first text of the document that the PDF lacks. Each needs a place of its own there, in one piece."""
    package = Package(document)
    body = parsed(package.parts[package.main])
    header_texts = [
        (text, count)
        for story, count in _stories_shown(body, len(pages))
        for text in _texts(parsed(package.parts[package.stories[story]]))
    ]
    normalized_headers = [_normalized(text) for text, _ in header_texts]
    pages = [_without_page_numbers(_normalized(page), normalized_headers) for page in pages]
    repeated, own = [text for text, count in header_texts for _ in range(count)], list(_texts(body))
    # A text that is drawn out of turn may take another's place. Any order that places them all is proof enough.
    bare = _without_headers(header_texts, pages)
    lost = bare if isinstance(bare, str) else _first_missing(own, bare)
    if not lost:
        return None
    longest_first = sorted([*own, *repeated], key=lambda text: -len(_normalized(text)))
    return lost if _first_missing(longest_first, pages) else None


def miscalculated_field(document: bytes) -> str | None:
    """The code of the first field that LibreOffice prints wrongly or not at all."""
    found = (field for _, root in Package(document).story_trees() for field in fields_in(root))
    wrong = (field for field in found if field.calculates_with_pages or field.instruction.startswith("EQ\\X"))
    return next((" ".join(field.code.split()) for field in wrong), None)


def _without_page_numbers(page: str, header_texts: Sequence[str]) -> str:
    """The page without the numbers between its header and footer texts, which might pass for a lost digit."""
    for before, after in pairwise(header_texts):
        page = re.sub(f"(?<={re.escape(before)})[0-9]{{1,3}}(?={re.escape(after)})", _TAKEN, page, count=1)
    return page


def _without_headers(header_texts: Sequence[tuple[str, int]], pages: Sequence[str]) -> list[str] | str:
    """The pages without their headers and footers; or the text of those that is on too few."""
    remaining = list(pages)
    for text, count in header_texts:
        having = [at for at, page in enumerate(remaining) if _normalized(text) in page]
        if len(having) < count:
            return text
        for at in having[len(having) - count :]:
            remaining[at] = remaining[at].replace(_normalized(text), _TAKEN, 1)
    return remaining


def _first_missing(texts: Sequence[str], pages: Sequence[str]) -> str | None:
    """The first text that the pages lack, or None. Each is looked for after the one before it, then anywhere."""
    remaining, cursor = _PAGE.join(pages), 0
    for text in texts:
        in_order = next(_occurrences(_normalized(text), remaining, cursor), None)
        if not (places := in_order or _reordered_occurrence(text, remaining)):
            return text.strip()
        for at, piece in places:
            cursor = at + len(piece)
            remaining = remaining[:at] + _TAKEN * len(piece) + remaining[cursor:]
    return None


def _occurrences(text: str, remaining: str, cursor: int) -> Iterator[list[tuple[int, str]]]:
    """Each place of the text, as (offset, piece): on one page, or split over two, though never inside a figure."""
    yield from ([(at, text)] for at in (remaining.find(text, cursor), remaining.find(text)) if at >= 0)
    edges = [0, *(match.start() for match in re.finditer(_PAGE, remaining)), len(remaining)]
    for cut in (cut for cut in range(len(text) - 1, 0, -1) if not re.fullmatch(r"[0-9.]{2}", text[cut - 1 : cut + 1])):
        for start, middle, end in zip(edges, edges[1:], edges[2:], strict=False):
            first, second = remaining.rfind(text[:cut], start, middle), remaining.find(text[cut:], middle, end)
            if first >= 0 and second >= 0:
                yield [(first, text[:cut]), (second, text[cut:])]


def _reordered_occurrence(text: str, remaining: str) -> list[tuple[int, str]]:
    """The text's place with non-ASCII characters out of order: LibreOffice draws a second font's, such as ℃, last."""
    whole, plain = _normalized(text), _normalized(text.encode("ascii", "ignore").decode())
    wanted = sorted(whole)
    for stretch in re.finditer(f"[{re.escape(whole)}]{{{len(whole)},}}", remaining) if plain != whole else ():
        for at in range(stretch.start(), stretch.end() - len(whole) + 1):
            rest = iter(found := remaining[at : at + len(whole)])
            if sorted(found) == wanted and all(char in rest for char in plain):
                return [(at, found)]
    return []


@lru_cache(maxsize=4096)
def _normalized(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.translate(LOOK_ALIKES)).casefold()
    unseen = (char for char in set(text) if unicodedata.category(char) in ("Cf", "Cc", "Zs", "Zl", "Zp", "Mn"))
    return text.translate(dict.fromkeys(map(ord, unseen)))


def _stories_shown(body: Element, pages: int) -> Iterator[tuple[str, int]]:
    """The headers and footers that are sure to be printed, and how often at least."""
    sections = list(body.iter(f"{W}sectPr"))
    has_even_pages = any(element.get(f"{W}type") == "even" for section in sections for element in section)
    for section in sections:
        title_pages = 1 if any(map(is_on, section.iter(f"{W}titlePg"))) else 0
        usual = (pages if len(sections) == 1 else 1) - title_pages
        counts = {"first": title_pages, "default": usual // 2 if has_even_pages else usual}
        for node in section.iter(f"{W}headerReference", f"{W}footerReference"):
            story = next(str(value) for name, value in node.items() if str(name).endswith("}id"))
            yield story, counts.get(node.get(f"{W}type", "default"), 0)


def _texts(root: Element) -> Iterator[str]:
    """The text of each paragraph, split around what a converter works out anew, such as a page number."""
    unprinted, symbols = _all_within(_unprinted(root)), _all_within(_runs_of_symbols(root))
    for paragraph in root.iter(f"{W}p"):
        text, codes = "", list[str]()
        for node in paragraph.iter(f"{W}t", _MATH, f"{W}fldChar", f"{W}instrText", f"{W}sym", f"{W}noBreakHyphen"):
            if next(node.iterancestors(f"{W}p")) is not paragraph or node in unprinted:
                continue
            simple = "".join(element.get(f"{W}instr", "") for element in node.iterancestors(f"{W}fldSimple"))
            if node.tag == f"{W}fldChar":
                kind = node.get(f"{W}fldCharType")
                codes = [*codes, ""] if kind == "begin" else codes[:-1] if kind == "end" else codes
            elif node.tag == f"{W}instrText":
                codes = [code + (node.text or "") for code in codes]
            if node.tag == f"{W}t" and node not in symbols and not _RECALCULATED.search("".join([simple, *codes])):
                text += node.text or ""
            elif node.tag == _MATH:
                text += _TAKEN + _TAKEN.join(re.findall("[0-9.]+", node.text or "")) + _TAKEN
            else:
                text += _TAKEN
        yield from filter(_normalized, text.split(_TAKEN))


def _all_within(elements: Iterable[Element]) -> set[Element]:
    return {inner for element in elements for inner in element.iter()}


def _runs_of_symbols(root: Element) -> Iterator[Element]:
    """The runs in a symbol font. In Wingdings, þ is a ticked box, and the PDF names the box."""
    for font in root.iter(f"{W}rFonts"):
        if is_of_symbols(font.get(f"{W}ascii", "")):
            yield from _owner(font, "r")


def _unprinted(root: Element) -> Iterator[Element]:
    """What is deleted or hidden, and the cells that a merged one covers."""
    yield from root.iter(*_UNPRINTED)
    for switch in filter(is_on, root.iter(f"{W}vanish")):
        yield from _owner(switch, "r")
    for merge in root.iter(f"{W}vMerge"):
        if merge.get(f"{W}val") != "restart":
            yield from _owner(merge, "tc")


def _owner(setting: Element, kind: str) -> list[Element]:
    """The run or cell whose own property this is. There is none for that of a paragraph's mark, or a former one."""
    return [element for element in islice(setting.iterancestors(), 1, 2) if element.tag == W + kind]
