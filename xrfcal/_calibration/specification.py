"""Table 1 and the conditions of clauses 4 and 5, as data. Mass fractions are in mg/kg."""

from decimal import Decimal
from enum import StrEnum

TITLE = "荧光定量食品重金属检测仪校准规范"


class Band(StrEnum):
    """The three ranges of Table 1."""

    LOW = "low"
    MID = "mid"
    HIGH = "high"


MID_BAND_FROM = Decimal("0.2")
HIGH_BAND_FROM = Decimal("0.4")

# Table 1. The low band's limit is in mg/kg, the other two are in percent.
ERROR_LIMIT = {Band.LOW: Decimal("0.05"), Band.MID: Decimal(25), Band.HIGH: Decimal(15)}
RSD_LIMIT = Decimal(10)
DETECTION_LIMIT = Decimal("0.05")

POINT_READINGS = 3  # 5.2
REPEATABILITY_READINGS = 7  # 5.3
BLANK_READINGS = 11  # 5.4
BLANK_BELOW = Decimal("0.01")  # 5.4
SERIES_READINGS = 7  # C.3.1
COVERAGE_FACTOR = 2  # C.4

# 4.1, by the header's field: lowest, highest, unit.
ENVIRONMENT = {
    "temperature": (Decimal(15), Decimal(35), "℃"),
    "humidity": (Decimal(0), Decimal(80), "%"),
    "voltage": (Decimal(198), Decimal(242), "V"),
    "frequency": (Decimal(49), Decimal(51), "Hz"),
}

# What a certificate cannot do without (clause 6 and Appendix A).
REQUIRED_FIELDS = (
    "record_no",
    "customer",
    "customer_address",
    "instrument",
    "manufacturer",
    "model",
    "serial_no",
    "temperature",
    "humidity",
    "date",
    "calibrator",
    "checker",
)


def band_of(certified: Decimal) -> Band:
    """The certified value picks the band, never the measured mean (5.2)."""
    if certified < MID_BAND_FROM:
        return Band.LOW
    return Band.MID if certified < HIGH_BAND_FROM else Band.HIGH
