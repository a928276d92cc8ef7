"""Parse what technicians type. Each parser returns the text's one meaning, or raises `Unreadable`."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache

from .._calibration.method.rounding import places_of, plain, trimmed
from .._calibration.record import Certified, Span
from .._common.text import cached_for_short_texts, printable
from .cells import Cell, ErrorValue, Sheet, without_single_noise
from .fonts import RAISED

# One character for one, so that positions hold. NFKC is no use here: it reads 0.07² as 0.072.
_FOLD = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys(map(ord, "−‐‑‒–—―﹣"), ord("-"))
    | dict.fromkeys(map(ord, "\u3000\xa0\u2002\u2003\u2009\u202f\u200b\ufeff\t\r\n"), ord(" "))
    | str.maketrans("µ〜∼。﹒﹤﹕∶【】〔〕∕𝑈𝑘", "μ~~..<::()()/uk")
)
_FOLD = {code: ord(chr(folded).lower()) for code, folded in _FOLD.items()}
_FOLD |= {code: code + 32 for code in range(ord("A"), ord("Z") + 1)}

UNSIGNED = r"(?:[0-9]{1,20}(?:[.,][0-9]{1,20}|\.)?|\.[0-9]{1,20})(?:e[-+]?[0-9]{1,2})?"
NUMBER = rf"(?:[-+] ?)?{UNSIGNED}"
MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")  # 1,234: is the comma a decimal point?
# Powers of ten from each unit to mg/kg.
UNITS = {"mg/kg": 0, "μg/g": 0, "ppm": 0, "10-6": 0, "μg/kg": -3, "ng/g": -3, "ppb": -3, "10-9": -3}
_ANY_UNIT = re.compile(r"[a-zμ]+/[a-zμ]+|pp[mbt]|10-[0-9]+|%|cps")
_A_RECORDS_FIGURES = 11  # its blank alone has so many
_NOT_DETECTED = re.compile(r"n\.? ?d\.?|n/?a|[<≤>≥].*|b?[dl]o[dq]|bdl|.{0,3}(?:未检出|未测出|低于|小于).{0,6}")
_EMPTY = re.compile(r"[-/\\_~ ]*|[-( ]*以 *下 *空 *白[-) ]*")
_CADMIUM = r"(?:(?:w ?\(cd\)|cd|镉)(?: ?\(cd\))?(?: ?含量)? ?[:=]? ?)?"
_DRY_BASIS = re.compile(r"\(?以?干基计?\)?")
EMPTY_BOXES = "□☐"
TICKS = f"{EMPTY_BOXES}☑☒■√✓✔"
_MANGLED = re.compile(r"[0-9](?:\.[0-9]+E[-+]|E\+)[0-9]+")
_LARGEST = Decimal(10) ** 9
_FLOAT_NOISE = Decimal("1E-12")


class Unreadable(Exception):
    """A cell has no value of the kind wanted. `key` names the message."""

    def __init__(self, key: str) -> None:
        super().__init__(key)
        self.key = key


@cached_for_short_texts
def fold(text: str) -> str:
    """Return the text in lower case, with its full-width forms, dashes and spaces as in ASCII."""
    return text.translate(_FOLD)


def tidy(cell: Cell) -> str:
    """Return a cell's folded text with single spaces. Raises Unreadable for an error or an uncalculated formula."""
    if isinstance(cell.value, ErrorValue):
        raise Unreadable("not-a-number.error" if cell.value.text else "not-a-number.formula")
    return _tidied(cell.text)


@cached_for_short_texts
def _tidied(typed: str) -> str:
    return " ".join(re.sub("_{2,}|^'", " ", fold(typed)).split())


def is_empty(cell: Cell) -> bool:
    """Whether a cell holds only a stroke, a rule or 以下空白, which mark it as unused."""
    return isinstance(cell.value, str) and bool(_EMPTY.fullmatch(fold(cell.value)))


def text(cell: Cell) -> str:
    """Return a cell's text as typed, on one line."""
    tidy(cell)
    return re.sub(r"\s*[\n\t]\s*", " ", re.sub(r"^\s*_{2,}|_{2,}\s*$", "", printable(cell.text))).strip()


