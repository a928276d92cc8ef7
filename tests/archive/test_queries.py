import datetime
import hashlib
import json
from pathlib import Path

import openpyxl
import pytest

from tests.support import CONFIRM, SAMPLES, number, saved

TODAY = datetime.date.today()


def ago(days):
    return TODAY - datetime.timedelta(days)


@pytest.fixture(autouse=True)
def _certificates(lab, run):
    valid = {f"K{row}": "2199-01" for row in range(11, 15)}
    records = [
        {"C8": ago(1100), "G11": "OLD-1"},
        {"C8": ago(350), "B19": 0.917},
        {"C8": ago(400), "I4": "另一厂", "C3": "100%_粮库", "C5": " #N/A"},
        {"C8": ago(10), "I5": "2", "B19": 1.5},
        {"C8": ago(500), "I5": "3"},
        {"C8": ago(5), "I5": "3"},
    ]
    assert (
        run(
            "issue", *(saved(f"{n}.xlsx", C2=f"YS-{n}", **valid, **each) for n, each in enumerate(records)), *CONFIRM
        ).status
        == 0
    )
    assert run("void", number(6), "--reason", "有误").status == 0


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ([], [6, 5, 4, 3, 2, 1]),
        (["另一厂"], [3]),
        (["ys-1", "xr-100"], [2]),
        (["%_"], [3]),
        (["'; DROP TABLE events; --"], []),
        (["--from", ago(400), "--to", ago(350)], [3, 2]),
        (["--verdict", "fail"], [4]),
        (["--status", "void"], [6]),
        (["--material", "old-1"], [1]),
        (["--material", "GBW（E） 100361", "--status", "valid"], [5, 4, 3, 2]),
        (["--material", "GBW(E)10036"], []),
        (["--material", "100361"], [6, 5, 4, 3, 2]),
        (["--due", 0], [5, 3]),
        (["--due", 30], [5, 3, 2]),
        (["--due", 30, "YS-0"], []),
    ],
)
def test_list(run, arguments, expected):
    assert [each["number"] for each in run("list", *arguments, "--json").json["certificates"]] == list(
        map(number, expected)
    )
    text = run("list", *arguments).out
    assert all(number(each) in text for each in expected)


def test_a_long_list_says_that_it_is_cut_short(run, monkeypatch):
    monkeypatch.setattr("xrfcal._cli.archive_views._MOST_SHOWN", 2)
    text = run("list").out
    assert number(5) in text
    assert number(4) not in text
    assert "6. The newest 2" in text


def test_the_due_list_has_materials_about_to_expire(run):
    with Path("lab.toml").open("a", encoding="utf-8") as file:
        for code, days in (("SOON", -20), ("LATER", -40), ("GONE", 3)):
            file.write(f'[[materials]]\ncode = "{code}"\nvalue = 0.5\nexpiry = {ago(days)}\n')
    materials = run("list", "--due", 30, "--json").json["materials"]
    assert [(each["code"], each["days_left"]) for each in materials] == [("GONE", -3), ("SOON", 20)]


def test_in_the_ledger_text_stays_text(run):
    run("issue", SAMPLES / "markup.xlsx", *CONFIRM)
    assert run("list", "--xlsx", "台账.xlsx").status == 0
    rows = list(openpyxl.load_workbook("台账.xlsx").active.iter_rows(min_row=2))
    cells = {cell.value: cell.data_type for row in rows for cell in row}
    assert len(rows) == 7
    assert cells["=1+1"] == "s"
    assert cells["00731"] == "s"
    assert cells["#N/A"] == "s"
    assert datetime.datetime(2026, 3, 12) in cells
    assert run("list", "--xlsx", "台账.xlsx", "--json").codes == ["file-exists"]
    assert run("list", "nothing", "--due", 1, "--xlsx", "empty.xlsx").status == 0


def test_history_keeps_two_makers_apart(run):
    instruments = run("history", "00731", "--json").json["instruments"]
    errors = {
        each["manufacturer"]: [c["points"][2]["reported"]["error"] for c in each["calibrations"]]
        for each in instruments
    }
    assert errors == {"另一厂": ["3.1"], "示例仪器有限公司": ["3.1", "4.3"]}
    assert "0.020 mg/kg" in run("history", "00731", "--manufacturer", "另一").out
    assert run("history", "731", "--json").codes == ["unknown-instrument"]


def test_an_export_is_plain_files_with_their_sums(run):
    assert run("export", number(1), "NONE", "--out", "out", "--json").codes == ["unknown-certificate"]
    folder = Path("out", number(1))
    sums = dict(line.split("  ")[::-1] for line in (folder / "SHA256SUMS").read_text(encoding="utf-8").splitlines())
    files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}
    assert sums == {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    assert files["workbook/0.xlsx"] == Path("0.xlsx").read_bytes()
    assert files["lab.toml"] == Path("lab.toml").read_bytes()
    (event,) = json.loads(files["trail.json"])["events"]
    assert hashlib.sha256(f"{event['previous']}\n{event['body']}".encode()).hexdigest() == event["hash"]

    run("void", number(1), "--reason", "有误")
    assert len(run("export", "--all", "--out", "out", "--json").json["exported"]) == 6
    assert (folder / "trail.json").read_bytes() == files["trail.json"]
