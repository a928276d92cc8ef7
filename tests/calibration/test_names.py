import pytest

from xrfcal._calibration.identity.names import names_them

JOINS = [
    "、",
    "，",
    "；",
    "/",
    "／",
    " ",
    "\n",
    "和",
    " 和 ",
    "与",
    "及",
    "以及",
    "&",
    "＆",
    " & ",
    "+",
    ".",
    "。",
    "-",
    " and ",
    " AND ",
]


@pytest.mark.parametrize("join", JOINS)
@pytest.mark.parametrize("two", [("甲", "乙"), ("甲和平", "乙同"), ("校准员甲", "核验员乙")])
def test_either_of_two_is_named_however_they_are_joined(two, join):
    cell = join.join(two)
    assert [names_them(cell, each) for each in (*two, cell, "丙", f"{two[0]}、丙")] == [True] * 3 + [False] * 2


@pytest.mark.parametrize(
    ("cell", "people", "is_named"),
    [
        ("A and B", "b", True),
        ("First Last and Second Name", "First Last", True),
        ("A, B, and C", "C", True),
        ("First Last\nSecond Name", "First Last", True),
        ("First  Second", "First", True),
        ("First Last Second Name", "Second Name", True),
        ("First Lastly", "First Last", False),
        ("甲某2026.3.12 乙某2026.3.12", "甲某", True),
        ("First 和 甲某", "First", True),
        ("First Last 甲某", "甲某", True),
        ("甲某 和乙某", "乙某", True),
        ("甲某(主) 乙某（实习）", "乙某", True),
        ("甲某（乙某）", "乙某", True),
        ("甲某等", "甲某", True),
        ("甲某(实习)", "乙某(实习)", False),
        ("甲某·乙某", "乙某", False),
        ("A. First-Last", "Last", False),
        ("First Last", "Last", False),
        ("Sandy", "S", False),
        ("甲 某、乙 某", "乙某", True),
        ("甲某、乙某、丙某", "丙某和甲某", True),
        ("甲某某", "甲某", False),
        ("甲某和", "甲某", False),
        ("甲和平", "甲 平", False),
        ("甲、", "、", False),
        ("", "", False),
    ],
)
def test_only_whole_names_count(cell, people, is_named):
    assert names_them(cell, people) is is_named