def identifier(cell: Cell) -> str:
    """Read a serial or record number, unless Excel made a date of 3-12, 1.20E+06 of 12E5, or cut it to 15 digits."""
    typed = code(cell)
    if cell.date or _MANGLED.fullmatch(typed) or (isinstance(cell.value, Decimal) and _lost_digits(cell, cell.value)):
        raise Unreadable("ambiguous.identifier")
    return typed


def code(cell: Cell) -> str:
    typed = text(cell)
    if re.search(f"[{RAISED}₀-₉]", typed):
        raise Unreadable("ambiguous.raised")
    if typed and not typed.strip(TICKS):
        raise Unreadable("ambiguous.ticks")
    return typed


def _lost_digits(cell: Cell, value: Decimal) -> bool:
    # From 12 digits on, Excel shows six and an exponent, and that is all that a CSV keeps of them.
    shortened = re.fullmatch("[0-9]{16,}|[0-9]{6}0{6,}" if cell.format.places is None else "[0-9]{16,}", plain(value))
    return bool(cell.format.exponent or shortened or cell.format.hides_digits(value))


def chosen(cell: Cell) -> str:
    """Return a cell's text, or the option that is ticked in `☑符合 □不符合` or `符合☑ 不符合□`."""
    typed = text(cell)
    marks = re.findall(f"[{TICKS}]", typed)
    if not marks:
        return typed
    before, *options = (words.strip(" ,;，；、") for words in re.split(f"[{TICKS}]", typed))
    if before and not options[-1] and len(marks) > 1:
        before, options = "", [before, *options[:-1]]
    ticked = [words for mark, words in zip(marks, options, strict=True) if mark not in EMPTY_BOXES]
    if before or not all(options) or len(ticked) > 1:
        raise Unreadable("ambiguous.ticks")
    return ticked[0] if ticked else ""


def decimal(digits: str) -> Decimal:
    """Convert text that matches NUMBER to a Decimal."""
    return without_single_noise(Decimal(digits.replace(",", ".").replace(" ", "")))


@cached_for_short_texts
def _unit_text(note: str) -> str:
    squeezed = "".join(fold(unicodedata.normalize("NFKC", note)).split())
    squeezed = squeezed.replace("毫克", "mg").replace("微克", "μg").replace("千克", "kg").replace("ug", "μg")
    return re.sub(r"g[·•.*⋅]?(k?g)\^?-1", r"g/\1", squeezed.replace("10^", "10"))


@cached_for_short_texts
def unit_in(note: str) -> int | None:
    """Return the mass-fraction unit that a label's note names, as a power of ten, or None if it names none."""
    powers = {UNITS.get(unit) for unit in _ANY_UNIT.findall(re.sub(r"c[a-z]?/?(?=[mμn]g)", "", _unit_text(note)))}
    if None in powers or len(powers) > 1:
        raise Unreadable("ambiguous.unit")
    return powers.pop() if powers else None


def exact_unit(typed: str) -> int | None:
    """Return a unit's power of ten if the text is a mass-fraction unit and nothing else, or else None."""
    return UNITS.get(_unit_text(typed).strip("()/").lstrip("×x*"))


def _converted(digits: str, unit: str, default: int) -> Decimal:
    power = exact_unit(unit) if unit.strip() else default
    if power is None:
        raise Unreadable("not-a-number")
    if power and MAY_BE_THOUSANDS.fullmatch(digits):
        raise Unreadable("ambiguous.comma")
    value = decimal(digits).scaleb(power)
    if abs(value) >= _LARGEST:
        raise Unreadable("not-a-number")
    return trimmed(value.quantize(_FLOAT_NOISE)) if places_of(value) > places_of(_FLOAT_NOISE) else value


def quantity_text(cell: Cell) -> str:
    """Return a number as text with the unit that its format shows, or else the text that was typed."""
    if not isinstance(cell.value, Decimal):
        return _DRY_BASIS.sub("", tidy(cell)).strip()
    if cell.format.is_date:
        raise Unreadable("not-a-number.date")
    value = cell.format.padded(cell.value)
    digits = format(value.normalize(), "e") if places_of(value) > 20 else plain(value)
    before, after = map(fold, cell.format.around)
    if exact_unit(before) is not None:
        before, after = "", before + after
    return f"{before}{digits} {'%' if cell.format.percent else ''}{after.strip()}".strip()


