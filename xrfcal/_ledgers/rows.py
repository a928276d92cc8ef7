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
from . import dates, headings, remarks
from .headings import Headings, Row
from .remarks import Meaning

_ANALYZER = re.compile("重金属|镉|(?<![a-z])(?:cd|e?d?xrf)(?![a-z])|x-?(?:射线|光)?荧光|x-ray|heavy.?metal")
_OTHER_TECHNIQUE = re.compile("原子(?:吸收|荧光)|icp|等离子|水质|土壤|测厚|合金|rohs|溶出|电化学|胶体金")
_NO_ANALYZER = re.compile("标准物质|标准?溶?液|消解|阴极灯|试[剂纸]|硫|氯|钙铁|镀层")
_OTHER_KIND = re.compile("天平|水分|毒素|温[度湿]|衡器|秤|箱|压力|光度|酸度|容重")
_DITTO = ("同上", "〃", '"', "″", "“", "”", "''", "ditto", "同前", "↑")
_NOTHING = re.compile(r"[-/\\_~ ]*|无|无编号|不详|未知|未校准?|未检|待校准?|n/?a")
_YES = ("是", "√", "✓", "y", "yes")
_PERIOD = re.compile("(?:[0-9]|[一两二三半]) ?年|[0-9]{1,2} ?个月")
_BETWEEN_SERIALS = re.compile("[、，,；;\\n]")
_ORGANISATION = re.compile(".{3,}(?:库|公司|站|中心|厂|局|院|所|社)$")
_LONGEST_VALIDITY = datetime.timedelta(5 * 366)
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
    rows, found, title, customer = _rows_of(sheet), list[Table](), sheet.name, ""
    for number, row in rows.items():
        if found and number in found[-1].headings.rows:
            continue
        if own := headings.at(number, rows, chosen, sheet.name):
            found.append(Table(sheet, own, title, customer))
            continue
        customer = _customer_heading(row) or customer
        if not found:
            title += " " + " ".join(dict.fromkeys(cell.text for cell in row.values()))
        else:
            found[-1].rows[number] = row
    return iter(found)


