"""Read a ledger's rows: each is an instrument, or is passed over for a reason."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from .._calibration.findings import Finding, error, notice
from .._calibration.identity.known_instrument import KnownInstrument
from .._common.errors import XrfcalError
from .._records import shapes
from .._sheets import values
from .._sheets.cells import Cell, Flaw, Sheet
from .._sheets.looks import Look, look_of
from .._sheets.transcript import quote
from . import banners, dates, headings, remarks
from .headings import Headings, Row
from .remarks import Meaning

_ANALYZER = re.compile("重金属|镉|(?<![a-z])(?:cd|e?d?xrf)(?![a-z])|x-?(?:射线|光)?荧光|x-ray|heavy.?metal")
_OTHER_TECHNIQUE = re.compile("原子(?:吸收|荧光)|icp|等离子|水质|土壤|测厚|合金|rohs|溶出|电化学|胶体金")
_NO_ANALYZER = re.compile("标准物质|标准?溶?液|消解|阴极灯|试[剂纸]|硫|氯|钙铁|镀层")
_OTHER_KIND = re.compile("天平|水分|毒素|温[度湿]|衡器|秤|箱|压力|光度|酸度|容重")
_DITTO = ("同上", "〃", '"', "″", "“", "”", "''", "ditto", "同前", "↑")
_NOTHING = re.compile(r"[-/\\_~ ]*|无|无编号|不详|未知|未校准?|未检|待校准?|n/?a")
_YES = ("是", "√", "✓", "y", "yes")
_BETWEEN_SERIALS = re.compile("[、，,；;\\n]")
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
    may_be: str = ""  # what a person must say it is or is not: a `customer`, or a `sequel` to the row above
    part: int = 0  # which of its cell's serial numbers it stands for

    @property
    def key(self) -> tuple[str, int, int]:
        return self.sheet, self.row, self.part

    @cached_property
    def described(self) -> KnownInstrument:
        date, due = (day.isoformat() if day else None for day in (self.date, self.due))
        return KnownInstrument(**self.texts, date=date, due=due, retired=self.retired)


def tables(sheet: Sheet, chosen: Mapping[str, str], answers: Mapping[int, str] | None = None) -> Iterator["Table"]:
    """Yield each table of a sheet. Its headings may come again, or others may follow."""
    rows, found, title = _rows_of(sheet), list[Table](), sheet.name
    customer = {"customer": banners.in_a_title(sheet.name)}
    for number, row in rows.items():
        if found and number in found[-1].headings.rows:
            continue
        if own := headings.at(number, rows, chosen, sheet.shown_name):
            found.append(Table(sheet, own, title, customer, answers or {}))
            continue
        texts = list(dict.fromkeys(cell.text for cell in row.values()))
        if found:
            found[-1].rows[number] = row
            named = found[-1].banner(number, texts)[0] if found[-1].is_apart(row) else {}
        else:
            title += " " + " ".join(texts)
            named = banners.named_in(texts) or {"customer": banners.in_a_title(texts[0])}
        customer = _with(customer, named)
    return iter(found)


def _with(customer: Mapping[str, str], named: Mapping[str, str]) -> dict[str, str]:
    """A new customer has none of the last one's address."""
    given = {field: text for field, text in named.items() if text}
    kind = {field: text for field, text in customer.items() if field == "instrument"}
    return {**(kind if "customer" in given else customer), **given}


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
    customer: Mapping[str, str]  # that is named above it, with its address and contact
    answers: Mapping[int, str]  # what a person has said of the rows that were asked about
    rows: dict[int, Row] = field(default_factory=dict)

    @property
    def names_analyzers(self) -> bool:
        """Whether it says which rows are analyzers: by a column of names, or by its title."""
        texts = (cell.text for row in self.rows.values() if self.is_apart(row) for cell in row.values())
        return "instrument" in self.headings.columns or _is_an_analyzer(self.title) or any(map(_is_an_analyzer, texts))

    @property
    def has_a_vague_serial(self) -> bool:
        heading = self.headings.texts.get(self.headings.columns["serial_no"][0], "")
        return heading.endswith("编号") and not re.search("出厂|机身|仪器|器具", heading)

    @property
    def left_out(self) -> dict[int, str]:
        """The heading of each column that has something and is no field's. Some have none."""
        used = {col for name, cols in self.headings.columns.items() for col in cols if name != headings.IGNORE}
        for col in [col for name in ("date", "due") for col in self.headings.columns.get(name, ())]:
            used |= {col + at for at in (1, 2) if self.headings.texts.get(col + at, "").endswith(("月", "日"))}
        filled = {cell.col for row in self.rows.values() if not self.is_apart(row) for cell in row.values()}
        return {col: self.headings.texts.get(col, "") for col in sorted(filled - used)}

    @property
    def all_headings(self) -> dict[int, str]:
        return dict(sorted({**self.left_out, **self.headings.texts}.items()))

    def is_apart(self, row: Row) -> bool:
        """Whether a row is no instrument's: a banner, a total or a note."""
        cells = {cell.col: cell for cell in row.values()}
        serial = next(iter(self._cells("serial_no", row)), None)
        has_a_serial = serial is not None and bool(re.fullmatch("[ -~、，；]+", values.fold(serial.text)))
        has_a_date = any(re.match("[0-9]", cell.text) for name in ("date", "due") for cell in self._cells(name, row))
        is_labelled = sum(":" in values.fold(cell.text) and not cell.date for cell in cells.values()) * 2 >= len(cells)
        is_labelled |= all(
            re.fullmatch(r"\([0-9]+\)", values.fold(cell.text)) for cell in cells.values()
        )  # columns' numbers
        return len(cells) == 1 or is_labelled or (len(cells) <= 3 and not has_a_serial and not has_a_date)

    def read(self) -> Iterator[LedgerRow]:
        columns = self.headings.columns
        dated = (*columns.get("date", ()), *columns.get("due", ()))
        day_first = dates.day_comes_first(row[col] for row in self.rows.values() for col in dated if col in row)
        above: dict[int, Cell] = {}
        band = {name: text for name, text in self.customer.items() if name not in columns}
        for number, written in self.rows.items():
            if self.is_apart(written):
                texts = list(dict.fromkeys(cell.text.strip() for cell in written.values()))
                named, may_be = self.banner(number, texts)
                band, above = _with(band, named), {}
                yield LedgerRow(self.sheet.name, number, {"customer": texts[0][:60]}, reason="no-serial", may_be=may_be)
                continue
            is_a_sequel = bool(above) and self._has_only_a_calibration(written)
            row = self._filled_from_above(written, above)
            if is_a_sequel and self.answers.get(number) == "sequel":
                row = {col: cell for col, cell in above.items() if col not in self._of_a_calibration} | row
            found = self._instrument(number, row, band, day_first)
            if is_a_sequel and number not in self.answers:
                yield replace(
                    found, texts={"customer": " ".join(cell.text for cell in written.values())}, may_be="sequel"
                )
            else:
                above = row
                yield from _one_for_each_serial(found)

    def banner(self, number: int, texts: Sequence[str]) -> tuple[dict[str, str], str]:
        """What a row that is no instrument's says of the customer below it, and `customer` if that must be asked."""
        words = [text for text in texts if not text.isdecimal()] or texts
        if self.answers.get(number) == "customer":
            return {"customer": banners.bare_name(words[0])}, ""
        named = {} if number in self.answers else banners.named_in(words)
        if not named and _is_a_kind(words[0]) and not re.search("[0-9][年月]|季度", words[0]):
            named = {"instrument": banners.bare_name(words[0])}
        below = self.rows.get(number + 1) or self.rows.get(number + 2)
        is_needed = below is not None and not self.is_apart(below) and not self._cells("customer", below)
        is_unclear = not named and not banners.is_a_note(words[0]) and not _is_a_kind(words[0])
        return named, "customer" if is_needed and is_unclear and number not in self.answers else ""

    @property
    def _of_a_calibration(self) -> set[int]:
        return {col for name in (*headings.OF_A_CALIBRATION, "status") for col in self.headings.columns.get(name, ())}

    def _has_only_a_calibration(self, row: Row) -> bool:
        """Such a row may be another calibration of the instrument above it."""
        is_unnamed = not any(self._cells(name, row) for name in ("serial_no", "instrument", "model"))
        return is_unnamed and any(
            look_of(str(cell.date or cell.text)) is Look.DATE for cell in self._cells("date", row)
        )

    def _filled_from_above(self, written: Row, above: Row) -> dict[int, Cell]:
        """Return a row with what its ditto marks stand for. One that names no customer has the one above."""
        row = {col: above.get(col, cell) if cell.text.strip() in _DITTO else cell for col, cell in written.items()}
        own = {name: self.headings.columns.get(name, ()) for name in _OF_THE_CUSTOMER}
        if not any(col in row for name in ("customer", "customer_address") for col in own[name]):
            for cols in (columns for columns in own.values() if not any(col in row for col in columns)):
                row |= {col: above[col] for col in cols if col in above}
        models = [[cell.text for cell in self._cells("model", one)] for one in (row, above)]
        if not self._cells("instrument", row) and self._cells("serial_no", row) and models[0] in ([], models[1]):
            for name in ("instrument", "model", "manufacturer"):  # another one of the same kind
                row |= {
                    col: above[col] for col in self.headings.columns.get(name, ()) if col in above and col not in row
                }
        return row

    def _cells(self, name: str, row: Row) -> list[Cell]:
        cells = (row[col] for col in self.headings.columns.get(name, ()) if col in row)
        return [cell for cell in cells if not _NOTHING.fullmatch(values.fold(cell.text).strip())]

    def _instrument(self, number: int, row: Row, band: Mapping[str, str], day_first: bool | None) -> LedgerRow:
        texts = {name: " ".join(" ".join(cell.text for cell in self._cells(name, row)).split()) for name in _TEXTS}
        from_the_band = ("instrument",) if texts["customer"] else (*_OF_THE_CUSTOMER, "instrument")
        texts |= {name: band[name] for name in from_the_band if name in band and not texts[name]}
        texts |= self._in_shared_cells(row, texts)
        numbers = tuple(" ".join(cell.text.split()) for cell in self._cells("certificate_no", row))
        meaning, remark = self._meaning(row)
        is_retired = meaning is Meaning.SCRAPPED or remarks.is_a_list_of_scrap(values.fold(self.title))
        found = LedgerRow(self.sheet.name, number, texts, numbers=numbers, retired=is_retired)
        serial = next(iter(self._cells("serial_no", row)), None)
        is_a_total = any(re.match("合计|总计|小计|共计|制表|填表", cell.text.strip()) for cell in row.values())
        if serial is None or is_a_total or not re.search("[0-9A-Za-z]", serial.text):
            is_lost = not is_a_total and _is_an_analyzer(texts["instrument"]) and meaning is Meaning.NOTHING
            told = tuple(self._notice("ledger.no-serial", cell) for cell in self._cells("instrument", row) if is_lost)
            return replace(found, reason="no-serial", findings=told)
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
        return self._with_its_calibration(found, row, day_first, band.get("date", ""))

    def _in_shared_cells(self, row: Row, texts: Mapping[str, str]) -> dict[str, str]:
        """The name and the model where one cell has both, and the address that stands under a customer's name."""
        found, columns = {}, self.headings.columns
        for cell in self._cells("model", row) if columns.get("model") == columns.get("instrument") else ():
            _, end = shapes.parts(cell.text)[0]
            found = {
                "instrument": cell.text[:end].strip(),
                "model": " ".join(cell.text[end:].strip(" /／、，,").split()),
            }
        for cell in () if texts["customer_address"] else self._cells("customer", row):
            name, _, rest = cell.text.strip().partition("\n")
            address = banners.named_in([rest]).get("customer_address") or (look_of(rest) is Look.ADDRESS and rest)
            found |= {"customer": name.strip(), "customer_address": address.strip()} if address else {}
        return found

    def _notice(self, key: str, cell: Cell) -> Finding:
        return replace(notice(key, cell.address, text=quote(cell)), sheet=self.sheet.name)

    def _meaning(self, row: Row) -> tuple[Meaning, Cell | None]:
        """What a row's remarks say of it, and the one that says so. A yes under 是否报废 says 报废."""
        cells = [*self._cells("status", row), *self._cells("certificate_no", row)]
        texts = [
            self.headings.texts.get(cell.col, "").removeprefix("是否")
            if cell.text.strip().lower() in _YES
            else cell.text
            for cell in cells
        ]
        meanings = {remarks.meaning(values.fold(text)): cell for text, cell in zip(texts, cells, strict=True)}
        gravest = (Meaning.SCRAPPED, Meaning.VOID, Meaning.UNCLEAR)
        return next(
            ((meaning, meanings[meaning]) for meaning in gravest if meaning in meanings), (Meaning.NOTHING, None)
        )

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

    def _with_its_calibration(self, found: LedgerRow, row: Row, day_first: bool | None, date_above: str) -> LedgerRow:
        """Return the row with its latest date, and the due date and the number that go with that."""
        troubles = list(found.findings)
        by_year: dict[str, dict[str, Cell]] = defaultdict(dict)
        for name in headings.OF_A_CALIBRATION:
            for col in self.headings.columns.get(name, ()):
                if col in row and row[col] in self._cells(name, row):
                    by_year[self.headings.year_of(col)][name] = self._whole_date(row, col)

        if date_above and "date" not in self.headings.columns:
            by_year[""]["date"] = Cell(found.row, 1, date_above)

        def date_of(name: str, year: str) -> datetime.date | None:
            cell = by_year[year].get(name)
            years = re.findall("20[0-9]{2}", year if year.isdecimal() else self.title)
            if cell is None or (name == "due" and _is_a_period(cell)):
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
        periods = [*self._cells("interval", row), *filter(_is_a_period, self._cells("due", row))]
        validity = by_year[latest].get("due")
        if validity and not dated.get(latest) and len(both := shapes.DATE.findall(values.fold(validity.text))) == 2:
            by_year[latest]["date"] = Cell(validity.row, validity.col, both[0])  # it is valid from its calibration on
            dated[latest] = date_of("date", latest)
        if due is None and periods and (date := dated.get(latest)):
            due = dates.due_after(date, periods[0].text, self.headings.texts.get(periods[0].col, ""))
            troubles += [] if due else [self._notice("ledger.interval", periods[0])]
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
        replace(row, texts={**row.texts, "serial_no": serial, "certificate_no": ""}, numbers=numbers, part=at)
        for at, serial in enumerate(serials)
    ]


def _is_a_period(cell: Cell) -> bool:
    return not cell.date and (
        look_of(cell.text) is Look.INTERVAL or bool(re.fullmatch("[0-9]{1,2}", cell.text.strip()))
    )


def _is_a_kind(text: str) -> bool:
    """Whether a banner names a kind of instrument or a time, and so no customer."""
    return _is_an_analyzer(text) or bool(_OTHER_KIND.search(text) or re.search("[类仪器计]$|[0-9][年月]|季度", text))


def _is_an_analyzer(text: str) -> bool:
    folded = values.fold(text)
    return bool(_ANALYZER.search(folded)) and not _OTHER_TECHNIQUE.search(folded) and not _NO_ANALYZER.search(folded)
