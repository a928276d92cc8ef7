"""Trace each series to its reference material (4.2, 6 j)."""

import datetime
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from ..findings import Finding, Term, deviation, error, notice
from ..record import Certified, Record, Series, Standard

_HOME_MADE = re.compile(
    "(?<!非)(?:自(?:行)?(?:制|配|研|备)|内部(?!编号|代号|管理)|质控|质量控制|内控|留样|加标)"
    "|in-?house|home-?made|qualitycontrol|(?<![a-z])qc(?![a-z])"
)
_NEVER_RICE = re.compile("土壤|沉积物|溶液|标(?:准)?(?:储备|贮备|工作|使用)?液|水中|秸秆|soil|solution")
_OTHER_FOOD = re.compile("[小大燕荞]麦|麦粉|面粉|玉米|[大黄绿]豆|高粱|茶叶|菠菜|奶粉|乳粉|wheat|maize|corn")
_RICE = re.compile("大米|稻|糙米|[籼粳]米|(?<!玉)米粉|rice")
_OTHER_ELEMENT = re.compile(
    "[铅砷铬汞铜锌镍硒锰]|(?<![A-Za-z])(?:Pb|As|Cr|Hg|Cu|Zn|Ni|Se|Mn|(?i:lead|arsenic|chromium|mercury))(?![A-Za-z])"
)


def code_key(code: str) -> str:
    """Codes are the same whatever their case, spaces or width: GBW（E） 100361 is GBW(E)100361."""
    return "".join(unicodedata.normalize("NFKC", code).casefold().split())


def codes_of(standard: Standard) -> set[str]:
    """Whatever identifies a material. Labs put its GBW number in any column, and a batch after it."""
    text = unicodedata.normalize("NFKC", f"{standard.name};{standard.code};{standard.certificate}").casefold()
    found = re.findall(r"gbw[\s(\[【_-]*(e?)[\s)\]】_-]*([0-9]+(?:[a-z](?![a-z]))?)", text)
    numbers = [f"gbw(e){digits}" if kind else f"gbw{digits}" for kind, digits in found]
    bare = re.split(r"[\s(,;]*批", standard.code)[0]
    return set(map(code_key, (standard.code, standard.certificate, bare, *numbers))) - {""}


def trace(series: Series, record: Record, register: Sequence[Standard]) -> tuple[Standard | None, list[Finding]]:
    """A row of the form's table is final; the lab's register serves only where there is none."""
    if series.certified is None:
        return None, []
    about = {"value": series.certified, "code": series.code}
    findings = []
    table = [row for row in record.standards if not row.covers]
    matches = _matches(series, table)
    if not matches and any(point.material for point in record.points):
        matches = _from_sets(series, record)
    if not matches:
        registered = _matches(series, register)
        registered = [entry for entry in registered if is_in_use(entry, record.header.date)] or registered
        # A row that names the registered material but gives another value is still final.
        matches = [row for row in table if any(codes_of(row) & codes_of(entry) for entry in registered)]
        if not matches and registered:
            matches = registered
            findings.append(notice("material-from-register", series.cell, **about | {"code": matches[0].code}))
    matches = matches or _from_sets(series, record)
    if not matches:
        if not any(row.range_text for row in record.standards):
            return None, [error("material-unknown.table", series.cell, **about)]
        return None, [error("material-unknown.code" if series.code else "material-unknown", series.cell, **about)]
    if len(matches) > 1:
        codes = ", ".join(map(with_lot, matches))
        return None, [error("ambiguous.material", series.cell, codes=codes, **about)]
    material = matches[0]
    if material.certified is None and not material.range_text:
        material = replace(material, certified=series.certified)
    if material.certified is None or not agrees(series.certified, material.certified):
        about |= {"code": name_of(material), "other": material.range_text}
        return None, [error("ambiguous.certified", series.cell, **about)]
    return _with_own_uncertainty(material, series, record, findings), findings


def _beside(series: Series, record: Record) -> Series:
    """The repeatability and the blank need not say again what the point with their certified value says."""
    same = (point for point in record.points if point.certified == series.certified and point.material)
    twin = next((point for point in same if code_key(series.code) in ("", code_key(point.code))), series)
    return series if series.material else twin


