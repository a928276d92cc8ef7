"""The formulas that check a sheet at the depot. Each takes addresses, and repeats a rule of `_calibration/checks/`.

They use no array formula and no function newer than Excel 2007, and each fits into an .xls file's 1,024 characters.
"""

from collections.abc import Mapping

from .._calibration.checks.plausibility import FAR_OFF, GAP_STEPS, NOISIER, SLIPPED_POINT
from .._calibration.method import specification as spec
from .._calibration.method.statistics import RANGE_COEFFICIENT

_NEVER_EXPIRES = 2958465  # the last day that a spreadsheet knows


def _tidied(cell: str, replacements: Mapping[str, str]) -> str:
    text = f"LOWER(ASC({cell}))"
    for old, new in {" ": "", **replacements}.items():
        text = f'SUBSTITUTE({text},"{old}","{new}")'
    return text


def is_unfilled(cell: str) -> str:
    return f'OR(TRIM({cell})="",LEFT(TRIM({cell}),2)="待填")'


def content_text(cell: str) -> str:
    return _tidied(cell, {"mg/kg": "", "cd": "", ":": "", "(": "", ")": "", "＜": "<"})


def content(text: str) -> str:
    """A certified value in mg/kg. One that is no number, such as <0.01, stays text."""
    figure = f'SUBSTITUTE(LEFT({text},FIND("±",{text}&"±")-1),"μg/kg","")'
    return f'IFERROR(ROUND(VALUE({figure})/IF(ISNUMBER(FIND("μg",{text})),1000,1),10),{text})'


def date_text(cell: str) -> str:
    """A date that was typed as text, with its year, month and day 20 spaces apart."""
    parts = _tidied(cell, {"年": "-", "月": "-", "日": "", ".": "-", "/": "-"})
    return f'SUBSTITUTE({parts},"-",REPT(" ",20))'


def date(cell: str, text: str) -> str:
    """A date as a day's number, whatever the computer's region, or else 0. A month alone stands for its last day."""
    year, month, day = (f"TRIM(MID({text},{start},20))" for start in (1, 21, 41))
    parsed = f'IF({day}="",DATE(VALUE({year}),VALUE({month})+1,0),DATE(VALUE({year}),VALUE({month}),VALUE({day})))'
    unparsed = f'IF(LEFT({text},2)="长期",{_NEVER_EXPIRES},0)'
    return f"IF(AND(N({cell})>36526,N({cell})<{_NEVER_EXPIRES}),N({cell}),IFERROR({parsed},{unparsed}))"


def condition_text(cell: str) -> str:
    """A value or a range without its units. A value below zero is then no number, and is outside in any case."""
    units = dict.fromkeys(("℃", "°c", "%", "rh", "(", ")"), "")
    return _tidied(cell, units | dict.fromkeys(("～", "-", "至", "→"), "~"))


def is_outside(cell: str, text: str, name: str) -> str:
    """Whether a temperature or a humidity is no number or range within clause 4.1."""
    lowest, highest, unit = spec.ENVIRONMENT[name]
    first = f'VALUE(LEFT({text},FIND("~",{text}&"~")-1))'
    last = f'VALUE(MID({text},IFERROR(FIND("~",{text}),0)+1,20))'
    scale = f"*IF(AND(ISNUMBER({cell}),N({cell})<=1),100,1)" if unit == "%" else ""  # a cell formatted as a percentage
    outside = f"OR(MIN({first},{last}){scale}<{lowest},MAX({first},{last}){scale}>{highest})"
    return f'IF({text}="",FALSE,IFERROR({outside},TRUE))'


def supply_text(cell: str) -> str:
    return _tidied(cell, {",": "|", "/": "|", "-": "|", "伏": "v", "赫兹": "hz"})


def supply_is_outside(text: str, name: str) -> str:
    """Whether the figure before V or Hz, in a text such as AC 220 V, 50 Hz, is outside clause 4.1."""
    lowest, highest, unit = spec.ENVIRONMENT[name]
    before = f'LEFT({text},FIND("{unit.lower()}",{text})-1)'
    figure = f"VALUE(RIGHT({before},2))"
    for length in (3, 4, 5):
        figure = f"IFERROR(VALUE(RIGHT({before},{length})),{figure})"
    return f"IFERROR(ABS({figure}-{(lowest + highest) / 2})>{(highest - lowest) / 2},FALSE)"


