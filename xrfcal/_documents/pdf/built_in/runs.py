"""Rewrite a document's runs of text so that dxpdf draws them as Word does."""

import copy
import re
import sys

from lxml import etree

from ...._sheets import fonts
from ...engine.properties import made, properties_of, put, text_element
from ...engine.styles import Styles
from ...engine.tags import Element, W
from . import painting

_CHINESE = re.compile(
    "([\u2103\u2116\u2160-\u217f\u2460-\u26ff\u2e80-\u9fff\uf900-\ufaff\ufe30-\uffef\U00020000-\U0003ffff]+)"
)
_ON_WINDOWS = {
    "宋体": "SimSun",
    "黑体": "SimHei",
    "楷体": "KaiTi",
    "仿宋": "FangSong",
    "微软雅黑": "Microsoft YaHei",
    "等线": "DengXian",
}
_SANS = re.compile("黑|等线|Hei|DengXian|Sans")
# How far a font's letters may reach above the baseline, as a share of its size.
_ASCENTS, _USUAL_ASCENT = {"Noto S": 1.155, "Microsoft YaHei": 1.06, "Sim": 0.86}, 0.89
_BASELINE = 0.8
_DARK = 77  # of 255
_USUAL_CHINESE, _USUAL_LATIN = "宋体", "Times New Roman"


def installed_font(font: str) -> str:
    """The name under which this computer has a Chinese font, or its stand-in."""
    if sys.platform == "linux":
        return "Noto Sans CJK SC" if _SANS.search(font) else "Noto Serif CJK SC"
    return _ON_WINDOWS.get(font.removesuffix("_GB2312"), font) or _ON_WINDOWS[_USUAL_CHINESE]


def is_chinese(text: str) -> bool:
    return bool(_CHINESE.search(text))


def set_font(properties: Element, font: str) -> None:
    """Make `font` the only font in these run properties."""
    etree.strip_elements(properties, f"{W}rFonts")
    names = {W + script: font for script in ("ascii", "hAnsi", "eastAsia")}
    properties.insert(len(properties.findall(f"{W}rStyle")), etree.Element(f"{W}rFonts", names))


def set_colour(run: Element, colour: str) -> None:
    properties = properties_of(run)
    etree.strip_elements(properties, f"{W}color")
    etree.SubElement(properties, f"{W}color", {f"{W}val": colour})


def whiten_on_dark(root: Element, styles: Styles) -> None:
    """Make text of automatic colour white on dark shading, as Word does. dxpdf leaves it black."""
    shadings = [shading for source in (root, *styles.used_in([root])) for shading in source.iter(f"{W}shd")]
    if not any(map(_is_dark, {shading.get(f"{W}fill", "auto") for shading in shadings} - {"auto"})):
        return
    for run in root.iter(f"{W}r"):
        paragraph = next(run.iterancestors(f"{W}p"), run)
        of_cells = (element for cell in run.iterancestors(f"{W}tc") for element in cell.findall(f"{W}tcPr/{W}shd"))
        shadings = [*styles.of_run(run, "shd"), *styles.of_paragraph(paragraph, "shd"), *of_cells]
        fill = next((each for shading in shadings if (each := shading.get(f"{W}fill", "auto")) != "auto"), "white")
        if _is_dark(fill) and styles.run_value(run, "color") in ("", "auto"):
            set_colour(run, "FFFFFF")


def _is_dark(fill: str) -> bool:
    red, green, blue = painting.rgb(fill)
    return 0.3 * red + 0.59 * green + 0.11 * blue < _DARK


def drop_hidden(root: Element, styles: Styles) -> None:
    """Remove the pictures and symbols of hidden runs, which dxpdf would draw."""
    for run in list(root.iter(f"{W}r")) if styles.may_have(root, "vanish") else ():
        if styles.run_is(run, "vanish"):
            etree.strip_elements(run, f"{W}drawing", f"{W}pict", f"{W}object", f"{W}sym")


