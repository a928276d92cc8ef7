"""Warn of reference materials that would spoil a trip, before anyone leaves."""

import datetime
from collections.abc import Iterator, Sequence

from ..._calibration.checks.traceability import codes_of, is_in_use, is_of_another_kind, with_lot
from ..._calibration.findings import Finding, Term, notice
from ..._calibration.method import specification as spec
from ..._calibration.record import Standard

_SOON = datetime.timedelta(30)


def band_of(material: Standard) -> spec.Band | None:
    """The band of a material's certified value, or None for a blank."""
    assert material.certified
    is_blank = material.certified.below or material.certified.value < spec.BLANK_BELOW
    return None if is_blank else spec.TABLE_1.band_of(material.certified.value)


def expiring_soon(materials: Sequence[Standard], today: datetime.date) -> Iterator[Finding]:
    for material in materials:
        if is_in_use(material, today) and material.expiry and material.expiry <= today + _SOON:
            yield notice("material-expires", name=with_lot(material), value=material.certified, expiry=material.expiry)


def before_a_trip(materials: Sequence[Standard], today: datetime.date) -> Iterator[Finding]:
    """What has expired and has no successor, what soon will, and each band that has no material."""
    valid = [material for material in materials if is_in_use(material, today)]
    for material in materials:
        has_a_successor = any(codes_of(material) & codes_of(other) for other in valid)
        if material not in valid and not material.withdrawn and not has_a_successor:
            about = {"name": with_lot(material), "value": material.certified, "expiry": material.expiry}
            yield notice("material-expires.past", **about)
    yield from expiring_soon(materials, today)
    covered = {band_of(material) for material in valid if not is_of_another_kind(material)}
    for band in (*spec.Band, None):
        if band not in covered:
            contents = spec.TABLE_1.range_of(band) if band else f"<{spec.BLANK_BELOW} mg/kg"
            yield notice("material-lacking", use=Term(f"band.{band}" if band else "item.blank"), contents=contents)
