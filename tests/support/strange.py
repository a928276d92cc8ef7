"""Appendix C's record on a form whose labels xrfcal does not know, over two sheets, in μg/kg."""

import io

from tests.support import HEADER, MATERIALS, READINGS, workbook_of
from tests.support.grid import Grid, xlsx

PLACES = {
    "record_no": "B2", "customer": "B3", "customer_address": "D3", "instrument": "B4", "manufacturer": "D4",
    "model": "A5#1", "serial_no": "A5#2", "temperature": "B6,C6", "humidity": "B7:C7", "date": "D2",
    "calibrator": "数!B14", "checker": "数!D14", "place": "B8",
    "standards.range": "B10:B13", "standards.name": "A10:A13", "standards.uncertainty": "C10:C13",
    "standards.code": "D10:D13", "standards.expiry": "D10:D13", "standards.supplier": "E10:E13",
    "points.certified": "数!A4:A6", "points.readings": "数!B4:H6",
    "repeatability.certified": "数!A10", "repeatability.readings": "数!B10:H10",
    "blank.certified": "数!A12", "blank.readings": "数!B12:L12",
}  # fmt: skip


def _small(key):
    return [round(1000 * float(each)) for each in (key, *READINGS[key].split())]


def grids():
    cover = [
        ["甲所作业单"],
        ["单据码", HEADER.record_no, "作业日", "2026-03-12"],
        ["往来户", HEADER.customer, "所在", HEADER.customer_address],
        ["品名", HEADER.instrument, "出品方", HEADER.manufacturer],
        ["机型：XR-100   机台码：00731"],
        ["室内冷暖", 23.5, 24, "经办", "某丙"],
        ["室内干湿", 55, 56],
        ["作业处", HEADER.place],
        ["物料", "镉量", "允偏", "凭据/截止", "出处"],
        *(
            ["大米粉", f"{v} mg/kg", f"U={u} mg/kg, k=2", f"{code}/2028-06-30", "某院"]
            for v, (u, code) in MATERIALS.items()
        ),
    ]
    data = [
        ["甲、准不准"],
        ["真数(μg/kg)", "屏显(μg/kg)", *[None] * 6, "评语"],
        [None, *range(1, 8)],
        *([*_small(key), "合格"] for key in ("0.11", "0.22", "0.87")),
        [],
        ["乙、稳不稳"],
        ["真数(μg/kg)", "屏显(μg/kg)"],
        _small("0.22"),
        ["丙、灵不灵（μg/kg）"],
        _small("0.007"),
        [],
        ["做", HEADER.calibrator, "看", HEADER.checker],
    ]
    return Grid.of(cover), Grid.of(data)


def workbook(*sheets, names=("面", "数"), cells=None):
    book = workbook_of(io.BytesIO(xlsx(*(sheets or grids()))))
    for sheet, name in zip(book, names, strict=False):
        sheet.title = name
    for place, value in (cells or {}).items():
        name, _, address = place.rpartition("!")
        book[name or names[0]][address] = value
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()