def mass_fraction(cell: Cell, default: int = 0) -> Decimal:
    """Read a mass fraction in mg/kg. `default` is the power of ten for a cell that names no unit."""
    return _mass_fraction(quantity_text(cell), default)


@lru_cache(maxsize=1024)  # a batch has the same few hundred readings again and again
def _mass_fraction(typed: str, default: int) -> Decimal:
    match = re.fullmatch(rf"({NUMBER})(?![0-9])(.*)", typed)
    if not match:
        raise Unreadable("not-a-number.not-detected" if _NOT_DETECTED.fullmatch(typed) else "not-a-number")
    return _converted(match[1], match[2], default)


def parts(cell: Cell) -> list[Cell]:
    """Return a cell for each number if this one lists three or more, as a pasted row does, or else the cell itself."""
    if not isinstance(cell.value, str):
        return [cell]
    typed = tidy(cell)
    pieces = re.split(r" ?[;、/] ?|, | " + ("|," if "." in typed else ""), typed.rstrip(";、,"))
    well_formed = all(re.fullmatch(NUMBER, piece) and piece.strip(".") == piece for piece in pieces)
    return [replace(cell, value=piece) for piece in pieces] if len(pieces) >= 3 and well_formed else [cell]


def looks_numeric(cell: Cell) -> bool:
    """Whether a cell was meant as a number, even if it is not one: 0.2.47, ND, #DIV/0!."""
    if not isinstance(cell.value, str):
        return True
    typed = tidy(cell)
    if _NOT_DETECTED.fullmatch(typed) or re.match("#[a-z]", typed) or len(parts(cell)) > 1:
        return True
    bare = re.sub(rf"^{_CADMIUM}|毫克|微克|千克", "", typed)
    return len(bare) <= 32 and bool(re.fullmatch(r"[-+(±= ]*[a-z]?\.?[0-9][^\u4e00-\u9fff]*", bare))


def certified(cell: Cell, default: int = 0) -> tuple[Certified, Decimal | None]:
    """Read a certified value such as `Cd: 0.11`, `<0.01` or `(0.11±0.01) mg/kg`, and its ± if it has one."""
    typed = re.sub(r"[,;(]? ?\bk ?= ?[0-9.]+ ?\)?$|\((?:cd|镉)\)$", "", quantity_text(cell)).strip()
    pattern = rf"{_CADMIUM}(<|小于|低于)? ?\(? ?({UNSIGNED})(?![0-9])([^±]*?)(?:(?:±|\+/-) ?({UNSIGNED})(?![0-9])(.*))?"
    match = re.fullmatch(pattern, typed)
    if not match:
        raise Unreadable("not-a-number")
    below, digits, unit, spread, last_unit = (group.strip(" )") if group else "" for group in match.groups())
    value = Certified(_converted(digits, unit or last_unit, default), below=bool(below))
    return value, _converted(spread, last_unit or unit, default) if spread else None


def mass_range(cell: Cell, default: int = 0) -> Span:
    """Read the range of contents that a set of materials covers, such as `(0.007～0.62) mg/kg`."""
    pattern = rf"{_CADMIUM}\(? ?<?({UNSIGNED})(?![0-9])([^~至]*?)[~至-] ?({UNSIGNED})(?![0-9]) ?\)?(.*)"
    match = re.fullmatch(pattern, quantity_text(cell))
    if not match:
        raise Unreadable("not-a-number")
    low, high = _converted(match[1], match[2].strip() or match[4], default), _converted(match[3], match[4], default)
    return Span(*sorted((low, high)))


def coverage_factor(typed: str) -> Decimal | None:
    """Return the k in folded text such as `u=0.01 mg/kg (k=2)`, or None if it has none."""
    typed = re.sub("包含因子 ?k?", "k", typed)
    if not re.search(r"(?<![a-z/])k(?![a-z])", typed):
        return None
    match = re.search(r"(?<![a-z/])k ?[=:]? ?([0-9](?:[.,][0-9]{1,4})?)(?![0-9])", typed)
    if not match or decimal(match[1]) < 1:
        raise Unreadable("material-uncertainty.k")
    return decimal(match[1])


