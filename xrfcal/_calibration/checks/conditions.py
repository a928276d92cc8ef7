"""The conditions that a record must meet (clauses 4 to 6)."""

import datetime
import re
import unicodedata
from collections.abc import Iterator

from ..findings import Finding, Level, Term, at_level, deviation, doubt, error, notice
from ..header_fields import REQUIRED_FIELDS
from ..identity.names import names_them
from ..identity.spelling import letters
from ..method import specification as spec
from ..method.choices import Method
from ..method.results import Spread, clipped_zeros
from ..record import Certified, Record, Series, Standard
from . import appearance
from .traceability import code_key

_CLIPPING_NOTICE_FROM = 3
_NOT_ADJUSTED = re.compile("否|无|no|[未不]需?要?(?:进行)?(?:调整|校正)")
_SCREENING = re.compile("(?:初步?|快速?(?:检测)?)[筛篩]|^筛查(?!.*精)")
_QUANTITATIVE = re.compile("(?<!半)定量|[复複復][筛篩]")
_DENIED_MODE = re.compile(
    f"(?:[不非未没无][是有需]?)(?:做|用|经|进行|采用|使用)?(?:{_SCREENING.pattern}|{_QUANTITATIVE.pattern})"
)
_SPECIFICATION_CODE = re.compile(
    r"(?<![A-Za-z])[A-Z]{1,5}\d{0,2}(?:\s*/\s*[A-Z]+)?\s*(?:\([^()]{1,12}\))?\s*[A-Z]{0,4}\s*"
    r"\d[\d.]*(?:\s*[-—–－:]\s*\d{2,4})?"
)


def check_header(record: Record, today: datetime.date, method: Method) -> Iterator[Finding]:
    header, cells = record.header, record.cells
    unread = {finding.cell for finding in at_level(record.findings, Level.ERROR)} - {None}
    for name in REQUIRED_FIELDS:
        is_for_later = name == "checker" and method.checked_by_account
        if not getattr(header, name) and not is_for_later and cells.get(name) not in unread:
            key = "missing-field" if name in cells else "missing-field.label"
            yield error(key, cells.get(name), field=Term(f"field.{name}"))
    for name, (lowest, highest, unit) in spec.ENVIRONMENT.items():
        span = getattr(header, name)
        if span and not lowest <= span.low <= span.high <= highest:
            allowed = f"({lowest}～{highest}) {unit}" if lowest else f"≤{highest} {unit}"
            field = Term(f"field.{name}")
            yield deviation("environment", cells.get(name), field=field, value=f"{span} {unit}", allowed=allowed)
    if header.date and header.date > today:
        yield error("future-date", cells.get("date"), date=header.date, today=today)
    if header.date and header.received and header.received > header.date:
        yield error("date-order", cells.get("received"), received=header.received, date=header.date)
    is_the_forms_checker_final = not (method.allow_same_person or method.checked_by_account)
    if is_the_forms_checker_final and names_them(header.calibrator, header.checker):
        yield error("same-person", cells.get("checker"), name=header.checker)
    mode = _DENIED_MODE.sub("", code_key(header.mode))
    if _SCREENING.search(mode) and not _QUANTITATIVE.search(mode):  # 5.2 to 5.4
        yield deviation("mode", cells.get("mode"), text=header.mode)
    yield from appearance.check(header.appearance, cells.get("appearance"))


def basis(record: Record, title: str, code: str) -> tuple[str, list[Finding]]:
    """The specification to print (6 i). A code on the form is final; else the lab's settings serve."""
    typed, cell = record.header.basis, record.cells.get("basis")
    normal = unicodedata.normalize("NFKC", typed)
    setting = f"{code} 《{title.strip('《》')}》".strip()
    found = _SPECIFICATION_CODE.search(normal)
    same_code = bool(code) and _cites(normal, code)
    if found:
        printed = setting if same_code and len(normal) <= len(found[0]) + 2 else typed
        has_a_title = re.search("[\u4e00-\u9fff]{5}", normal.replace(found[0], ""))
        may_be_the_labs = letters(title) in letters(typed) or (not has_a_title and found[0].startswith("JJF"))
        differs = not same_code and (bool(code) or not may_be_the_labs)
    else:
        printed = setting
        differs = not same_code and letters(typed) not in letters(setting) and letters(title) not in letters(typed)
    findings = []
    if differs:
        findings.append(doubt("specification-differs", cell, typed=typed, setting=setting, printed=printed))
    if not found and not code:
        findings.append(notice("specification-code", cell))
    return printed, findings


