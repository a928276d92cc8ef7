"""The rules are Microsoft's: “Naming Files, Paths, and Namespaces”, and Excel's for the name of a worksheet."""

import io

import openpyxl
from hypothesis import example, given
from hypothesis import strategies as st

from xrfcal._common.naming import safe_file_name, safe_name, sheet_name
from xrfcal._records import form

DEVICES = {"CON", "PRN", "AUX", "NUL", "CONIN$", *(port + n for port in ("COM", "LPT") for n in "123456789¹")}
PIECES = [
    *sorted(DEVICES),
    *"<>:\"/\\|?*[]'. ~\t\n\x00\u3000\u202e\udc80𠮷",
    "库" * 29,
    "a" * 31,
    "𠮷" * 15,
    ".xlsx",
    "History",
]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=8).map("".join)


def places(name):
    return len(name.encode("utf-16-le")) // 2


@given(TEXTS)
@example("库" * 63 + " 库")
@example("库" * 62 + ". 库")
@example("nul .txt")
@example("a.x:y")
@example("𠮷" * 70)
def test_windows_accepts_every_name(text):
    for name in (safe_name(text), safe_file_name(text)):
        assert not [char for char in name if char in '<>:"/\\|?*' or char < " "]
        assert name[0] not in ".~ "
        assert name[-1] not in ". "
        assert name.partition(".")[0].rstrip(" ").upper() not in DEVICES
        assert places(name) <= 73
        assert len(f"已被替代_SUPERSEDED_{name}_校准证书_certificate (2)".encode()) <= 255


def test_a_name_stays_readable():
    assert [safe_file_name(each) for each in ("甲:库 1.XLSX", "1.2 号库")] == ["甲：库 1.XLSX", "1.2 号库"]


@given(TEXTS)
@example("a" * 30 + "𠮷")
def test_excel_accepts_every_sheet_name(text):
    name = sheet_name(text)
    assert 1 <= places(name) <= 31
    assert not [char for char in name if char in "[]:*?/\\'" or char < " "]
    assert name.lower() != "history"


def test_a_forms_sheets_get_such_names():
    data = form.workbook([form.Prefill("1 " + "𠮷" * 20), form.Prefill("2 甲\n库")], [], "", ["zh"])
    assert openpyxl.load_workbook(io.BytesIO(data)).sheetnames == ["1 " + "𠮷" * 14, "2 甲 库"]
