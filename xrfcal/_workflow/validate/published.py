"""Cases whose answers are published, or follow by hand from a published rule."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cache, partial

from ..._calibration.method import statistics
from ..._calibration.method.rounding import Rounding, brief
from ..._calibration.method.uncertainty import Capability
from ..._calibration.method.verdicts import Rule
from ..._common.bundled import EXAMPLE_RECORD, bundled
from .trial import METHOD, Case, exact_case, figure_of, workbook

# Appendix C: the figure, its table, and its value at each of the three points.
_APPENDIX_C = (
    ("s", 1, "0.0082", "0.0086", "0.0142"),
    ("u_mean", 1, "0.0047", "0.0049", "0.0082"),
    ("u_certified", 2, "0.005", "0.01", "0.02"),
    ("mean", 3, "0.090", "0.237", "0.897"),
    ("error", 3, "-0.02", "7.6", "3.1"),
    ("u", 3, "0.007", "5.38", "2.55"),
    ("expanded", 3, "0.02", "10.8", "5.2"),
)
POINTS = ("0.11", "0.22", "0.87")
# A certified value, a mean exactly on Table 1's limit, and one a thousandth beyond it.
_LIMITS = (
    ("0.11", "0.160", "0.161"), ("0.11", "0.060", "0.059"), ("0.22", "0.275", "0.276"),
    ("0.22", "0.165", "0.164"), ("0.86", "0.989", "0.990"), ("0.86", "0.731", "0.730"),
)  # fmt: skip
_BAND_EDGES = (("0.199", "0.05 mg/kg"), ("0.2", "25 %"), ("0.399", "25 %"), ("0.4", "15 %"))
# Equal readings on a material of 0.25 ± 0.03 mg/kg make U about 2 × 0.015 × mean / 0.25², above L/3.
_GUARDED = (("0.275", "pass"), ("0.300", "undecided"), ("0.360", "fail"))
# Equal readings, the error that they give exactly, and that error half to even. U is 0.02 mg/kg, or has one decimal.
_TIES = (
    ("0.11", "0.125", "0.015", "0.02"), ("0.11", "0.135", "0.025", "0.02"), ("0.11", "0.075", "-0.035", "-0.04"),
    ("0.11", "0.1351", "0.0251", "0.03"), ("0.11", "0.105", "-0.005", "0.00"),
    ("0.4", "0.401", "0.25 %", "0.2"), ("0.4", "0.403", "0.75 %", "0.8"),
)  # fmt: skip
_RANGE_COEFFICIENTS = ((3, "1.69"), (4, "2.06"), (5, "2.33"), (6, "2.53"))
# A point and its s, beside runs on 0.3 mg/kg whose s is 0.01. Three readings have s = range / 1.69.
_SPREADS = (
    ("0.9", "0.9 0.9 0.9169", "0.03000"),
    ("0.11", "0.1 0.1 0.1338", "0.02000"),
    ("0.11", "0.1 0.1 0.10169", "0.010000"),
    ("0.3", "0.3 0.3 0.3338", "0.01000"),
    ("0.9", "0.9 0.899 0.901 0.899 0.901 0.899 0.901", "0.0010"),
)
# NIST's Statistical Reference Datasets: the values, their mean and their standard deviation.
_NUMACC = {
    "NumAcc1": (["10000001", "10000003", "10000002"], "10000002", "1"),
    "NumAcc2": (["1.2", *["1.1", "1.3"] * 500], "1.2", "0.1"),
    "NumAcc3": (["1000000.2", *["1000000.1", "1000000.3"] * 500], "1000000.2", "0.1"),
    "NumAcc4": (["10000000.2", *["10000000.1", "10000000.3"] * 500], "10000000.2", "0.1"),
}


def appendix_c() -> Iterator[Case]:
    data = bundled(EXAMPLE_RECORD).read_bytes()
    for name, table, *figures in _APPENDIX_C:
        for at, (certified, expected) in enumerate(zip(POINTS, figures, strict=True)):
            obtain = partial(figure_of, data, f"points.{at}.reported.{name}")
            yield exact_case(name, f"{certified} mg/kg", f"table-{table}", expected, obtain)


def _readings_around(mean: str) -> list[str]:
    return [str(Decimal(mean) + Decimal(step) / 1000) for step in (-2, 0, 2)]


def _limit(data: bytes) -> str:
    return f"{figure_of(data, 'points.0.limit')} {figure_of(data, 'points.0.unit')}"


def limits() -> Iterator[Case]:
    for certified, *means in _LIMITS:
        for mean, verdict in zip(means, ("pass", "fail"), strict=True):
            obtain = partial(figure_of, workbook(certified, _readings_around(mean)), "points.0.verdict")
            yield exact_case("error-verdict", f"{mean} / {certified} mg/kg", "limits", verdict, obtain)
    for certified, limit in _BAND_EDGES:
        obtain = partial(_limit, workbook(certified, ["0.3"] * 3))
        yield exact_case("band", f"{certified} mg/kg", "limits", limit, obtain)
    # With as many readings at +d as at −d and one in the middle, s is exactly d.
    for spread, verdict in (("0.0300", "pass"), ("0.0301", "fail")):
        runs = ["0.3", *[str(Decimal("0.3") + sign * Decimal(spread)) for sign in (1, -1)] * 3]
        obtain = partial(figure_of, workbook("0.11", ["0.1"] * 3, runs=runs), "repeatability.verdict")
        yield exact_case("rsd-verdict", f"{spread} / 0.3 mg/kg", "limits", verdict, obtain)
    # 3s = 0.05 needs s = 1/60, which no decimal readings give. These are the nearest on each side.
    for spread, verdict in (("0.016666", "pass"), ("0.016667", "fail")):
        data = workbook("0.11", ["0.1"] * 3, blanks=["0", *[spread, f"-{spread}"] * 5])
        obtain = partial(figure_of, data, "detection_limit.verdict")
        yield exact_case("limit-verdict", f"3 × {spread} mg/kg", "limits", verdict, obtain)
    for mean, verdict in _GUARDED:
        data = workbook("0.25", [mean] * 3, uncertainty="U=0.03 mg/kg, k=2")
        obtain = partial(figure_of, data, "points.0.verdict", replace(METHOD, rule=Rule.GUARDED))
        yield exact_case("guarded", f"{mean} / 0.25 mg/kg", "jjf-1094", verdict, obtain)


def rounding() -> Iterator[Case]:
    for certified, mean, exact, expected in _TIES:
        obtain = partial(figure_of, workbook(certified, [mean] * 3), "points.0.reported.error")
        yield exact_case("tie", exact, "gb-8170", expected, obtain)
    # s = 0.015 and u(Cs) = 0.005 make U exactly 0.02.
    readings = ["0.110", *["0.095", "0.125"] * 3]
    for name, expanded, subject, chosen, expected in (
        ("round-up", "0.01", "0.02", Rounding.SPEC, "0.02"),
        ("round-up", "0.0101", "0.02005", Rounding.SPEC, "0.03"),
        ("round-up-two-digit", "0.0101", "0.02005", Rounding.TWO_DIGIT, "0.021"),
    ):
        data = workbook("0.11", readings, uncertainty=f"U={expanded} mg/kg, k=2")
        obtain = partial(figure_of, data, "points.0.reported.expanded", replace(METHOD, rounding=chosen))
        yield exact_case(name, subject, "jjf-1059-1", expected, obtain)


def decisions() -> Iterator[Case]:
    """Cases for the rules that we chose where the specification is silent, and for a whole record's verdict."""
    runs, blanks = ["0.3", *["0.29", "0.31"] * 3], ["0", *["0.01", "-0.01"] * 5]  # each has an s of 0.01
    for count, coefficient in _RANGE_COEFFICIENTS:
        readings = ["0.1"] * (count - 1) + [str(Decimal("0.1") + Decimal(coefficient) / 100)]
        obtain = partial(figure_of, workbook("0.11", readings), "points.0.reported.s")
        yield exact_case("range", f"n={count}, R={Decimal(coefficient) / 100}", "jjf-1059-1", "0.01000", obtain)
    with_k_of_3 = workbook("0.11", ["0.1"] * 3, uncertainty="U=0.03 mg/kg, k=3")
    with_relative_u = workbook("0.8", ["0.8"] * 3, uncertainty="Urel=5%, k=2")
    for name, subject, data, path, expected in (
        ("s-from-runs", "0.3 ± 0.01 mg/kg", workbook("0.3", ["0.3"] * 3, runs=runs), "s", "0.010"),
        ("resolution", "0.001 / √12", workbook("0.11", ["0.111"] * 3), "u_mean", "0.0003"),
        ("u_certified", "U=0.03, k=3", with_k_of_3, "u_certified", "0.01"),
        ("u_certified", "0.8 × 5 % / 2", with_relative_u, "u_certified", "0.02"),
        ("mean", "111 μg/kg", workbook("0.11", ["111"] * 3, unit="μg/kg"), "mean", "0.111"),
    ):
        yield exact_case(name, subject, "by-hand", expected, partial(figure_of, data, f"points.0.reported.{path}"))
    for certified, typed, expected in _SPREADS:
        obtain = partial(figure_of, workbook(certified, typed.split(), runs=runs), "points.0.reported.s")
        yield exact_case("spread", f"{typed} / {certified} mg/kg", "by-hand", expected, obtain)
    for least, expected in (("0.005", "0.02"), ("0.03", "0.03")):  # the computed U is 0.01002
        method = replace(METHOD, cmc=Capability(low=Decimal(least)))
        obtain = partial(figure_of, workbook("0.11", ["0.111"] * 3), "points.0.reported.expanded", method)
        yield exact_case("cmc", f"{least} mg/kg", "by-hand", expected, obtain)
    for subject, mean, spread, verdict in (
        ("0.11 mg/kg", "0.11", blanks, "pass"),
        ("0.17 / 0.11 mg/kg", "0.17", blanks, "fail"),
        ("3s = 0", "0.11", ["0"] * 11, "undecided"),
    ):
        data = workbook("0.11", [mean] * 3, runs=runs, blanks=spread)
        yield exact_case("overall", subject, "by-hand", verdict, partial(figure_of, data, "verdict"))


@cache
def _as_read(name: str) -> tuple[Decimal, ...]:
    data = workbook("0.11", ["0.1"] * 3, runs=_NUMACC[name][0])
    return tuple(figure_of(data, "record.repeatability.values"))


def nist() -> Iterator[Case]:
    """Cases from NIST's datasets. NumAcc1 is too short for a repeatability test, so all go straight to the formulas."""
    for name, (_, mean, deviation) in _NUMACC.items():
        for figure, expected, formula in (
            ("mean", mean, statistics.mean),
            ("s", deviation, statistics.standard_deviation),
        ):
            yield exact_case(figure, name, "nist", expected, lambda: brief(formula(_as_read(name)), 15))  # noqa: B023
