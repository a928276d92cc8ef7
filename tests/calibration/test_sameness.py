"""Whether two records are of one calibration."""

import datetime
import random
from dataclasses import replace
from itertools import combinations

import pytest

from tests.support import READINGS, record, series
from tests.support.simulated import NOISES, calibration
from xrfcal._calibration.identity.sameness import Index, Marks, Sameness

SAME, ANOTHER, ASK = Sameness
TWO_SLIPS = {
    "repeatability": series("0.22", READINGS["0.22"].replace("0.247", "0.274")),
    "blank": series("0.007", READINGS["0.007"].replace("0.012", "0.021")),
}
LATER = datetime.date(2027, 3, 12)


def measured_anew(**header):
    return calibration(random.Random(1), NOISES["Appendix C"], **header)


def sameness(one, other):
    """By way of the index, and so of their signs. It is the same from either side."""
    answers = set()
    for first, second in ((one, other), (other, one)):
        index = Index()
        index.add(Marks.of(first), None)
        answers |= {answer for _, answer in index.related_to(Marks.of(second))} or {ANOTHER}
    (answer,) = answers
    return answer


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (record(), SAME),
        (record(**TWO_SLIPS, customer_address="别处", date=LATER), SAME),
        (record(record_no="ｙｓ-1 ", customer="改了名"), SAME),
        (record(**TWO_SLIPS, record_no=""), SAME),
        (record(serial_no="待填"), SAME),
        (record(**TWO_SLIPS, serial_no="待填"), ASK),
        (record(record_no="YS-2"), ASK),
        (record(serial_no="2"), ASK),
        (record(**TWO_SLIPS, record_no="YS-2", serial_no="2"), ASK),
        (measured_anew(), ASK),
        (measured_anew(date=LATER), ASK),
        (measured_anew(record_no="YS-2"), ASK),
        (measured_anew(record_no="YS-2", date=LATER), ANOTHER),
        (measured_anew(record_no="YS-2", model="XR-200"), ANOTHER),
        (measured_anew(serial_no="2"), ANOTHER),
        (record(record_no="YS-2", serial_no="2", customer="另一库"), ANOTHER),
    ],
)
def test_against_the_example(other, expected):
    assert sameness(record(), other) is expected


@pytest.mark.parametrize("text", ["待填", "同上", "xxx", "无", "/", "", "N/A"])
def test_a_placeholder_is_no_match(text):
    assert sameness(record(record_no=text, serial_no=text), measured_anew(record_no=text, serial_no=text)) is ANOTHER


def test_a_short_serial_number_tells_only_within_one_customer():
    other = measured_anew(record_no="YS-2", serial_no="1#", customer="另一库")
    assert sameness(record(serial_no="1#"), other) is ANOTHER


def test_a_record_is_known_both_as_written_and_as_corrected():
    written = record(**TWO_SLIPS, record_no="YS-0", serial_no="0073")
    corrected = replace(record(), as_written=written)
    assert sameness(corrected, replace(written, header=replace(written.header, customer_address="别处"))) is SAME
    assert sameness(corrected, record(customer_address="别处")) is SAME


def test_quiet_analyzers_with_coarse_displays_are_not_taken_for_each_other():
    rng, noises = random.Random(2), [noise / 2 for noise in NOISES["Appendix C"]]
    records = [calibration(rng, noises, 2, record_no=f"YS-{n}", serial_no=f"SN{n:03}") for n in range(60)]
    assert {sameness(one, other) for one, other in combinations(records, 2)} == {ANOTHER}


def test_a_changed_record_does_not_inherit_the_marks_of_the_old_one():
    old = record()
    marks = Marks.of(old)
    changed = replace(old, header=replace(old.header, serial_no="A7"))
    assert Marks.of(old) is marks
    assert Marks.of(changed).serials != marks.serials
    assert old == record()
