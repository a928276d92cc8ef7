"""Typography for what we print ourselves: italic quantity symbols, subscripts, true minus signs."""

import re

_SYMBOL = re.compile(r"(?<![A-Za-z/])(U|k)(rel)?(?= ?[=＝])")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Symbols(str):
    """Text in which the U and k of `Urel=5 %, k=2` print in italics. The characters stay as they are."""

    @property
    def pieces(self) -> list[tuple[str, str]]:
        """As (text, style)."""
        styles = ("", "italic", "subscript")
        return [(text, styles[at % 3]) for at, text in enumerate(_SYMBOL.split(self)) if text]


def minus(figure: str) -> str:
    """And a power of ten raised."""
    figure = re.sub(r"(?<=×10)\^(-?[0-9]+)", lambda match: match[1].translate(_RAISED), figure)
    return re.sub(r"(?<![0-9A-Za-z])-(?=[0-9])", "−", figure)
