"""Typography for what we print ourselves: italic quantity symbols, subscripts, true minus signs."""

import re

_SYMBOL = re.compile(r"(?<![A-Za-z/])(U|k)(rel)?(?= ?[=＝])")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Symbols(str):
    """Text in which the U and k of `Urel=5 %, k=2` print in italics. The characters stay as they are."""

    @property
    def pieces(self) -> list[tuple[str, str]]:
        """The text in pieces, each with its style: italic, subscript or none."""
        styles = ("", "italic", "subscript")
        return [(text, styles[at % 3]) for at, text in enumerate(_SYMBOL.split(self)) if text]


def with_true_minus(figure: str) -> str:
    """The figure with true minus signs, and with any power of ten as a superscript."""
    if "-" not in figure and "^" not in figure:
        return figure
    figure = re.sub(r"(?<=×10)\^(-?[0-9]+)", lambda match: match[1].translate(_RAISED), figure)
    return re.sub(r"(?<![0-9A-Za-z])-(?=[0-9])", "−", figure)


def as_mathematics(model: str) -> str:
    """A model with the signs of print in place of the keyboard's: `C0 * f^2` becomes `C0 × f²`."""
    text = re.sub(r"\s*(?:\*\*|\^)\s*", "^", model.replace("＊", "*"))
    text = re.sub(
        r"\^(?:(-?[0-9]+)(?![0-9.eE])|\((-?[0-9]+)\))(?!\^)",
        lambda power: (power[1] or power[2]).translate(_RAISED),
        text,
    )
    text = re.sub(r"\s*\*\s*", " × ", text)
    return re.sub(r"\bpi\b", "π", re.sub(r"\bsqrt\s*\(", "√(", text)).replace("-", "−")