def expanded_uncertainty(cell: Cell, default: int, *, relative: bool) -> tuple[Decimal, bool] | None:
    """Read U, and whether it is in percent. Return None for a grade or anything else that is no uncertainty.

    `default` and `relative` are what the column's heading says, for a bare number.
    """
    typed = quantity_text(cell)
    typed = re.sub(r"(?:包含因子 ?k?|(?<![a-z/])k) ?[=:]? ?[0-9.,]+|(?:国家)?[一二]级|(?<![a-z])p ?= ?95 ?%", "", typed)
    name = r"(相对)?(?:扩展)?(?:不确定度)? ?:? ?(?:u(?:95)? ?[_(]?(rel|r)?\)?)? ?[=:]? ?"
    match = re.fullmatch(rf"{_CADMIUM}{name}±? ?({UNSIGNED})(?![0-9])(.*)", typed.strip(" ,;()"))
    if not match or not decimal(match[3]):
        return None
    # Lower-case u is the standard uncertainty, which is half as large.
    if re.match(r"\s*[uｕ]", cell.text) and coverage_factor(tidy(cell)) is None:
        raise Unreadable("ambiguous.standard-uncertainty")
    unit = match[4].strip(" ,;()")
    if unit == "%" or (relative and not unit and decimal(match[3]) >= 1):
        return decimal(match[3]), True
    if match[1] or match[2] or (relative and not unit):
        raise Unreadable("ambiguous.relative")
    return None if unit and exact_unit(unit) is None else (_converted(match[3], unit, default), False)


def span(cell: Cell, unit: str) -> Span:
    """Read a value, a range such as 21.5~23.0, or 23±2. `unit` is a regular expression."""
    typed = re.sub(rf"(?:{unit})|[()]", " ", quantity_text(cell)).strip(" ,;")
    match = re.fullmatch(rf"({NUMBER}) *(?:(~|-{{1,2}}|至|到|±) *({NUMBER}))? *", typed)
    if not match:
        raise Unreadable("not-a-number")
    first, second = decimal(match[1]), decimal(match[3] or match[1])
    if max(abs(first), abs(second)) >= _LARGEST:
        raise Unreadable("not-a-number")
    return Span(*sorted((first - second, first + second) if match[2] == "±" else (first, second)))


def temperature(cell: Cell) -> Span:
    return span(cell, "℃|[°º˚] ?c|摄氏度|[°度c]")


def humidity(cell: Cell) -> Span:
    found = span(cell, r"%|r\.?h\.?")
    if found.low < 0 or found.high > 100:
        raise Unreadable("not-a-number.humidity")
    if found.high <= 1:  # 0.55, or 0.55 % after a percent sign was added to it
        raise Unreadable("ambiguous.humidity")
    return found


def typed_result(cell: Cell, default: int, *, percent: bool) -> tuple[tuple[Decimal, bool], ...]:
    """Return each meaning that a result's cell may have, as (value, is a percentage). Text has none."""
    try:
        match = re.match(rf"(?:[a-zδ_ ]{{1,6}}= ?)?({NUMBER})([^(,]*)", quantity_text(cell))
        if not match or abs(decimal(match[1])) >= _LARGEST:
            return ()
        value, unit = decimal(match[1]), match[2].strip()
        if unit == "%":
            return ((value, True),)
        absolute = (_converted(match[1], unit, default), False)
    except Unreadable:
        return ()
    return (absolute, (value, True), (value.scaleb(2), True)) if percent and not unit else (absolute,)


def has_readings(sheets: Sequence[Sheet], apart_from: Collection[tuple[str, int]] = ()) -> bool:
    """Whether these sheets have about as many small figures as a record, outside these rows."""
    cells = (cell for sheet in sheets for (row, _), cell in sheet.cells.items() if (sheet.name, row) not in apart_from)
    text = " ".join(fold(cell.text) for cell in cells)
    figure = "[0-9]+" if re.search("[μun]g/|ppb", text) else r"(?<![0-9])0\.[0-9]"
    return len(re.findall(figure, text)) >= _A_RECORDS_FIGURES
