"""On Linux, show dxpdf only the fonts that it needs, and of a large one only the characters that it needs.

For each document it matches every font of the system by every rule of the system, and copies each font that it uses.
Noto CJK has 26 MB a style.
"""

import os
import shutil
import subprocess
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from lxml import etree

from ...engine.package import Package
from ...engine.styles import Styles
from ...engine.tags import W

# The fonts whose letters are as wide as those of the fonts of Windows.
_STAND_INS = {
    "Times New Roman": "Liberation Serif",
    "Times": "Liberation Serif",
    "Arial": "Liberation Sans",
    "Helvetica": "Liberation Sans",
    "Courier New": "Liberation Mono",
    "Courier": "Liberation Mono",
    "Calibri": "Carlito",
    "Cambria": "Caladea",
}
_LAST_RESORT = "DejaVu Sans"  # for symbols, and for a font that is not installed
_WEIGHTS = ("80", "200")  # regular and bold
_LARGE = 4_000_000  # bytes
_ALL_NAMES = range(26)  # of a font's name table
_ALIAS = '<alias binding="same"><family>{}</family><accept><family>{}</family></accept></alias>'
# Of the system's rules, only 90-synthetic.conf is kept. It slants and thickens a font that has no italic or bold.
_CONFIGURATION = """<fontconfig><cachedir>{folder}-cache</cachedir><dir>{folder}</dir>{aliases}
<match><edit name="family" mode="append_last"><string>{last_resort}</string></edit></match>
<include ignore_missing="yes">/etc/fonts/conf.d/90-synthetic.conf</include></fontconfig>"""


class _Font(NamedTuple):
    family: str
    index_in_file: int
    path: Path


class FewFonts:
    """Keeps a folder of fonts, and points this process's fontconfig at it."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._count = folder, 0
        self._system = os.environ.get("FONTCONFIG_FILE", "")
        self._needs_all = False
        self._families: set[str] = set()
        self._characters = {chr(code) for code in range(0x20, 0x7F)}

    def provide_for(self, packages: Iterable[Package]) -> None:
        """If those fonts lack one of the documents' characters, dxpdf gets all of the system's to choose from."""
        if sys.platform != "linux" or self._needs_all or not _installed():
            return
        families, characters = {_LAST_RESORT, *_STAND_INS.values(), *self._families}, set(self._characters)
        for package in packages:
            for root in (*(root for _, root in package.story_trees()), package.linked("styles")):
                if root is not None:
                    families.update(*(named.values() for named in root.iter(f"{W}rFonts")))
                    characters.update(etree.tostring(root, method="text", encoding="unicode"))
            if (numbering := package.linked("numbering")) is not None and _has_a_list(package):
                for level in numbering.iter(f"{W}lvlText"):
                    characters.update(level.get(f"{W}val", ""))
        if (families, characters) == (self._families, self._characters):
            return
        fonts = [font for font in _installed() if font.family in families]
        codes = set(map(ord, characters))
        lacking = {code for code in codes if unicodedata.category(chr(code)) not in ("Cc", "Cf")}
        for font in fonts:
            drawn = _face(font).unicodes if lacking else ()
            lacking = {code for code in lacking if code not in drawn}
        if lacking:
            self._needs_all = True
            os.environ["FONTCONFIG_FILE"] = self._system
            return
        self._families, self._characters = families, characters
        self._write(fonts, codes)

    def _write(self, fonts: Sequence[_Font], codes: set[int]) -> None:
        """Each time in a new folder, since fontconfig would miss a change within the same second."""
        shutil.rmtree(self._folder, ignore_errors=True)
        self._count += 1
        folder = self._folder.absolute() / str(self._count)
        folder.mkdir(parents=True)
        for at, font in enumerate(fonts):
            if font.path.stat().st_size > _LARGE:
                (folder / f"{at}.otf").write_bytes(_subset(font, codes))
            else:
                (folder / f"{at}{font.path.suffix}").symlink_to(font.path)
        families = [font.family for font in fonts]
        last_resort = _LAST_RESORT if _LAST_RESORT in families else escape(families[0])
        aliases = "".join(_ALIAS.format(*pair) for pair in _STAND_INS.items())
        configuration = _CONFIGURATION.format(folder=escape(str(folder)), aliases=aliases, last_resort=last_resort)
        (self._folder / "fonts.conf").write_text(configuration, encoding="utf-8")
        os.environ["FONTCONFIG_FILE"] = str(self._folder.absolute() / "fonts.conf")


def _has_a_list(package: Package) -> bool:
    styles = Styles(package)
    return any(styles.may_have(root, "numPr") for _, root in package.story_trees())


@cache
def _installed() -> list[_Font]:
    """The system's fonts, one of each family and style. None if fontconfig's own programs are not installed."""
    if not shutil.which("fc-list"):
        return []
    columns = "%{family[0]}\t%{weight}\t%{slant}\t%{width}\t%{index}\t%{file}\n"
    listed = subprocess.run(["fc-list", "-f", columns], capture_output=True, check=False).stdout
    fonts = {}
    for line in sorted(os.fsdecode(listed).splitlines()):
        family, weight, slant, width, index, path = line.split("\t", 5)
        if weight in _WEIGHTS and width == "100":
            fonts[family, weight, slant] = _Font(family, int(index), Path(path))
    return list(fonts.values())


@cache
def _face(font: _Font) -> Any:
    import uharfbuzz

    return uharfbuzz.Face(uharfbuzz.Blob.from_file_path(font.path), font.index_in_file)


def _subset(font: _Font, codes: set[int]) -> bytes:
    import uharfbuzz

    wanted = uharfbuzz.SubsetInput()
    wanted.unicode_set.update(codes)
    wanted.flags = uharfbuzz.SubsetFlags.NO_HINTING | uharfbuzz.SubsetFlags.DESUBROUTINIZE
    wanted.name_id_set.update(_ALL_NAMES)
    return bytes(uharfbuzz.subset(_face(font), wanted).blob.data)