def is_screening(cell: str) -> str:
    def has(words: str) -> str:
        return f'ISNUMBER(FIND("{words}",SUBSTITUTE({cell},"半定量","")))'

    return f"AND({has('筛')},NOT(OR({has('定量')},{has('复筛')})))"


def has_text(readings: str) -> str:
    """Whether a reading is no number. A stroke only closes a cell that was not used."""
    return f"IFERROR(SUMPRODUCT(ISTEXT({readings})*(LEN(TRIM({readings}))>1))>0,TRUE)"


def smallest_gap(readings: str, resolution: str) -> str:
    """How far a reading must stand from the others to count at all."""
    last_place = f"IF(SUMPRODUCT(ABS(ROUND({readings},2)-{readings}))<1E-9,0.01,0.001)"
    return f"{GAP_STEPS}*IF(N({resolution})>0,{resolution},IFERROR({last_place},0.001))+1E-9"


def has_a_slipped_point(readings: str, gap: str) -> str:
    top, middle, bottom = f"MAX({readings})", f"MEDIAN({readings})", f"MIN({readings})"
    too_high = f"AND({middle}>0,{top}>={SLIPPED_POINT}*{middle},{top}-{middle}>{gap})"
    too_low = f"AND({bottom}>0,{middle}>={SLIPPED_POINT}*{bottom},{middle}-{bottom}>{gap})"
    return f"IFERROR(OR({too_high},{too_low}),FALSE)"


def has_one_far_off(readings: str, gap: str) -> str:
    """Whether the farthest of seven or more readings stands many of the others' standard deviations from their mean."""
    n, mean = f"COUNT({readings})", f"AVERAGE({readings})"
    from_the_mean = f"MAX(MAX({readings})-{mean},{mean}-MIN({readings}))"
    others_variance = f"(DEVSQ({readings})-{n}/({n}-1)*{from_the_mean}^2)/({n}-2)"
    is_far = f"({n}/({n}-1)*{from_the_mean})^2>{FAR_OFF**2}*{others_variance}"
    is_apart = f"MAX(MAX({readings})-LARGE({readings},2),SMALL({readings},2)-MIN({readings}))>{gap}"
    return f"IF({n}<{spec.SERIES_READINGS},FALSE,IFERROR(AND({is_far},{is_apart}),FALSE))"


def is_noisier_than_the_runs(readings: str, certified: str, gap: str, runs: str, runs_certified: str) -> str:
    n, spread = f"COUNT({readings})", f"(MAX({readings})-MIN({readings}))"
    coefficients = ",".join(str(RANGE_COEFFICIENT[count]) for count in range(spec.POINT_READINGS, spec.SERIES_READINGS))
    by_range = f"{spread}/CHOOSE({n}-{spec.POINT_READINGS - 1},{coefficients})"
    own = f"IF({n}<{spec.SERIES_READINGS},{by_range},STDEV({readings}))"
    bound = f"STDEV({runs})*MAX(1,{certified}/{runs_certified})"
    is_complete = f"COUNT({runs})={spec.REPEATABILITY_READINGS}"
    return f"IFERROR(AND({is_complete},{spread}>{gap},{own}>{NOISIER}*{bound}),FALSE)"


def is_the_farthest(cell: str, readings: str) -> str:
    middle = f"MEDIAN({readings})"
    return f"ABS({cell}-{middle})>=MAX(MAX({readings})-{middle},{middle}-MIN({readings}))-1E-9"


def matches(certified: str, code: str, contents: str, codes: str) -> str:
    """For SUMPRODUCT: 1 for each row of the materials' table that a series may have been measured on."""
    is_below = f'(LEFT({certified},1)="<")*ISNUMBER({contents})*({contents}<{spec.BLANK_BELOW})'
    has_its_code = f"(LEFT(TRIM({codes}),LEN(TRIM({code})))=TRIM({code}))"
    return f"(({contents}={certified})+{is_below}>0)*{has_its_code}"