def _customer_heading(row: Row) -> str:
    """The customer that a row names for those below it, as 委托单位：X or as a name alone. Empty if it names none."""
    texts = list(dict.fromkeys(cell.text.strip() for cell in row.values()))
    if match := re.match(rf"(?:{headings.CLIENT}|使用)(?:单位|方)?(?:名称)? ?[:：] ?(\S+)", " ".join(texts)):
        return match[1]
    return (
        texts[0] if len(texts) == 1 and _ORGANISATION.fullmatch(texts[0]) and not re.search("[:：]", texts[0]) else ""
    )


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
    customer: str = ""  # that is named above it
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
        band = "" if "customer" in columns else self.customer
        for number, written in self.rows.items():
            if _customer_heading(written) or len({cell.col for cell in written.values()}) == 1:  # or a total, or a note
                text = next(iter(written.values())).text.strip()
                band, above = _customer_heading(written) or band, {}
                yield LedgerRow(self.sheet.name, number, {"customer": text[:60]}, reason="no-serial")
                continue
            row = self._filled_from_above(written, above)
            above = row
            yield from _one_for_each_serial(self._instrument(number, row, band, day_first))

    def _filled_from_above(self, written: Row, above: Row) -> dict[int, Cell]:
        """Return a row with what its ditto marks stand for. One that names no customer has the one above."""
        row = {col: above.get(col, cell) if cell.text.strip() in _DITTO else cell for col, cell in written.items()}
        own = {name: self.headings.columns.get(name, ()) for name in _OF_THE_CUSTOMER}
        if not any(col in row for name in ("customer", "customer_address") for col in own[name]):
            for cols in (columns for columns in own.values() if not any(col in row for col in columns)):
                row |= {col: above[col] for col in cols if col in above}
        return row

    def _cells(self, name: str, row: Row) -> list[Cell]:
        cells = (row[col] for col in self.headings.columns.get(name, ()) if col in row)
        return [cell for cell in cells if not _NOTHING.fullmatch(values.fold(cell.text).strip())]

    def _instrument(self, number: int, row: Row, band: str, day_first: bool | None) -> LedgerRow:
        texts = {name: " ".join(" ".join(cell.text for cell in self._cells(name, row)).split()) for name in _TEXTS}
        texts["customer"] = texts["customer"] or band
        numbers = tuple(" ".join(cell.text.split()) for cell in self._cells("certificate_no", row))
        meaning, remark = self._meaning(row)
        is_retired = meaning is Meaning.SCRAPPED or remarks.is_a_list_of_scrap(values.fold(self.title))
        found = LedgerRow(self.sheet.name, number, texts, numbers=numbers, retired=is_retired)
        serial = next(iter(self._cells("serial_no", row)), None)
        is_a_total = any(re.match("合计|总计|小计|共计|制表|填表", cell.text.strip()) for cell in row.values())
        if serial is None or is_a_total or not re.search("[0-9A-Za-z]", serial.text):
            return replace(found, reason="no-serial")
        if serial.flaw is Flaw.STRUCK or meaning is Meaning.VOID:
            reason = "void"
        else:
            reason = "" if self._is_wanted(texts["instrument"]) else "other-kind"
        try:
            found = replace(found, texts=texts | self._identity(serial), reason=reason)
        except values.Unreadable as trouble:
            told = () if reason else (self._notice(trouble.key, serial),)
            return replace(found, reason=reason or "unreadable", findings=told)
        if meaning is Meaning.UNCLEAR and remark and not reason:
            found = replace(found, findings=(self._notice("ledger.remark", remark),))
        return self._with_its_calibration(found, row, day_first)

    def _notice(self, key: str, cell: Cell) -> Finding:
        return replace(notice(key, cell.address, text=quote(cell)), sheet=self.sheet.name)

    def _meaning(self, row: Row) -> tuple[Meaning, Cell | None]:
        """What a row's remarks say of it, and the first of them. A yes under 是否报废 says 报废."""
        cells = [*self._cells("status", row), *self._cells("certificate_no", row)]
        texts = [
            self.headings.texts.get(cell.col, "").removeprefix("是否")
            if cell.text.strip().lower() in _YES
            else cell.text
            for cell in cells
        ]
        return remarks.meaning(values.fold(",".join(texts))), next(iter(cells), None)

    def _is_wanted(self, name: str) -> bool:
        if name:
            return _is_an_analyzer(name)
        if "instrument" in self.headings.columns:
            return _is_an_analyzer(self.title)
        return _is_an_analyzer(self.title) or not _OTHER_KIND.search(self.title)

    def _identity(self, cell: Cell) -> dict[str, str]:
        """Return the serial number, and the model if that stands in the same cell."""
        if self.headings.columns.get("model") != self.headings.columns["serial_no"]:
            is_a_list = isinstance(cell.value, str) and _BETWEEN_SERIALS.search(cell.text.strip())
            return {"serial_no": cell.text.strip() if is_a_list else values.identifier(cell)}
        text = cell.text.strip()
        bracketed = re.fullmatch(r"(.+?)\s*[(（](.+)[)）]", text)
        parts = list(bracketed.groups()) if bracketed else [text[start:stop] for start, stop in shapes.parts(text)]
        if len(parts) < 2:
            raise values.Unreadable("ambiguous.two-fields")
        heading = self.headings.texts[self.headings.columns["serial_no"][0]]
        if re.search("(?:编号|序列号|机号).*(?:型号|规格)", heading):
            return {"serial_no": parts[0], "model": " ".join(parts[1:])}
        return {"model": " ".join(parts[:-1]), "serial_no": parts[-1]}

    def _whole_date(self, row: Row, col: int) -> Cell:
        """A date's cell, or its year, month and day as one, where each has a column."""
        if not self.headings.texts.get(col + 1, "").endswith("月") or col + 1 not in row:
            return row[col]
        parts = (
            row[col + at].text
            for at, unit in enumerate("年月日")
            if col + at in row and self.headings.texts.get(col + at, "").endswith(unit)
        )
        return Cell(row[col].row, col, "-".join(parts))

    def _with_its_calibration(self, found: LedgerRow, row: Row, day_first: bool | None) -> LedgerRow:
        """Return the row with its latest date, and the due date and the number that go with that."""
        troubles = list(found.findings)
        by_year: dict[str, dict[str, Cell]] = defaultdict(dict)
        for name in headings.OF_A_CALIBRATION:
            for col in self.headings.columns.get(name, ()):
                if col in row and row[col] in self._cells(name, row):
                    by_year[self.headings.year_of(col)][name] = self._whole_date(row, col)

        def date_of(name: str, year: str) -> datetime.date | None:
            cell = by_year[year].get(name)
            years = re.findall("20[0-9]{2}", year or self.title)
            if cell is None or (name == "due" and _PERIOD.fullmatch(cell.text.strip())):  # the lab's interval serves
                return None
            try:
                its_year = years[0] if len(set(years)) == 1 else ""
                date = dates.parse(cell, is_due=name == "due", year=its_year, day_first=day_first)
            except values.Unreadable as trouble:
                if trouble.key == "ambiguous.date" and not found.reason:
                    raise XrfcalError(
                        replace(error(trouble.key, cell.address, text=quote(cell)), sheet=self.sheet.name)
                    ) from trouble
                troubles.append(self._notice("ledger.date", cell))
                return None
            if date > datetime.date.today() + (_LONGEST_VALIDITY if name == "due" else datetime.timedelta()):
                troubles.append(self._notice("ledger.future", cell))
                return None
            return date

        dated = {year: date_of("date", year) for year in list(by_year)}
        latest = max(dated, key=lambda year: (dated[year] or datetime.date.min, year), default="")
        due = date_of("due", latest if "due" in by_year[latest] else "")
        number = by_year[latest].get("certificate_no") or by_year[""].get("certificate_no")
        texts = {**found.texts, "certificate_no": " ".join(number.text.split()) if number else ""}
        return replace(
            found, texts=texts, date=dated.get(latest), due=due, findings=() if found.reason else tuple(troubles)
        )


def _one_for_each_serial(row: LedgerRow) -> list[LedgerRow]:
    """A row that lists several serial numbers stands for as many instruments. None gets a certificate's number."""
    serials = [serial.strip() for serial in _BETWEEN_SERIALS.split(row.texts.get("serial_no", "")) if serial.strip()]
    if len(serials) < 2:
        return [replace(row, texts={**row.texts, "serial_no": serials[0]})] if serials else [row]
    numbers = tuple(
        number.strip() for text in row.numbers for number in re.split("[、，,；; ]", text) if number.strip()
    )
    return [
        replace(row, texts={**row.texts, "serial_no": serial, "certificate_no": ""}, numbers=numbers)
        for serial in serials
    ]


def _is_an_analyzer(text: str) -> bool:
    folded = values.fold(text)
    return bool(_ANALYZER.search(folded)) and not _OTHER_TECHNIQUE.search(folded) and not _NO_ANALYZER.search(folded)
