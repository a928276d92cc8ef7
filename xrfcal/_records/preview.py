"""The form's formulas, which show results at the depot. They are a preview by simple acceptance, and are never used.

Each stays blank until its series is complete. They keep to functions that every Excel and WPS has.
"""

from .._calibration import specification as spec
from .._calibration.specification import Band

PASS, FAIL, UNDECIDED = "符合", "不符合", "待定"
_PLACES = 10  # binary noise must not fail a result that is on its limit


def _when_complete(readings: str, count: int, result: str) -> str:
    return f'=IF(COUNT({readings})={count},{result},"")'


def _within(value: str, limit: object) -> str:
    return f'IF(ROUND(ABS({value}),{_PLACES})<={limit},"{PASS}","{FAIL}")'


def mean(readings: str) -> str:
    return _when_complete(readings, spec.POINT_READINGS, f"AVERAGE({readings})")


def is_relative(certified: str) -> str:
    return f"{certified}>={spec.MID_BAND_FROM}"


def error(certified: str, mean: str) -> str:
    """In mg/kg in the low band, and else in percent."""
    difference = f"ROUND(({mean}-{certified})*IF({is_relative(certified)},100/{certified},1),{_PLACES})"
    return f'=IF(AND(ISNUMBER({mean}),N({certified})>0),{difference},"")'


def error_verdict(certified: str, error: str) -> str:
    low, mid, high = (spec.ERROR_LIMIT[band] for band in Band)
    limit = f"IF({certified}<{spec.MID_BAND_FROM},{low},IF({certified}<{spec.HIGH_BAND_FROM},{mid},{high}))"
    return f'=IF(ISNUMBER({error}),{_within(error, limit)},"")'


def rsd(readings: str) -> str:
    result = f'IF(ROUND(AVERAGE({readings}),{_PLACES})>0,STDEV({readings})/AVERAGE({readings})*100,"")'
    return _when_complete(readings, spec.REPEATABILITY_READINGS, result)


def blank_deviation(readings: str) -> str:
    return _when_complete(readings, spec.BLANK_READINGS, f"STDEV({readings})")


def detection_limit(readings: str) -> str:
    """None where the readings are all equal, or the analyzer clips at zero."""
    is_clipped = f"AND(MIN({readings})>=0,2*COUNTIF({readings},0)>{spec.BLANK_READINGS})"
    result = f'IF(OR(MAX({readings})=MIN({readings}),{is_clipped}),"",3*STDEV({readings}))'
    return _when_complete(readings, spec.BLANK_READINGS, result)


def spread_verdict(readings: str, count: int, value: str, limit: object) -> str:
    return _when_complete(readings, count, f'IF(ISNUMBER({value}),{_within(value, limit)},"{UNDECIDED}")')
