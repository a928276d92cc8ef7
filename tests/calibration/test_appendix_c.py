"""Appendix C's tables 1 to 3, from its raw readings, and the same models in GTC."""

import random
import statistics
from decimal import Decimal

import GTC
import pytest

from tests.support import EXAMPLE, checked, evaluated, material, record, series
from xrfcal._calibration.method.rounding import Rounding


@pytest.fixture
def points():
    return checked(EXAMPLE.read_bytes()).points


def test_table_1_standard_deviations_and_uncertainties_of_the_mean(points):
    expected = [("0.0082", "0.0047"), ("0.0086", "0.0049"), ("0.0142", "0.0082")]
    assert [(point.reported.s, point.reported.u_mean) for point in points] == expected


def test_table_2_uncertainties_of_the_certified_values(points):
    assert [point.reported.u_certified for point in points] == ["0.005", "0.01", "0.02"]


def test_table_3_errors_and_their_uncertainties(points):
    # Clause C.5 misprints the second U as 10.1 %.
    assert [(p.reported.mean, p.reported.error, p.reported.u, p.reported.expanded) for p in points] == [
        ("0.090", "-0.02", "0.007", "0.02"),
        ("0.237", "7.6", "5.38", "10.8"),
        ("0.897", "3.1", "2.55", "5.2"),
    ]


def test_two_digit_rounding_of_table_3():
    points = evaluated(record(), rounding=Rounding.TWO_DIGIT).points
    assert [(p.reported.error, p.reported.expanded) for p in points] == [
        ("-0.020", "0.014"),
        ("8", "11"),
        ("3.1", "5.2"),
    ]


@pytest.mark.parametrize("seed", range(100))
def test_a_random_record_agrees_with_gtc(seed):
    chance = random.Random(seed)

    def measured(certified, count):
        bias, spread = chance.uniform(0.8, 1.2), chance.choice([0.0001, 0.005, 0.02])
        return series(certified, " ".join(f"{chance.gauss(float(certified) * bias, spread):.3f}" for _ in range(count)))

    values = [f"{chance.uniform(low, high):.3f}" for low, high in ((0.05, 0.19), (0.2, 0.39), (0.4, 2))]
    stated = [(chance.choice(["0.01", "0.03", "5"]), chance.choice([2, 3])) for _ in values]
    table = [material(v, U, relative=U == "5", k=Decimal(k)) for v, (U, k) in zip(values, stated, strict=True)]
    points = [measured(value, chance.randint(3, 9)) for value in values]
    repeated, blank = measured(values[1], 7), series("0.007")
    evaluation = evaluated(record(points, repeated, blank, [*table, material("0.007")]))

    for point, given, value, (expanded, k) in zip(evaluation.points, points, values, stated, strict=True):
        readings = [float(each) for each in given.values]
        if len(readings) >= 7:
            source, s = "series", GTC.type_a.standard_deviation(readings)
        elif value == values[1]:
            source, s = "repeatability", GTC.type_a.standard_deviation([float(each) for each in repeated.values])
        else:
            source, s = "range", (max(readings) - min(readings)) / {3: 1.69, 4: 2.06, 5: 2.33, 6: 2.53}[len(readings)]
            scaled = float(statistics.stdev(repeated.values)) * max(1, float(value) / float(values[1]))
            if scaled >= s:
                source, s = "repeatability", scaled
        mean = GTC.ureal(statistics.fmean(readings[:3]), max(s / 3**0.5, GTC.type_b.uniform(0.0005)))
        certified = GTC.ureal(float(value), (0.05 * float(value) if expanded == "5" else float(expanded)) / k)
        error = mean - certified if float(value) < 0.2 else 100 * (mean / certified - 1)
        assert point.budget.s_source == source
        assert float(point.error) == pytest.approx(error.x, abs=1e-11)
        assert float(point.budget.expanded) == pytest.approx(2 * error.u, rel=1e-11)
    runs = [float(each) for each in repeated.values]
    assert float(evaluation.repeatability.value) == pytest.approx(100 * statistics.stdev(runs) / statistics.fmean(runs))
    assert float(evaluation.detection_limit.value) == pytest.approx(3 * float(statistics.stdev(blank.values)))