def spell_symbols(root: Element, styles: Styles) -> None:
    """Turn the tick boxes and letters of symbol fonts into Unicode. An unknown one stays a w:sym."""
    if root.find(f".//{W}sym") is None and not any(map(fonts.is_of_symbols, styles.values(root, "rFonts", "ascii"))):
        return
    for run in list(root.iter(f"{W}r")):
        face = styles.run_value(run, "rFonts", "ascii")
        for child in run.findall(f"{W}t") if fonts.is_of_symbols(face) else ():
            _spell(child, child.text or "", face)
        for child in run.findall(f"{W}sym"):
            _spell(child, chr(int(child.get(f"{W}char", "0"), 16)), child.get(f"{W}font", ""))


def _spell(element: Element, stored: str, face: str) -> None:
    run, (meant, _) = element.getparent(), fonts.seen([(stored, fonts.Font(face))])
    assert run is not None
    if fonts.UNKNOWN in meant or re.search("[\uf000-\uf0ff]", meant):
        element.tag = f"{W}sym"
    else:
        run.replace(element, text_element(meant))
        set_font(properties_of(run), _USUAL_LATIN)


def invert_positions(root: Element) -> None:
    """Negate each run's vertical offset, since dxpdf raises the text that Word lowers, and the reverse."""
    for position in root.iterfind(f".//{W}rPr/{W}position"):
        amount = position.get(f"{W}val", "0")
        position.set(f"{W}val", amount[1:] if amount.startswith("-") else f"-{amount}")


def name_installed_fonts(root: Element) -> None:
    """LibreOffice saves a font as `宋体;SimSun`, and a Chinese font may be named for Latin letters too."""
    for named in root.iter(f"{W}rFonts"):
        for script in (f"{W}ascii", f"{W}hAnsi", f"{W}eastAsia"):
            if font := named.get(script, "").partition(";")[0]:
                is_for_chinese = is_chinese(font) or font in (*_ON_WINDOWS.values(), "NSimSun")
                named.set(script, installed_font(font) if is_for_chinese else font)


def seat_on_exact_lines(root: Element, styles: Styles) -> None:
    """On a line of exact height, Word has the baseline four fifths down. dxpdf hangs the text from the line's top."""
    for paragraph in root.iter(f"{W}p") if "exact" in styles.values(root, "spacing", "lineRule") else ():
        spacing: dict[str, str] = {}
        for setting in styles.of_paragraph(paragraph, "spacing"):
            spacing = dict(setting.items()) | spacing
        if spacing.get(f"{W}lineRule") != "exact":
            continue
        own = [run for run in paragraph.iter(f"{W}r") if next(run.iterancestors(f"{W}p")) is paragraph]
        ascents = [_ascent(run, styles) for run in own if run.find(f"{W}t") is not None]
        lowering = _BASELINE * float(spacing.get(f"{W}line", 0)) / 20 - max(ascents, default=0)
        for run in own if ascents else ():
            position = float(styles.run_value(run, "position") or 0) + 2 * lowering  # half points
            put(properties_of(run), made("position", val=round(position)))


def _ascent(run: Element, styles: Styles) -> float:
    font = styles.run_value(run, "rFonts", "ascii")
    share = next((share for name, share in _ASCENTS.items() if font.startswith(name)), _USUAL_ASCENT)
    return share * float(styles.run_value(run, "sz") or 20) / 2


def give_chinese_its_font(root: Element, styles: Styles) -> None:
    """dxpdf ignores a run's Chinese font, and takes whatever the system offers: Japanese forms, or nothing at all.

    So Chinese text gets runs of its own, with that font as their only one.
    """
    for run in list(root.iter(f"{W}r")):
        texts = [text.text or "" for text in run.iterchildren(f"{W}t")]
        if not is_chinese("".join(texts)):
            continue
        font, properties = installed_font(styles.run_value(run, "rFonts", "eastAsia")), properties_of(run)
        if len(run) == 2 and _CHINESE.fullmatch(texts[0]):
            set_font(properties, font)
        else:
            _split(run, font)


def _split(run: Element, font: str) -> None:
    properties = properties_of(run)
    for child in [element for element in run if element is not properties]:
        pieces = map(text_element, filter(None, _CHINESE.split(child.text or ""))) if child.tag == f"{W}t" else [child]
        for piece in pieces:
            own = etree.Element(f"{W}r")
            own.extend([copy.deepcopy(properties), piece])
            if piece.tag == f"{W}t" and is_chinese(piece.text or ""):
                set_font(own[0], font)
            run.addprevious(own)
    parent = run.getparent()
    assert parent is not None
    parent.remove(run)
