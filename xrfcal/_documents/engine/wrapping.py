"""Break a long name into lines. Word would break Chinese anywhere, even inside 有限公司."""

import math
import re

# What stays on one line: a company's form, an institution's kind, a word or a number with what it counts.
_UNBREAKABLE = (
    "(?:集团|股份)?有限(?:责任)?公司|[分总]?公司|储备库|直属库|粮库|分库|研究[院所]|研制单位|开发区|工业园|街道|中心|合作社|校准规范"
    r"|[0-9]+ ?[号层楼室栋幢]|[!-~]+|."
)
_PIECE = re.compile(f"[（(《“]*(?:{_UNBREAKABLE})[）)》”，、。；： ]*", re.DOTALL)


def width_of(text: str) -> float:
    """About how wide a text is, in Chinese characters. It errs on the wide side."""
    return sum(1 if not char.isascii() else 0.75 if char.isupper() else 0.5 for char in text)


def in_lines_of(text: object, room: float) -> str:
    """The text, broken into even lines if it is wider than `room` Chinese characters. A filter for templates."""
    whole = str(text)
    if "\n" in whole or whole.isascii() or width_of(whole) <= room:
        return whole
    name, bracket, other_name = whole.rpartition("（")
    if whole.endswith("）") and max(width_of(name), width_of(bracket + other_name)) <= room:
        return f"{name}\n{bracket}{other_name}"
    pieces = _PIECE.findall(whole)
    lines, count = _wrapped(pieces, room), math.ceil(width_of(whole) / room)
    narrower = (_wrapped(pieces, width) for width in range(math.ceil(width_of(whole) / count), math.floor(room)))
    return "\n".join(next((attempt for attempt in narrower if len(attempt) <= len(lines)), lines))


def _wrapped(pieces: list[str], room: float) -> list[str]:
    lines = [""]
    for piece in pieces:
        if lines[-1] and width_of((lines[-1] + piece).rstrip()) > room:
            lines.append("")
        lines[-1] += piece
    return lines


def centred(text: object, room: int) -> object:
    """The text between spaces that fill `room` halves of a Chinese character, as on an underlined blank. A filter."""
    if not isinstance(text, str):
        return text
    spare = max(room - half_widths(text), 2)
    return f"{' ' * (spare // 2)}{text}{' ' * (spare - spare // 2)}"


def padded(text: object, room: int) -> object:
    """Likewise, with all the spaces after it."""
    return text + " " * (room - half_widths(text)) if isinstance(text, str) else text


def half_widths(text: str) -> int:
    return sum(1 if char.isascii() else 2 for char in text)