def _from_sets(series: Series, record: Record) -> list[Standard]:
    """The series' own material, out of a row for a whole set."""
    assert series.certified
    code = _beside(series, record).code
    return [
        replace(row, code=code or row.code, certified=series.certified)
        for row in record.standards
        if row.covers and row.covers.low <= series.certified.value <= row.covers.high and _may_hold(row, code)
    ]


def _may_hold(row: Standard, code: str) -> bool:
    """A set may list its codes, or give only their range or the name of their series."""
    listed = code_key(f"{row.code} {row.certificate}")
    return code_key(code) in listed or not re.search("[、,;]", listed) or bool(re.search("[~等至]", listed))


def _with_own_uncertainty(material: Standard, series: Series, record: Record, findings: list[Finding]) -> Standard:
    """U may stand beside the point. Where the standards table gives one too, they must agree."""
    own = _beside(series, record).material
    if own is None:
        return material
    if material.expanded is None or (material.covers and own.expanded):
        return replace(
            material,
            expanded=own.expanded,
            relative=own.relative,
            k=own.k or material.k,
            uncertainty_text=own.uncertainty_text or material.uncertainty_text,
            cells={**material.cells, **own.cells},
            findings=(*material.findings, *own.findings),
        )
    if own.expanded and own.relative == material.relative and own.expanded != material.expanded:
        about = {"text": own.uncertainty_text or own.range_text, "other_cell": material.cells.get("uncertainty", "")}
        about["other"] = material.uncertainty_text or material.range_text
        findings.append(error("ambiguous.uncertainty", own.cells.get("uncertainty"), **about))
    return material


def row_of(material: Standard, record: Record) -> Standard:
    """What the certificate prints for a material: the row of its set, if it is one of a set."""
    sets = (row for row in record.standards if row.covers and row.covers == material.covers)
    return next((row for row in sets if _may_hold(row, material.code) or row.code == material.code), material)


def _matches(series: Series, rows: Sequence[Standard]) -> list[Standard]:
    assert series.certified
    if series.code:
        named = code_key(series.code)
        found = [row for row in rows if named in codes_of(row)] or [
            row for row in rows if named in (code_key(row.serial), code_key(f"{row.code}批号{row.lot}"))
        ]
    else:
        found = [row for row in rows if row.certified == series.certified] or [
            row for row in rows if row.certified and agrees(series.certified, row.certified)
        ]
    return list(dict.fromkeys(found))


def agrees(stated: Certified, actual: Certified) -> bool:
    """`<0.01` on the form is true of a material certified at 0.007."""
    return stated == actual or (stated.below and actual.value < stated.value)


def name_of(standard: Standard) -> str:
    return standard.code or standard.certificate or standard.name or standard.range_text


def other_element(material: Standard) -> str:
    """The element that a material's name or value names, if neither names cadmium."""
    texts = f"{material.name} {material.range_text}"
    named = _OTHER_ELEMENT.search(texts)
    return named[0] if named and not re.search("镉|[Cc][Dd]", texts) else ""


def is_of_another_kind(material: Standard) -> bool:
    return _is_not_certified_rice(material.name) or bool(re.search("自(?:行)?[制配]", material.supplier))


def with_lot(material: Standard) -> str:
    """As it is named beside the readings."""
    return f"{name_of(material)} 批号 {material.lot}" if material.lot else name_of(material)


