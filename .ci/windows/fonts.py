"""Stand-ins for the fonts of Windows, for a Wine prefix: Debian's, under their names. Prints NAME:FILE for each."""

import sys
from pathlib import Path

from fontTools.ttLib import TTFont

FONTS = Path("/usr/share/fonts/truetype")
STAND_INS = {
    ("Tahoma", "Regular"): "liberation/LiberationSans-Regular.ttf",
    ("SimSun", "Regular"): "arphic-gbsn00lp/gbsn00lp.ttf",
    ("KaiTi", "Regular"): "arphic-gbsn00lp/gbsn00lp.ttf",
    ("SimHei", "Regular"): "wqy/wqy-microhei.ttc",
    **{
        ("Times New Roman", style): f"liberation/LiberationSerif-{style}.ttf" for style in ("Regular", "Italic", "Bold")
    },
}

for (family, style), source in STAND_INS.items():
    font, full = TTFont(FONTS / source, fontNumber=0), f"{family} {style}".removesuffix(" Regular")
    font["name"].names = []
    for at, text in {1: family, 2: style, 3: full, 4: full, 6: full.replace(" ", "")}.items():
        font["name"].setName(text, at, 3, 1, 0x409)
    font.save(Path(sys.argv[1], f"{full}.ttf"))
    print(f"{full}:{full}.ttf")
