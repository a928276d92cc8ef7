"""Seeded calibrations of an unbiased analyzer, on Appendix C's materials."""

import datetime
import random
from decimal import Decimal

from tests.support import evaluated, record, series
from xrfcal._calibration.method.rounding import Rounding

POINTS = {"0.11": 0.005, "0.22": 0.01, "0.87": 0.02}  # each material's standard uncertainty
# The noise at each point, in mg/kg.
NOISES = {
    "Appendix C": (0.0082, 0.0086, 0.0142),
    "at the limits": (0.0167, 0.022, 0.087),
    "noisier at the top": (0.006, 0.0066, 0.052),
}
# Coverage in percent, from a separate simulation of 300,000 calibrations each.
COVERAGE = {
    "Appendix C": (97.6, 96.1, 98.7),
    "at the limits": (98.3, 95.4, 96.8),
    "noisier at the top": (97.8, 96.0, 93.3),
}


def calibration(rng, noises, decimals=3, **header):
    """The materials' true contents differ from their certified values, as their certificates allow."""
    true = {certified: rng.gauss(float(certified), u) for certified, u in POINTS.items()} | {"0.007": 0.007}

    def measured(certified, noise, count):
        return series(certified, " ".join(f"{rng.gauss(true[certified], noise):.{decimals}f}" for _ in range(count)))

    points = [measured(certified, noise, 3) for certified, noise in zip(POINTS, noises, strict=True)]
    return record(points, measured("0.22", noises[1], 7), measured("0.007", 0.8 * noises[0], 11), **header)


def coverage(noise, count):
    """How often, in percent, the printed error ± U holds the true error, which is zero."""
    rng, covered = random.Random(noise), [0, 0, 0]
    for _ in range(count):
        result = evaluated(calibration(rng, NOISES[noise]), rounding=Rounding.TWO_DIGIT)
        for at, point in enumerate(result.points):
            covered[at] += abs(Decimal(point.reported.error)) <= Decimal(point.reported.expanded)
    return [100 * each / count for each in covered]


def good_records(first, count, decimals):
    """Analyzers from a quarter of Appendix C's noise to twice it, each with its own numbers, over the last 90 days."""
    for n in range(first, first + count):
        rng = random.Random(f"{n} {decimals}")
        factor, day = 2 ** rng.uniform(-2, 1), datetime.date.today() - datetime.timedelta(rng.randrange(90))
        noises = [factor * noise for noise in NOISES["Appendix C"]]
        yield calibration(rng, noises, decimals, record_no=f"YS-{n}", serial_no=f"SN{n:05}", date=day)
