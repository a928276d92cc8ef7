"""A budget from rows of a table."""

from tests.support.grid import WRITERS, Grid
from xrfcal._budget.evaluation import evaluate
from xrfcal._budget.reader import read_definition

HEADINGS = [
    "符号",
    "估计值",
    "单位",
    "方法",
    "数值",
    "相对于",
    "k",
    "平均次数",
    "使用次数",
    "自由度",
    "膨胀系数",
    "测量值",
]
X = {"符号": "x", "估计值": 10}
GIVEN = {"方法": "标准不确定度", "数值": 0.1}


def budget(rows, line=(), kind="csv-utf8", heads=("浓度", "吸光度"), **fields):
    """The first component stands on row 10."""
    header = [[f"{label}：", value] for label, value in ({"被测量": "量", "单位": "g", "模型": "x"} | fields).items()]
    table = [[*(row.get(name) for name in HEADINGS[:-1]), *row.get("测量值", ())] for row in rows]
    cells = [*header, *[[]] * (8 - len(header)), HEADINGS, *table, *([["校准曲线"], heads, *line] if line else [])]
    return evaluate(*read_definition(WRITERS[kind](Grid.of(cells))))
