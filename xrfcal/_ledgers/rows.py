"""Read a ledger's rows: each is an instrument, or is passed over for a reason."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from .._calibration.findings import Finding, error, notice
from .._common.errors import XrfcalError
from .._records import shapes
from .._sheets import values
from .._sheets.cells import Cell, Flaw, Sheet
from .._sheets.transcript import quote
from . import dates, headings
from .headings import Headings, Row

_ANALYZER = re.compile("重金属|镉|(?<![a-z])(?:cd|e?d?xrf)(?![a-z])|x-?(?:射线|光)?荧光|x-ray|heavy.?metal")
_OTHER_TECHNIQUE = re.compile("原子(?:吸收|荧光)|icp|等离子|水质|土壤|测厚|合金|rohs|溶出|电化学|胶体金|标准物质")
_OTHER_KIND = re.compile("天平|水分|毒素|温[度湿]|衡器|秤|箱|压力|光度|酸度|容重")
_DITTO = ("同上", "〃", '"', "″", "“", "”", "''", "ditto", "同前", "↑")
_NOTHING = re.compile(r"[-/\\_~ ]*|无|无编号|不详|未知|未校准?|未检|待校准?|n/?a")
_VOID = re.compile("作废|撤销|注销证书|已取消|无效|void")
_OF_ANOTHER_CERTIFICATE = re.compile("原[^,;]*?作废|(?:替代|代替|替换|取代).*")
_SCRAPPED = re.compile("(?<![未拟待非])(?:报废|停用|封存|退役|淘汰)|不再(?:使用|校准|送检)|scrapped|retired")
_ORGANISATION = re.compile(".{3,}(?:库|公司|站|中心|厂|局|院|所|社)$")
_OF_THE_CUSTOMER = ("customer", "customer_address", "customer_contact")
_TEXTS = (*_OF_THE_CUSTOMER, "instrument", "manufacturer", "model")


@dataclass(frozen=True)
class LedgerRow:
    """One row of a ledger, with its latest calibration. `reason` says why it is passed over, if it is."""

    sheet: str
    row: int
    texts: Mapping[str, str]  # by field
    date: datetime.date | None = None
    due: datetime.date | None = None
    numbers: tuple[str, ...] = ()  # of all its certificates
    retired: bool = False
    reason: str = ""  # other-kind, void, no-serial, unreadable, or left-out
    findings: tuple[Finding, ...] = field(default=(), compare=False)


def tables(sheet: Sheet, chosen: Mapping[str, str]) -> Iterator["Table"]:
    """Yield each table of a sheet. Its headings may come again, or others may follow."""
    rows, found, title = _rows_of(sheet), list[Table](), sheet.name
    for number, row in rows.items():
        if found and number in found[-1].headings.rows:
            continue
        if own := headings.at(number, rows, chosen, sheet.name):
            found.append(Table(sheet, own, title))
        elif not found:
            title += " " + " ".join(dict.fromkeys(cell.text for cell in row.values()))
        else:
            found[-1].rows[number] = row
    return iter(found)


def _rows_of(sheet: Sheet) -> dict[int, Row]:
    """Return the filled rows in order, with each merged cell in all the places that it covers."""
    rows: dict[int, dict[int, Cell]] = defaultdict(dict)
    last_row = max((row for row, _ in sheet.cells), default=0)
    for (top, left), cell in sheet.cells.items():
        bottom, right = sheet.corner(top, left)
        for row in range(top, min(bottom, last_row) + 1):
            rows[row] |= dict.fromkeys(range(left, min(right, left + 100) + 1), cell)
    return {number: rows[number] for number in sorted(rows)}


@dataclass
class Table:
    """The rows under one set of headings. `title` is the sheet's name, and whatever stands above its first table."""

    sheet: Sheet
    headings: Headings
    title: str
    rows: dict[int, Row] = field(default_factory=dict)

    @property
    def names_analyzers(self) -> bool:
        """Whether it says which rows are analyzers: by a column of names, or by its title."""
        return "instrument" in self.headings.columns or _is_an_analyzer(self.title)

    def read(self) -> Iterator[LedgerRow]:
        columns = self.headings.columns
        dated = (*columns.get("date", ()), *columns.get("due", ()))
        day_first = dates.day_comes_first(row[col] for row in self.rows.values() for col in dated if col in row)
        above: dict[int, Cell] = {}
        band = ""
        for number, written in self.rows.items():
            if len({cell.col for cell in written.values()}) == 1:  # a group's name, a total or a note
                text = next(iter(written.values())).text.strip()
                band, above = text if _ORGANISATION.fullmatch(text) else band, {}
                yield LedgerRow(self.sheet.name, number, {"customer": text[:60]}, reason="no-serial")
                continue
            row = self._filled_from_above(written, above)
            above = row
            yield self._instrument(number, row, band, day_first)

    def _filled_from_above(self, written: Row, above: Row) -> dict[int, Cell]:
        """Return a row with what its ditto marks stand for. One that names no customer has the one above."""
        row = {col: above.get(col, cell) if cell.text.strip() in _DITTO else cell for col, cell in written.items()}
        of_the_customer = [col for name in _OF_THE_CUSTOMER for col in self.headings.columns.get(name, ())]
        if not any(col in row for col in of_the_customer):
            row |= {col: above[col] for col in of_the_customer if col in above}
        return row

    def _cells(self, name: str, row: Row) -> list[Cell]:
        cells = (row[col] for col in self.headings.columns.get(name, ()) if col in row)
        return [cell for cell in cells if not _NOTHING.fullmatch(values.fold(cell.text).strip())]

    def _instrument(self, number: int, row: Row, band: str, day_first: bool | None) -> LedgerRow:
        texts = {name: " ".join(" ".join(cell.text for cell in self._cells(name, row)).split()) for name in _TEXTS}
        texts["customer"] = texts["customer"] or band
        status = values.fold(" ".join(cell.text for cell in self._cells("status", row)))
        numbers = tuple(" ".join(cell.text.split()) for cell in self._cells("certificate_no", row))
        found = LedgerRow(self.sheet.name, number, texts, numbers=numbers, retired=bool(_SCRAPPED.search(status)))
        serial = next(iter(self._cells("serial_no", row)), None)
        is_a_total = any(re.match("合计|总计|小计|共计|制表|填表", cell.text.strip()) for cell in row.values())
        if serial is None or is_a_total or not re.search("[0-9A-Za-z]", serial.text):
            return replace(found, reason="no-serial")
        if serial.flaw is Flaw.STRUCK or _VOID.search(_OF_ANOTHER_CERTIFICATE.sub("", f"{status},{','.join(numbers)}")):
            reason = "void"
        else:
            reason = "" if self._is_wanted(texts["instrument"]) else "other-kind"
        try:
            found = replace(found, texts=texts | self._identity(serial), reason=reason)
        except values.Unreadable as trouble:
            told = (
                ()
                if reason
                else (replace(notice(trouble.key, serial.address, text=quote(serial)), sheet=self.sheet.name),)
            )
            return replace(found, reason=reason or "unreadable", findings=told)
        return self._with_its_calibration(found, row, day_first)

    def _is_wanted(self, name: str) -> bool:
        if name:
            return _is_an_analyzer(name)
        if "instrument" in self.headings.columns:
            return _is_an_analyzer(self.title)
        return _is_an_analyzer(self.title) or not _OTHER_KIND.search(self.title)

    def _identity(self, cell: Cell) -> dict[str, str]:
        """Return the serial number, and the model if that stands in the same cell."""
        if self.headings.columns.get("model") != self.headings.columns["serial_no"]:
            return {"serial_no": values.identifier(cell)}
        text = cell.text.strip()
        bracketed = re.fullmatch(r"(.+?)\s*[(（](.+)[)）]", text)
        parts = list(bracketed.groups()) if bracketed else [text[start:stop] for start, stop in shapes.parts(text)]
        if len(parts) < 2:
            raise values.Unreadable("ambiguous.two-fields")
        heading = self.headings.texts[self.headings.columns["serial_no"][0]]
        if re.search("(?:编号|序列号|机号).*(?:型号|规格)", heading):
            return {"serial_no": parts[0], "model": " ".join(parts[1:])}
        return {"model": " ".join(parts[:-1]), "serial_no": parts[-1]}

    def _with_its_calibration(self, found: LedgerRow, row: Row, day_first: bool | None) -> LedgerRow:
        """Return the row with its latest date, and the due date and the number that go with that."""
        troubles: list[Finding] = []
        by_year: dict[str, dict[str, Cell]] = defaultdict(dict)
        for name in headings.OF_A_CALIBRATION:
            for col in self.headings.columns.get(name, ()):
                if col in row and row[col] in self._cells(name, row):
                    by_year[self.headings.year_of(col)][name] = row[col]

        def date_of(name: str, year: str) -> datetime.date | None:
            cell = by_year[year].get(name)
            years = re.findall("20[0-9]{2}", year or self.title)
            if cell is None:
                return None
            try:
                return dates.parse(
                    cell, is_due=name == "due", year=years[0] if len(set(years)) == 1 else "", day_first=day_first
                )
            except values.Unreadable as trouble:
                if trouble.key == "ambiguous.date" and not found.reason:
                    raise XrfcalError(
                        replace(error(trouble.key, cell.address, text=quote(cell)), sheet=self.sheet.name)
                    ) from trouble
                troubles.append(replace(notice("ledger.date", cell.address, text=quote(cell)), sheet=self.sheet.name))
                return None

        dated = {year: date_of("date", year) for year in list(by_year)}
        latest = max(dated, key=lambda year: (dated[year] or datetime.date.min, year), default="")
        due = date_of("due", latest if "due" in by_year[latest] else "")
        number = by_year[latest].get("certificate_no") or by_year[""].get("certificate_no")
        texts = {**found.texts, "certificate_no": " ".join(number.text.split()) if number else ""}
        return replace(
            found, texts=texts, date=dated.get(latest), due=due, findings=() if found.reason else tuple(troubles)
        )


def _is_an_analyzer(text: str) -> bool:
    folded = values.fold(text)
    return bool(_ANALYZER.search(folded)) and not _OTHER_TECHNIQUE.search(folded)