def _cites(text: str, code: str) -> bool:
    """Whether a text has this code, however it is spaced and bracketed. Its year may be short, or left out."""
    own = _SPECIFICATION_CODE.search(unicodedata.normalize("NFKC", code))
    if not own:
        return letters(code) in letters(text)
    wanted, wanted_year = _code_and_year(own[0])
    for cited, year in map(_code_and_year, _SPECIFICATION_CODE.findall(text)):
        if cited == wanted and (not year or not wanted_year or year == wanted_year):
            return True
    return bool(re.search(f"{re.escape(letters(code))}(?![0-9])", letters(text))) and bool(wanted_year)


def _code_and_year(code: str) -> tuple[str, str]:
    """A code's letters and number, and the last two digits of its year."""
    year = re.search(r"[-—–－:]\s*\d{0,2}(\d\d)$", code)
    return (letters(code[: year.start()]), year[1]) if year else (letters(code), "")


def check_points(record: Record, limits: spec.Specification) -> Iterator[Finding]:
    if not record.points:
        yield error("missing-reading.section", item=Term("item.points"))
        return
    if record.before and _NOT_ADJUSTED.fullmatch(code_key(record.header.adjusted)):
        yield error("ambiguous.adjusted", record.cells.get("adjusted"), text=record.header.adjusted)
    for item, series in (
        *(("points", point) for point in record.points),
        *(("before", series) for series in record.before),
    ):
        yield from _check_count(series, item, spec.POINT_READINGS)
        if series.certified and not is_point_value(series.certified):
            yield error("not-a-number.certified", series.cell, value=series.certified)
    if all(series.certified for series in record.points):
        covered = {limits.band_of(series.certified.value) for series in record.points if series.certified}
        for band in spec.Band:
            if band not in covered:
                yield deviation("band-missing", band=Term(f"band.{band}"), contents=limits.range_of(band))


def is_point_value(certified: Certified) -> bool:
    return certified.value > 0 and not certified.below


def check_spread(
    series: Series | None, material: Standard | None, item: str, count: int, limits: spec.Specification
) -> Iterator[Finding]:
    """The repeatability or the blank series: its length and its material's range."""
    term = Term(f"item.{item}")
    if series is None:
        yield error("missing-reading.section", item=term)
        return
    yield from _check_count(series, item, count)
    if len(series.readings) > count:
        yield deviation("reading-count", series.readings[count].cell, item=term, found=len(series.readings), n=count)
    certified = (material and material.certified) or series.certified
    if certified is None:
        return
    if item == "blank":
        within = certified.value < spec.BLANK_BELOW or certified == Certified(spec.BLANK_BELOW, below=True)
        allowed = f"<{spec.BLANK_BELOW} mg/kg"
    else:
        within = limits.band_of(certified.value) is spec.Band.MID and not certified.below
        allowed = limits.range_of(spec.Band.MID)
    if not within:
        yield deviation("material-range", series.cell, item=term, value=certified, allowed=allowed)


def _check_count(series: Series, item: str, count: int) -> Iterator[Finding]:
    if series.sound and len(series.readings) < count:
        term = Term(f"item.{item}")
        has_no_place = not series.readings and series.next_cell == series.cell
        key = "missing-reading.column" if has_no_place else "missing-reading"
        yield error(key, series.next_cell, item=term, found=len(series.readings), n=count)


def check_determinable(repeatability: Spread | None, limit: Spread | None) -> Iterator[Finding]:
    if repeatability and repeatability.value is None:
        yield deviation("mean-not-positive", repeatability.series.readings[0].cell)
    if limit and len(set(limit.series.values)) == 1:
        yield deviation("no-spread", limit.series.readings[0].cell)
    elif limit and limit.value is None:
        counts = {"zeros": clipped_zeros(limit.series), "n": len(limit.series.readings)}
        yield deviation("no-spread.clipped", limit.series.readings[0].cell, **counts)
    elif limit and (zeros := clipped_zeros(limit.series)) >= _CLIPPING_NOTICE_FROM:
        yield notice("blank-clipped", limit.series.readings[0].cell, zeros=zeros)
