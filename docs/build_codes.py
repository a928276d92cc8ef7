"""Write the manual's two tables of codes from the catalogues: python docs/build_codes.py"""

import re
import tomllib
from pathlib import Path

PAGES = {"en": Path(__file__).with_name("findings.md"), "zh": Path(__file__).with_name("codes.zh-CN.md")}
_MESSAGES = Path(__file__).parents[1] / "xrfcal" / "_common" / "messages"
_TABLE = re.compile(r"(?m)^(\| (?:Code|代码) \|.*\n.*\n)(?:\|.*\n)*")


def built(lang: str) -> str:
    """The page, with each table's rows from its group. The groups stand in the order of the tables."""
    groups = iter(tomllib.loads((_MESSAGES / lang / "codes.toml").read_text(encoding="utf-8")).values())

    def filled(table: re.Match[str]) -> str:
        return table[1] + "".join(f"| `{code}` | {meaning} |\n" for code, meaning in next(groups).items())

    return _TABLE.sub(filled, PAGES[lang].read_text(encoding="utf-8"))


if __name__ == "__main__":
    for language, page in PAGES.items():
        page.write_text(built(language), encoding="utf-8", newline="\n")
