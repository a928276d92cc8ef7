"""Any mix of ordinary traits gives the clean record, and no mix hides a missing reading."""

from dataclasses import replace
from decimal import Decimal

import pytest

from tests.support import HEADER, MATERIALS, checked, found, placed, series
from tests.support.mixes import Mix
from xrfcal._sheets.cells import address


@pytest.mark.parametrize("seed", range(300))
def test_a_mix_gives_the_clean_record(seed):
    mix = Mix(seed)
    evaluation = checked(mix.data())
    record = evaluation.record
    assert placed(evaluation) == []
    assert replace(record.header, remarks="") == HEADER
    points = [series(value) for value in ("0.11", "0.22", "0.87")]
    assert list(record.points) == [replace(point, readings=point.readings[: mix.count]) for point in points]
    assert record.repeatability == series("0.22")
    assert record.blank == series("0.007")
    assert [(each.code, each.expanded, each.k, str(each.expiry)) for each in evaluation.standards[:4]] == [
        (code, Decimal(expanded), 2, "2028-06-30") for expanded, code in MATERIALS.values()
    ]


@pytest.mark.parametrize("seed", [*range(300), 1154, 2308])
def test_blanking_any_required_reading_is_an_error(seed):
    mix = Mix(seed)
    assert len(mix.required) == 3 * 3 + 7 + 11
    for place in mix.required if seed < 15 else mix.random.sample(mix.required, 1):
        kept = mix.grid.cells.pop(place)
        assert "missing-reading" in found(checked(mix.data()), "error"), address(*place)
        mix.grid.cells[place] = kept


@pytest.mark.parametrize("seed", range(150))
def test_text_in_place_of_a_reading_is_named(seed):
    mix = Mix(seed)
    place = mix.pick(mix.required)
    mix.grid.cells[place] = mix.pick(["ND", "<LOD", "未检出", "0.2.47", "#DIV/0!"])
    assert ("not-a-number", address(*place)) in placed(checked(mix.data()))
