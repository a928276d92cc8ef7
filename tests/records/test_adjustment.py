"""The errors before adjustment are read apart, however the form marks them, and touch nothing else."""

import pytest

from tests.records.test_layout import with_rows
from tests.support import checked, found, placed, series

FOUND = [[0.11, 0.1501, 0.16, 0.17], [0.87, 1.2, 1.21, 1.22]]
LEFT = [[0.11, 0.078, 0.092, 0.099], [0.22, 0.247, 0.239, 0.224], [0.87, 0.887, 0.897, 0.907]]
HEADS = ["标准值", "测量值"]


def turned(points):
    return [
        [label, *values]
        for label, values in zip(["标准值", "第1次", "第2次", "第3次"], zip(*points, strict=True), strict=True)
    ]


LAYOUTS = {
    "captions": [["1. 示值误差"], ["调整前："], HEADS, *FOUND, ["调整后："], HEADS, *LEFT],
    "after first": [["1. 示值误差"], HEADS, *LEFT, ["校正前"], HEADS, *FOUND],
    "headings": [["1. 示值误差（调整前）"], HEADS, *FOUND, ["2. 示值误差（调整后）"], HEADS, *LEFT],
    "unnumbered headings": [["调整前示值误差"], HEADS, *FOUND, ["示值误差"], HEADS, *LEFT],
    "first column": [
        ["示值误差"],
        ["状态", *HEADS],
        ["调整前", *FOUND[0]],
        [None, *FOUND[1]],
        ["调整后", *LEFT[0]],
        *([None, *row] for row in LEFT[1:]),
    ],
    "remarks": [["示值误差"], [*HEADS, None, None, "结论"], *([*row, "调整前"] for row in FOUND), *LEFT],
    "side by side": [
        ["示值误差"],
        ["标准值", "调整前测量值", None, None, "调整后测量值"],
        [*FOUND[0], *LEFT[0][1:]],
        [0.22, None, None, None, *LEFT[1][1:]],
        [*FOUND[1], *LEFT[2][1:]],
    ],
    "turned": [["示值误差"], ["调整前"], *turned([FOUND[0], FOUND[1]]), ["调整后"], *turned(LEFT)],
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_errors_as_found_are_kept_apart(name):
    evaluation, plain = checked(with_rows(15, 19, LAYOUTS[name])), checked(with_rows(16, 19, [HEADS, *LEFT]))
    assert [code for code, _ in placed(evaluation)] == ["resolution-differs"]  # of 0.1501
    assert evaluation.record.before == (series("0.11", "0.1501 0.16 0.17"), series("0.87", "1.2 1.21 1.22"))
    # 0.16003 - 0.11, to their own four decimals; and 1.21 / 0.87 - 1.
    assert [point.reported.error for point in evaluation.before_adjustment] == ["0.0500", "39.1"]
    assert [point.verdict for point in evaluation.before_adjustment] == [None, None]
    assert [p.reported for p in evaluation.points] == [p.reported for p in plain.points]
    assert evaluation.verdict == "pass"


def test_a_slip_before_adjustment_is_named_as_any_other():
    rows = [["1. 示值误差"], HEADS, *LEFT, ["调整前"], HEADS, [0.11, 0.15, "ND", 0.17], [0.5, 0.5, 0.5, 0.5]]
    assert found(checked(with_rows(15, 19, rows))) == ["material-unknown", "not-a-number"]
