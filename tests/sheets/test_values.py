import datetime
from contextlib import suppress
from decimal import Decimal
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xrfcal._records import conditions
from xrfcal._records.finder.items import pieces
from xrfcal._records.labels import Vocabulary
from xrfcal._records.vocabulary import RECORD
from xrfcal._sheets import dates, values
from xrfcal._sheets.cells import Cell, number_cell
from xrfcal._sheets.fonts import PLAIN
from xrfcal._sheets.formats import format_code

uncertainty = partial(values.expanded_uncertainty, default=0, relative=False)
micrograms = partial(values.mass_fraction, default=-3)
voltage = partial(conditions.find_in_text, name="voltage", moments=False)
LABELS = Vocabulary(RECORD)


def cell(typed):
    if isinstance(typed, str):
        return Cell(1, 1, typed)
    return number_cell(1, 1, typed[0], format_code(typed[1]), PLAIN, from_1904=False)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        *((f"{with_true_minus}0.003", "-0.003") for with_true_minus in "-−－–—﹣"),
        *((text, "0.078") for text in ("０．０７８", "0,078", "0。078", " .078\xa0", "7.8E-2", "+0.078", "'0.078")),
        *(
            (f"0.078{unit}", "0.078")
            for unit in ("mg/kg", " MG/Kg", "µg/g", " ug/g", "ppm", "mg·kg⁻¹", "㎎/㎏", "毫克/千克")
        ),
        *((f"78 {unit}", "0.078") for unit in ("μg/kg", "ppb", "ng/g")),
        ("1,049", "1.049"),
        ((0.1 + 0.2, "General"), "0.3"),
        ((78, '0" μg/kg"'), "0.078"),
        ((1.38e-17, "General"), "0"),
    ],
)
def test_mass_fractions(typed, expected):
    assert values.mass_fraction(cell(typed)) == Decimal(expected)


@pytest.mark.parametrize(
    ("parse", "typed", "code"),
    [
        *(
            (values.mass_fraction, text, "not-a-number")
            for text in ("ND", "<0.01", "未检出", "0.07²", "0.078①", "0.07 8")
        ),
        *(
            (values.mass_fraction, text, "not-a-number")
            for text in ("0.2.3", "nan", "inf", "1_0", "0.1 mg/L", "1e99", "0.1~0.2")
        ),
        (values.mass_fraction, (0.078, "0%"), "not-a-number"),
        (values.mass_fraction, (46093, "m月d日"), "not-a-number"),
        (micrograms, "1,049", "ambiguous"),
        (values.humidity, "0.55", "ambiguous"),
        (values.humidity, (55, "0%"), "not-a-number"),
        (values.temperature, "74°F", "not-a-number"),
        (values.identifier, (1234567890123456789, "0"), "ambiguous"),
        (values.identifier, "1.23457E+11", "ambiguous"),
        (values.identifier, (46093, "m-d"), "ambiguous"),
        (dates.date, "03/04/2026", "ambiguous"),
        (dates.date, "26.3.12", "ambiguous"),
        (dates.date, "2026-02-30", "not-a-date"),
        (dates.date, "2026年3月", "not-a-date"),
        (dates.date, "2026312", "not-a-date"),
        (dates.expiry, (2028.10, "General"), "ambiguous"),
        (uncertainty, "Urel=0.05", "ambiguous"),
        (uncertainty, "u=0.005 mg/kg", "ambiguous"),
    ],
)
def test_what_is_never_guessed(parse, typed, code):
    with pytest.raises(values.Unreadable, match=f"^{code}"):
        parse(cell(typed))


@pytest.mark.parametrize(
    "typed",
    [
        *("2026年3月12日", "2026.3.12", "20260312", "2026/03/12 14:30", "２０２６－３－１２", "二〇二六年三月十二日"),
        *("12 Mar 2026", "March 12, 2026", "2026年3月12日 星期四", "2026-03-12T00:00:00"),
        *((46093.5, "yyyy-mm-dd"), (20260312, "General"), (20260312, "yyyy-mm-dd")),
    ],
)
def test_dates(typed):
    assert dates.date(cell(typed)) == datetime.date(2026, 3, 12)


@pytest.mark.parametrize(
    "typed", ["2028年2月", "2028.2", "2028-02", "202802", (2028.2, "General"), (46784, 'yyyy"年"m"月"')]
)
def test_an_expiry_with_no_day_lasts_to_the_end_of_its_month(typed):
    assert dates.expiry(cell(typed)) == (datetime.date(2028, 2, 29), True)


@pytest.mark.parametrize(
    ("parse", "typed", "expected"),
    [
        *(
            (values.temperature, text, "(21.5～23.0)")
            for text in ("21.5~23.0", "（21.5～23.0）℃", "21.5℃-23.0℃", "21.5至23.0")
        ),
        (values.temperature, "23±2 °C", "(21～25)"),
        (values.temperature, "−5", "-5"),
        (values.temperature, (23, "0.0"), "23.0"),
        (values.humidity, "55 %RH", "55"),
        (values.humidity, (0.555, "0%"), "55.5"),
        (values.identifier, (731, "00000"), "00731"),
        (values.identifier, (731.0, "General"), "731"),
        (values.identifier, (20260312001, "General"), "20260312001"),
        (values.identifier, (260731, '"SN"00\\-0000'), "SN26-0731"),
        (voltage, "AC 221V，50Hz", "221"),
    ],
)
def test_other_values(parse, typed, expected):
    assert str(parse(cell(typed))) == expected


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("U=0.01 mg/kg, k=2", (Decimal("0.01"), False)),
        ("k=2, U=10 μg/kg", (Decimal("0.01"), False)),
        ("扩展不确定度：±0.01mg/kg（k=2）", (Decimal("0.01"), False)),
        ("Urel=5%", (5, True)),
        ("Ur＝5％，k＝2", (5, True)),
        ((0.05, "0%"), (5, True)),
        *((text, None) for text in ("二级", "0.5级", "U=0.2℃", "U=0", "k=2", "U=(0.01~0.04) mg/kg")),
    ],
)
def test_uncertainties(typed, expected):
    assert uncertainty(cell(typed)) == expected


_FRAGMENTS = [
    *"0123456789.,-±~<%()=: eUk年月日十",
    "mg/kg",
    "e99",
    "9" * 30,
    "²",
    "٣",
    "\0",
    "İ",
    "℃",
    "温度",
    "出厂编号：",
]


@settings(max_examples=500)
@given(
    st.text()
    | st.lists(st.sampled_from(_FRAGMENTS), max_size=14).map("".join)
    | st.tuples(st.floats(), st.text('0#.%ym"\\E+;', max_size=8))
)
def test_nothing_in_a_cell_crashes_a_parser(typed):
    given_cell = cell(typed)
    for parse in (
        *(values.text, values.identifier, values.mass_fraction, micrograms, values.certified, uncertainty),
        *(values.temperature, values.humidity, voltage, dates.date, dates.expiry),
    ):
        with suppress(values.Unreadable):
            parse(given_cell)
    assert values.looks_numeric(given_cell) in (True, False)
    assert len(values.typed_result(given_cell, 0, percent=True)) <= 3
    assert all(0 <= start <= stop <= len(given_cell.text) for _, start, stop in pieces(given_cell.text, LABELS))
