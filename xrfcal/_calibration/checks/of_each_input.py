"""Every input that reaches the certificate, with the codes of the findings that check it.

A test fails for a printed field that has no row here. The comments say where little can be checked, and why.
"""

from ..header_fields import FIELDS

_OWN_WORDS = ("placeholder",)  # free text, which only the checker can compare with the order or the nameplate
_NAME = ("missing-field", "placeholder")
_MATERIAL = ("register-differs", "placeholder")
_READINGS = ("outlier", "decisive-reading", "far-off", "resolution-differs")

# By the field's name, as `check --explain` gives it but without a row's number.
CHECKS: dict[str, tuple[str, ...]] = {
    **{field.name: field.checks for field in FIELDS.values() if field.checks},
    "standards.name": ("placeholder", "material-kind"),
    "standards.range": (*_MATERIAL, "material-unknown", "material-range"),
    "standards.uncertainty": (*_MATERIAL, "material-uncertainty", "uncertainty-over-limit"),
    "standards.code": (*_NAME, "material-unregistered", "material-withdrawn"),
    "standards.certificate": _OWN_WORDS,
    "standards.lot": ("placeholder", "material-unregistered", "material-withdrawn"),
    "standards.supplier": ("placeholder", "supplier-missing"),
    "standards.expiry": (*_MATERIAL, "material-expired", "equipment-expired"),
    "points.certified": ("material-unknown", "swapped", "band-missing"),
    "points.readings": (*_READINGS, "spread-differs", "copied-row", "too-perfect"),
    # An analyzer may be off by any amount before it is adjusted, so these have no limit to be held against.
    "before.certified": ("material-unknown", "swapped"),
    "before.readings": ("outlier", "spread-differs", "copied-row", "resolution-differs"),
    "repeatability.certified": ("material-unknown", "material-range", "far-off"),
    "repeatability.readings": (*_READINGS, "copied-readings", "reading-count"),
    "blank.certified": ("material-unknown", "material-range"),
    "blank.readings": ("outlier", "decisive-reading", "resolution-differs", "copied-readings", "no-spread"),
}


def checked_by(code: str) -> list[str]:
    """The inputs that this finding checks."""
    return [name for name, codes in CHECKS.items() if code in codes]
