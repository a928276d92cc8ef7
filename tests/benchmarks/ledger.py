"""Importing a ledger of 10,000 rows: python -m tests.benchmarks.ledger"""

import datetime
import json
import subprocess

from tests.benchmarks import XRFCAL, cost, new_lab, scratch
from tests.ledgers.test_reading import workbook

ROWS = 10_000
HEADINGS = ["序号", "委托单位", "地址", "仪器名称", "制造厂商", "型号", "出厂编号", "校准日期", "证书编号"]


def row(n):
    date = datetime.date(2025, 1, 1) + datetime.timedelta(n % 365)
    return [
        n,
        f"第{n // 3}粮库",
        f"粮库路 {n // 3} 号",
        "食品重金属检测仪",
        "示例厂",
        "XR-100",
        f"{n:06}",
        date,
        f"J{n}",
    ]


if __name__ == "__main__":
    with scratch() as folder:
        lab, ledger = new_lab(folder), folder / "ledger.xlsx"
        ledger.write_bytes(workbook(HEADINGS, *map(row, range(1, ROWS + 1))))
        print(f"import: {cost(XRFCAL, 'import', ledger, '--lab', lab)}; at most 300 MB")
        due = (XRFCAL, "list", "--due", "3650", "--json", "--lab", lab)
        listed = json.loads(subprocess.run(due, capture_output=True, check=True).stdout)["imported"]
        print(f"the due list, with {len(listed)} of {ROWS}: {cost(*due)}")
