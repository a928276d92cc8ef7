"""Table 1 and the conditions of clauses 4 and 5, as data. Mass fractions are in mg/kg."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum
from typing import Any

TITLE = "荧光定量食品重金属检测仪校准规范"


class Band(StrEnum):
    """The three ranges of Table 1."""

    LOW = "low"
    MID = "mid"
    HIGH = "high"


@dataclass(frozen=True)
class Specification:
    """Table 1: the bands, and the limits that an analyzer is judged by. Each certificate stores its own."""

    mid_from: Decimal
    high_from: Decimal
    low: Decimal  # the limit of the indication error in each band: in mg/kg here, and in percent in the next two
    mid: Decimal
    high: Decimal
    rsd: Decimal
    detection_limit: Decimal
    is_the_labs: bool = False  # some limit is not Table 1's

    def band_of(self, certified: Decimal) -> Band:
        """The certified value picks the band, never the measured mean (5.2)."""
        if certified < self.mid_from:
            return Band.LOW
        return Band.MID if certified < self.high_from else Band.HIGH

    def error_limit(self, band: Band) -> Decimal:
        return {Band.LOW: self.low, Band.MID: self.mid, Band.HIGH: self.high}[band]

    def range_of(self, band: Band) -> str:
        """A band's certified values, as they are printed."""
        ranges = {
            Band.LOW: f"<{self.mid_from}",
            Band.MID: f"[{self.mid_from}～{self.high_from})",
            Band.HIGH: f"≥{self.high_from}",
        }
        return f"{ranges[band]} mg/kg"

    def with_limits(self, limits: Mapping[str, Decimal]) -> "Specification":
        """The specification with a lab's own limits, by their names in `LIMITS`."""
        changed: dict[str, Any] = {name: limit for name, limit in limits.items() if limit != getattr(self, name)}
        return replace(self, **changed, is_the_labs=True) if changed else self


TABLE_1 = Specification(
    mid_from=Decimal("0.2"),
    high_from=Decimal("0.4"),
    low=Decimal("0.05"),
    mid=Decimal(25),
    high=Decimal(15),
    rsd=Decimal(10),
    detection_limit=Decimal("0.05"),
)
LIMITS = {"low": "mg/kg", "mid": "%", "high": "%", "rsd": "%", "detection_limit": "mg/kg"}  # with their units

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
