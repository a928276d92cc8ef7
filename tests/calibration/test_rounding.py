from decimal import ROUND_HALF_EVEN, ROUND_UP, Context, Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xrfcal._calibration.method.exact import Root
from xrfcal._calibration.method.rounding import Rounding, expanded_uncertainty, fixed, plain, to_digits, to_places


@pytest.mark.parametrize(
    ("value", "places", "expected"),
    [
        # GB/T 8170, 3.2 and 3.3
        ("12.1498", 1, "12.1"),
        ("1268", -2, "1300"),
        ("10.5002", 0, "11"),
        ("1.050", 1, "1.0"),
        ("0.35", 1, "0.4"),
        ("2500", -3, "2000"),
        ("3500", -3, "4000"),
        ("-355", -1, "-360"),
        ("-0.0365", 3, "-0.036"),
        ("97.46", 0, "97"),
        ("-0.004", 2, "0.00"),
    ],
)
def test_ties_go_to_the_even_digit_and_zero_has_no_sign(value, places, expected):
    assert fixed(Fraction(value), places) == expected


@pytest.mark.parametrize(
    ("value", "rounding", "relative", "expected"),
    [
        ("0.02", "spec", False, "0.02"),
        ("0.020000000000000001", "spec", False, "0.03"),
        ("0.096", "spec", False, "0.1"),
        ("9.96", "spec", True, "10.0"),
        ("10.8", "spec", True, "10.8"),
        ("9.96", "two-digit", True, "10"),
        ("0.0991", "two-digit", False, "0.10"),
        ("0.014", "two-digit", False, "0.014"),
        ("123", "two-digit", True, "130"),
    ],
)
def test_uncertainty_rounds_up_and_keeps_its_digits_after_a_carry(value, rounding, relative, expected):
    assert plain(expanded_uncertainty(Root.of(Fraction(value)), Rounding(rounding), relative=relative)) == expected


@given(st.decimals(-1000, 1000, places=5), st.integers(-1, 5), st.booleans())
def test_places_agree_with_the_decimal_module(value, places, up):
    expected = value.quantize(Decimal(1).scaleb(-places), ROUND_UP if up else ROUND_HALF_EVEN)
    assert to_places(Fraction(value), places, up=up) == expected


@given(st.decimals("0.00000001", 1000, places=8), st.integers(1, 4), st.booleans())
def test_digits_of_a_root_agree_with_the_decimal_module(square, digits, up):
    expected = Context(digits, ROUND_UP if up else ROUND_HALF_EVEN).plus(Context(60).sqrt(square))
    rounded = to_digits(Root(Fraction(square)), digits, up=up)
    assert rounded == expected
    assert len(rounded.as_tuple().digits) == digits