def check_material(material: Standard, date: datetime.date | None, *, needs_uncertainty: bool) -> Iterator[Finding]:
    """A material that the calibration relied on."""
    name, cells = name_of(material), material.cells
    unread = [f for f in material.findings if needs_uncertainty or f.cell != cells.get("uncertainty")]
    yield from unread
    explained = {finding.cell for finding in unread}
    if needs_uncertainty and material.expanded is None:
        if not explained & {cells.get("uncertainty"), cells.get("k")}:
            key = "material-uncertainty.column" if _has_no_column(material, "uncertainty") else "material-uncertainty"
            yield error(key, cells.get("uncertainty"), name=name, text=material.uncertainty_text)
    elif needs_uncertainty and _dwarfs_its_value(material):
        yield error("material-uncertainty.size", cells.get("uncertainty"), name=name, text=material.uncertainty_text)
    elif needs_uncertainty:
        yield from check_coverage_factor(material)
    if element := other_element(material):
        yield error("ambiguous.element", cells.get("name"), name=material.name, element=element)
    if is_of_another_kind(material):
        yield deviation("material-kind", cells.get("name"), name=f"{material.name} {material.code}".strip())
    if not codes_of(material):
        yield _missing(material, "code")
    if not material.supplier:
        yield notice("supplier-missing", cells.get("supplier"), name=name)
    if material.expiry is None:
        if cells.get("expiry") not in explained:
            yield _missing(material, "expiry")
    elif is_expired(material, date):
        yield error("material-expired", cells.get("expiry"), name=name, expiry=material.expiry, date=date)


def _has_no_column(material: Standard, part: str) -> bool:
    """Whether it stands on the form, in a table where no column was recognised for this part."""
    return bool(material.cells) and part not in material.cells


def _missing(material: Standard, part: str) -> Finding:
    if _has_no_column(material, part):
        return error("missing-field.column", field=Term(f"standard.{part}"))
    return error(
        "missing-field.material", material.cells.get(part), name=name_of(material), field=Term(f"standard.{part}")
    )


def check_coverage_factor(material: Standard) -> Iterator[Finding]:
    if material.k is None:
        yield notice("coverage-factor-assumed", material.cells.get("uncertainty"), name=name_of(material))


def has_known_uncertainty(material: Standard) -> bool:
    """Whether its U can be relied on without asking. A k that was given and could not be read leaves U unknown."""
    texts = f"{material.uncertainty_text} {material.range_text}"
    gives_a_k = "k" in material.cells or re.search("k(?!g)", code_key(texts))
    if material.expanded is None or (gives_a_k and material.k is None):
        return False
    return not _dwarfs_its_value(material)


def _is_not_certified_rice(name: str) -> bool:
    """4.2. A name that says nothing either way is no finding."""
    key = code_key(name)
    return bool(
        _HOME_MADE.search(key) or _NEVER_RICE.search(key) or (_OTHER_FOOD.search(key) and not _RICE.search(key))
    )


def is_in_use(entry: Standard, date: datetime.date | None) -> bool:
    return not is_expired(entry, date) and not is_withdrawn(entry, date)


def is_withdrawn(entry: Standard, date: datetime.date | None) -> bool:
    return bool(entry.withdrawn and date and entry.withdrawn <= date)


def _dwarfs_its_value(material: Standard) -> bool:
    whole = 100 if material.relative else material.certified and material.certified.value
    return bool(whole and material.expanded and material.expanded >= whole)


def check_codes(used: Sequence[Standard]) -> Iterator[Finding]:
    """One code with two certified values is a row that was copied and only half changed."""
    for first, second in combinations(used, 2):
        if (
            first.code
            and not (first.covers and re.search("[、,;~等至]|系列", code_key(first.code)))
            and all(getattr(first, name) == getattr(second, name) for name in ("code", "certificate", "lot", "serial"))
            and first.certified != second.certified
        ):
            about = {"code": first.code, "first": first.certified, "second": second.certified}
            yield error("ambiguous.code", second.cells.get("code"), **about)


def check_other_row(row: Standard, date: datetime.date | None) -> Iterator[Finding]:
    """Equipment is printed on the certificate, so it must be legible and in date. An unused material is not."""
    name, cell = f"{row.name} {row.code}".strip(), row.cells.get("expiry")
    if row.is_equipment:
        yield from row.findings
        if not (row.expiry or row.expiry_text or row.findings):
            yield notice("equipment-undated", cell, name=name)
    if is_expired(row, date):
        kind, key = (deviation, "equipment-expired") if row.is_equipment else (notice, "unused-material-expired")
        yield kind(key, cell, name=name, expiry=row.expiry)


def is_expired(standard: Standard, date: datetime.date | None) -> bool:
    return bool(standard.expiry and date and standard.expiry < date)
