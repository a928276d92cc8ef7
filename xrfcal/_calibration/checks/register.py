"""Hold the materials of a record against the lab's register. These rules are ours."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial

from ..findings import Finding, Suggestion, doubt, error
from ..identity.spelling import distance
from ..method.rounding import places_of, plain
from ..record import Record, Standard
from .traceability import agrees, code_key, codes_of, is_expired, is_in_use, is_withdrawn, name_of


def check(used: Sequence[Standard], register: Sequence[Standard], date: datetime.date | None) -> Iterator[Finding]:
    for material in used if register else ():
        lots, meant = _lots(material, register), matching(material, register)
        gone = [entry for entry in meant if is_withdrawn(entry, date)]
        name, cells = name_of(material), material.cells
        if gone and gone == meant:
            yield error("material-withdrawn", cells.get("code"), name=name, withdrawn=gone[-1].withdrawn, date=date)
        elif gone:
            yield doubt("register-differs.withdrawn", cells.get("code"), name=name, withdrawn=gone[-1].withdrawn)
        elif (expiry := _expired_on(meant, material, date)) and not is_expired(material, date):
            form = _said(material)
            yield doubt("register-differs.expired", cells.get("expiry"), name=name, form=form, expiry=expiry, date=date)
        elif lots:
            earliest = _may_give_the_earliest(material, used, register)
            candidates = _of_its_lot(material, lots) or lots
            closest = min(candidates, key=lambda entry: len(_differences(material, entry, earliest)))
            if columns := _differences(material, closest, earliest):
                about = {"form": _said(material), "register": _said(closest)}
                yield doubt("register-differs", cells.get(columns[0]), name=name, **about)


def unregistered(used: Sequence[Standard], register: Sequence[Standard], record: Record) -> Iterator[Finding]:
    """A doubt for each material whose code or lot the register lacks, with what it has for that certified value."""
    for material in used if register else ():
        alike = [entry for entry in register if _same_value(material, entry)]
        coded = _with_its_code(material, register)
        if not coded and codes_of(material) and not (material.covers and alike):  # a set's code is not its members'
            key, part = "material-unregistered", "code"
        elif coded and material.lot and all(entry.lot for entry in coded) and not _of_its_lot(material, coded):
            key, part, alike = "material-unregistered.lot", "lot", [entry for entry in alike if entry in coded]
        else:
            continue
        in_use = (getattr(entry, part) for entry in alike if is_in_use(entry, record.header.date))
        nearest = sorted(dict.fromkeys(in_use), key=partial(distance, getattr(material, part)))
        rows = [n for n, row in enumerate(record.standards, 1) if (row.code, row.lot) == (material.code, material.lot)]
        proposed = (
            Suggestion(f"standards.{n}.{part}", value, source="register") for n in rows[:1] for value in nearest
        )
        found = doubt(key, material.cells.get(part), name=name_of(material), lot=material.lot)
        yield replace(found, suggestions=tuple(proposed))


def _expired_on(meant: Sequence[Standard], material: Standard, date: datetime.date | None) -> datetime.date | None:
    """The day on which the material expired, if every entry that it may be had expired by that date."""
    entries = [entry for entry in meant if not _is_another_lot(material, entry)]
    if not all(is_expired(entry, date) for entry in entries):
        return None
    return max((entry.expiry for entry in entries if entry.expiry), default=None)


def _is_another_lot(material: Standard, entry: Standard) -> bool:
    return bool(material.lot and entry.lot) and not _of_its_lot(material, [entry])


def was_used(entry: Standard, used: Sequence[Standard], register: Sequence[Standard]) -> bool:
    """Whether one of a record's materials is this very lot: by its number, or else by its expiry."""
    for material in used:
        if not codes_of(material) & codes_of(entry):
            continue
        if _of_its_lot(material, [entry]):
            return True
        differences = _differences(material, entry, _may_give_the_earliest(material, used, register))
        if (
            not _is_another_lot(material, entry)
            and entry in matching(material, register)
            and "expiry" not in differences
        ):
            return True
    return False


def matching(material: Standard, register: Sequence[Standard]) -> list[Standard]:
    """The entries that a material may be: by its lot, or else by code, value and expiry, or else by code alone."""
    lots = _lots(material, register)
    alike = [entry for entry in lots if _same_value(material, entry) and _same_expiry(material, entry)]
    return _of_its_lot(material, lots) or alike or lots


def _with_its_code(material: Standard, register: Sequence[Standard]) -> list[Standard]:
    return [entry for entry in register if codes_of(entry) & codes_of(material)]


def _lots(material: Standard, register: Sequence[Standard]) -> list[Standard]:
    found = _with_its_code(material, register)
    if not found:  # its code may be mistyped
        return [entry for entry in _of_its_lot(material, register) if _same_value(material, entry)]
    # A material out of a set may have only the whole set's codes. Its value tells which is its own.
    is_unnamed = material.covers and len({code_key(entry.code) for entry in found} | codes_of(material)) > 2
    return [entry for entry in found if _same_value(material, entry)] if is_unnamed else found


def _of_its_lot(material: Standard, lots: Sequence[Standard]) -> list[Standard]:
    return [entry for entry in lots if entry.lot and code_key(entry.lot) == code_key(material.lot or material.serial)]


def _may_give_the_earliest(material: Standard, used: Sequence[Standard], register: Sequence[Standard]) -> bool:
    """One expiry for a whole set is that of its member that expires first."""
    cell = material.cells.get("expiry")
    is_shared = (
        material.covers or sum(cell is not None and material.cells.get("expiry") == cell for material in used) > 1
    )
    return bool(is_shared) and any(_same_expiry(material, entry) for entry in register)


def _differences(material: Standard, entry: Standard, earliest: bool) -> list[str]:
    is_earlier = earliest and material.expiry and entry.expiry and material.expiry <= entry.expiry
    same = {
        "range": _same_value(material, entry),
        "uncertainty": _same_uncertainty(material, entry),
        "expiry": material.expiry is None or _same_expiry(material, entry) or is_earlier,
    }
    return [column for column in same if not same[column]]


def _same_value(material: Standard, entry: Standard) -> bool:
    return bool(material.certified and entry.certified and agrees(material.certified, entry.certified))


def _same_uncertainty(material: Standard, entry: Standard) -> bool:
    if material.expanded is None or entry.expanded is None or entry.certified is None:
        return True
    if (material.k or 2) != (entry.k or 2):
        return False
    if material.relative == entry.relative:
        return material.expanded == entry.expanded
    percent, absolute = (
        (material.expanded, entry.expanded) if material.relative else (entry.expanded, material.expanded)
    )
    in_mg, in_percent = entry.certified.value * percent / 100, absolute / (entry.certified.value or 1) * 100
    return _rounds_to(in_mg, absolute) or _rounds_to(in_percent, percent)


def _rounds_to(exact: Decimal, stated: Decimal) -> bool:
    return abs(exact - stated) <= Decimal(1).scaleb(-places_of(stated)) / 2


def _same_expiry(material: Standard, entry: Standard) -> bool:
    digits = 7 if material.expiry_is_month or entry.expiry_is_month else 10
    return str(material.expiry)[:digits] == str(entry.expiry)[:digits]


def _said(material: Standard) -> str:
    unit = "%" if material.relative else "mg/kg"
    expanded = f"U={plain(material.expanded)} {unit}" if material.expanded else ""
    k = f"k={plain(material.k)}" if material.k and material.expanded else ""
    return ", ".join(filter(None, (f"{material.certified} mg/kg", expanded, k, str(material.expiry or ""))))
