"""How often the drift rule names the right material: python -m tests.benchmarks.drift"""

from collections import Counter

from tests.support.drifting import APPENDIX_C, ASSUMED, as_table, year
from xrfcal._yearly.drift import lots

YEARS, STEADY_YEARS = 200, 600


def named(seed, count, drifting, noise):
    return [f"{each.certified:g}" for each in lots(as_table(year(seed, count, drifting, noise=noise))) if each.drifts]


if __name__ == "__main__":
    for name, noise in (("the noise that the rule assumes", ASSUMED), ("Appendix C's noise", APPENDIX_C)):
        print(f"With {name}:")
        for count in (200, 50):
            for drifting in ("0.11", "0.22", "0.87"):
                names = [named(f"{count} {drifting} {n}", count, drifting, noise) for n in range(YEARS)]
                tally = Counter("right" if each == [drifting] else "wrong" if each else "none" for each in names)
                shares = ", ".join(f"{kind} {100 * tally[kind] / YEARS:.1f} %" for kind in ("right", "wrong", "none"))
                print(f"  {count} a year, {drifting} mg/kg drifts by 2 U: {shares}", flush=True)
        alarms = sum(bool(named(n, 200, None, noise)) for n in range(STEADY_YEARS))
        print(f"  no drift: a material is named in {alarms} of {STEADY_YEARS} years")
