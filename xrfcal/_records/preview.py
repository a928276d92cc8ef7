"""The form's formulas, which show results at the depot. They are a preview by simple acceptance, and are never used.

Each stays blank until its series is complete. They keep to functions that every Excel and WPS has.
"""

from .._calibration.method import specification as spec
from .._calibration.method.specification import Specification

PASS, FAIL, UNDECIDED = "符合", "不符合", "待定"
_PLACES = 10  # binary noise must not fail a result that is on its limit
_TIE_PLACES = 7
ABSOLUTE, PERCENT, FINE = 3, 1, 4  # the decimals shown of an error in mg/kg, a percentage, and all else


def _when_complete(readings: str, count: int, result: str) -> str:
    return f'=IF(COUNT({readings})={count},{result},"")'


def _within(value: str, limit: object) -> str:
    return f'IF(ROUND(ABS({value}),{_PLACES})<={limit},"{PASS}","{FAIL}")'


def _half_to_even(value: str, places: object) -> str:
    """Return a formula that cuts off a tie after an even digit (GB/T 8170), which a cell's format would round up."""
    return f"IF(ROUND(MOD(ABS({value})*10^{places},2),{_TIE_PLACES})=0.5,ROUNDDOWN({value},{places}),{value})"


def mean(readings: str) -> str:
    return _when_complete(readings, spec.POINT_READINGS, _half_to_even(f"AVERAGE({readings})", FINE))


def is_relative(certified: str, limits: Specification) -> str:
    return f"{certified}>={limits.mid_from}"


def _error(certified: str, readings: str, limits: Specification) -> str:
    """Return the formula of the indication error: in mg/kg in the low band, and otherwise in percent."""
    return f"ROUND((AVERAGE({readings})-{certified})*IF({is_relative(certified, limits)},100/{certified},1),{_PLACES})"


def error(certified: str, readings: str, mean: str, limits: Specification) -> str:
    shown = _half_to_even(
        _error(certified, readings, limits), f"IF({is_relative(certified, limits)},{PERCENT},{ABSOLUTE})"
    )
    return f'=IF(AND(ISNUMBER({mean}),N({certified})>0),{shown},"")'


def error_verdict(certified: str, readings: str, shown: str, limits: Specification) -> str:
    """Return the formula of a point's verdict. It uses the readings, since the error's cell `shown` may be rounded."""
    above_the_low_band = f"IF({certified}<{limits.high_from},{limits.mid},{limits.high})"
    limit = f"IF({certified}<{limits.mid_from},{limits.low},{above_the_low_band})"
    return f'=IF(ISNUMBER({shown}),{_within(_error(certified, readings, limits), limit)},"")'


def _rsd(readings: str) -> str:
    return f"STDEV({readings})/AVERAGE({readings})*100"


def rsd(readings: str) -> str:
    result = f'IF(ROUND(AVERAGE({readings}),{_PLACES})>0,{_half_to_even(_rsd(readings), PERCENT)},"")'
    return _when_complete(readings, spec.REPEATABILITY_READINGS, result)


def rsd_verdict(readings: str, shown: str, limits: Specification) -> str:
    verdict = f'IF(ISNUMBER({shown}),{_within(_rsd(readings), limits.rsd)},"{UNDECIDED}")'
    return _when_complete(readings, spec.REPEATABILITY_READINGS, verdict)


def blank_deviation(readings: str) -> str:
    return _when_complete(readings, spec.BLANK_READINGS, _half_to_even(f"STDEV({readings})", FINE))


def detection_limit(readings: str) -> str:
    """Return the detection limit's formula. It stays blank if all readings are equal, or the analyzer clips at 0."""
    is_clipped = f"AND(MIN({readings})>=0,2*COUNTIF({readings},0)>{spec.BLANK_READINGS})"
    shown = _half_to_even(f"3*STDEV({readings})", FINE)
    result = f'IF(OR(MAX({readings})=MIN({readings}),{is_clipped}),"",{shown})'
    return _when_complete(readings, spec.BLANK_READINGS, result)


def detection_limit_verdict(readings: str, shown: str, limits: Specification) -> str:
    verdict = f'IF(ISNUMBER({shown}),{_within(f"3*STDEV({readings})", limits.detection_limit)},"{UNDECIDED}")'
    return _when_complete(readings, spec.BLANK_READINGS, verdict)
