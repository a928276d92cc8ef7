"""The line at the top of the form that says whether the technician may leave, and the red cells that go with it.

Its workings stand in hidden columns of the same sheet, beside what they check. So a sheet can be copied, and a
row deleted. Each column is marked, and the readers drop it.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from .._calibration.findings import Term
from .._calibration.method import specification as spec
from .._common.messages import say
from .._sheets.cells import WORKINGS_MARK, column_name
from .._sheets.styling import FormWriter
from . import preview
from . import site_formulas as formulas

_FIRST_COLUMN = 15  # one is left free beside the form
_FIRST_ROW = 3  # of the header, beside which the parts of the line stand
Words = Callable[[str], str]  # gives a formula for a text in that language


@dataclass(frozen=True)
class SeriesCells:
    """Where one series stands. All addresses are absolute."""

    row: int
    certified: str
    code: str
    readings: str  # all its cells
    needed: str  # those that must be filled
    verdict: str = ""


@dataclass(frozen=True)
class MaterialCells:
    row: int
    content: str
    uncertainty: str
    code: str
    expiry: str


@dataclass(frozen=True)
class _Table:
    """The table of materials, as the formulas see it."""

    contents: Sequence[str]  # the hidden cell with each row's value
    expiries: Sequence[str]
    codes: str  # these three are columns of the form
    uncertainties: str
    texts: str
    day: str  # on which a material must be valid


def _quoted(lang: str, key: str, **details: object) -> str:
    """One of our own messages, as a formula's text."""
    return '"{}"'.format(say(lang, f"site.{key}", **details).replace('"', '""'))


def _span(cells: Sequence[str]) -> str:
    return f"{cells[0]}:{cells[-1]}"


def _first_of(area: str) -> str:
    """An area's first cell, as a conditional format names each of its cells."""
    return area.partition(":")[0].replace("$", "")


class SiteCheck:
    """Collects the checks of the sheet that `form` is writing."""

    def __init__(
        self, form: FormWriter, fields: Mapping[str, str], readings: Sequence[str], limits: spec.Specification
    ) -> None:
        self._form, self._fields, self._limits = form, fields, limits
        self._used: Counter[int] = Counter()  # hidden columns, by row
        self._parts: dict[str, list[str]] = {lang: [] for lang in form.languages}
        self._date = self._date_of(fields["date"])
        self._is_begun = self._flag(_FIRST_ROW, f"COUNTA({','.join(readings)})>0")

    def _working(self, beside: str | int, formula: str) -> str:
        """Put a formula into the next hidden cell of a row, or of a cell's row, and return its address."""
        row = beside if isinstance(beside, int) else int(beside.rpartition("$")[2])
        col = _FIRST_COLUMN + self._used[row]
        self._used[row] += 1
        self._form.sheet.cell(row, col, f"={formula}")
        return f"${column_name(col)}${row}"

    def _flag(self, beside: str | int, condition: str) -> str:
        return self._working(beside, f"IF({condition},1,0)")

    def _date_of(self, cell: str) -> str:
        return self._working(cell, formulas.date(cell, self._working(cell, formulas.date_text(cell))))

    def _say(self, words: Words) -> None:
        """Add a part to the line. It is empty where there is nothing to say."""
        for lang, parts in self._parts.items():
            parts.append(self._working(_FIRST_ROW + len(parts) % 5, words(lang)))

    def _say_if(self, found: Sequence[tuple[str, str, Mapping[str, object]]]) -> None:
        """Add a part with a message for each (condition, key, details)."""
        self._say(lambda lang: "&".join(f'IF({test},{_quoted(lang, key, **about)},"")' for test, key, about in found))

    def _redden(self, area: str, condition: str) -> None:
        """Nothing is red before the first reading, so that a form can be printed to write on."""
        self._form.alarm_if(area.replace("$", ""), f"AND({self._is_begun},{condition})")

    def header(self, required: Sequence[str]) -> None:
        empty = {}
        for name in required:
            cell = self._fields[name]
            empty[name] = self._flag(cell, f"{self._date}=0" if name == "date" else formulas.is_unfilled(cell))
            self._redden(cell, empty[name])

        def unfilled(lang: str) -> str:
            comma = say(lang, "text.comma")
            names = "&".join(f'IF({flag},"{comma}{say(lang, f"field.{name}")}","")' for name, flag in empty.items())
            listed = f"MID({names},{len(comma) + 1},999)"
            return f'IF({"+".join(empty.values())},{_quoted(lang, "unfilled")}&{listed}&{_quoted(lang, "stop")},"")'

        self._say(unfilled)
        self._conditions()

    def _conditions(self) -> None:
        found: list[tuple[str, str, Mapping[str, object]]] = []
        for name, (lowest, highest, unit) in spec.ENVIRONMENT.items():
            flags = []
            for cell in (
                [self._fields[name]] if name in self._fields else [self._fields["supply"], self._fields["other"]]
            ):
                if name in self._fields:
                    outside = formulas.is_outside(cell, self._working(cell, formulas.condition_text(cell)), name)
                else:
                    outside = formulas.supply_is_outside(self._working(cell, formulas.supply_text(cell)), name)
                flags.append(self._flag(cell, outside))
                self._redden(cell, flags[-1])
            allowed = f"({lowest}～{highest}) {unit}" if lowest else f"≤{highest} {unit}"
            found.append(("+".join(flags), "outside", {"field": Term(f"field.{name}"), "allowed": allowed}))
        screening = self._flag(self._fields["mode"], formulas.is_screening(self._fields["mode"]))
        self._redden(self._fields["mode"], screening)
        self._say_if([*found, (screening, "screening", {})])

    def measurements(
        self, table: Sequence[MaterialCells], points: Sequence[SeriesCells], runs: SeriesCells, blank: SeriesCells
    ) -> None:
        materials = self._table(table)
        contents, rows = {}, {}
        for series in (*points, runs, blank):
            contents[series] = self._content_of(series.certified, series.row)
            count = {runs: spec.REPEATABILITY_READINGS, blank: spec.BLANK_READINGS}.get(series, spec.POINT_READINGS)
            rows[series] = self._readings(series, count, is_optional=series in points)
            rows[series] |= self._traced(series, contents[series], materials, is_a_point=series in points)
            rows[series]["far"] = self._far(series, runs if series in points else None, is_blank=series is blank)
            for key, verdict in (("fails", preview.FAIL), ("undecided", preview.UNDECIDED)):
                rows[series][key] = self._flag(series.row, f'IFERROR({series.verdict}="{verdict}",FALSE)')
        used = _span([contents[point] for point in points])
        for cells, content, expiry in zip(table, materials.contents, materials.expiries, strict=True):
            uses = f"SUMPRODUCT(1*({used}={content}))+({contents[runs]}={content})+({contents[blank]}={content})"
            self._redden(cells.expiry, f'AND({content}<>"",{uses}>0,{expiry}<{materials.day})')
        self._name_rows([rows[point] for point in points], spec.POINT_READINGS, "point", points)
        self._name_rows([rows[runs]], spec.REPEATABILITY_READINGS, "repeatability")
        self._name_rows([rows[blank]], spec.BLANK_READINGS, "blank")
        self._ranges([contents[point] for point in points], contents[runs], contents[blank], (runs, blank))
        failing = "+".join(
            f"SUM({_span([rows[one]['fails'] for one in group])})" for group in (points, [runs], [blank])
        )
        self._say_if([(failing, "before-adjusting", {})])

    def _table(self, table: Sequence[MaterialCells]) -> _Table:
        contents = [self._content_of(cells.content, cells.row) for cells in table]
        expiries = [self._date_of(cells.expiry) for cells in table]
        day = self._working(self._date, f"IF({self._date}>0,{self._date},TODAY())")
        codes, uncertainties = [cells.code for cells in table], [cells.uncertainty for cells in table]
        return _Table(
            contents, expiries, _span(codes), _span(uncertainties), _span([cells.content for cells in table]), day
        )

    def _traced(self, series: SeriesCells, content: str, table: _Table, *, is_a_point: bool) -> dict[str, str]:
        """The flags for a series whose material is not in the table, is there twice, has expired or lacks something."""
        its_rows, expiries = (
            formulas.matches(content, series.code, _span(table.contents), table.codes),
            _span(table.expiries),
        )
        count = self._working(series.row, f"IF(OR(ISNUMBER({content}),LEN({content})>1),SUMPRODUCT({its_rows}),-1)")
        lacks = f'({expiries}=0)+(TRIM({table.codes})="")'
        if is_a_point:
            lacks += f'+(TRIM({table.uncertainties})="")*ISERROR(FIND("±",{table.texts}))'
        conditions = {
            "unknown": f"{count}=0",
            "twice": f"{count}>1",
            "expired": f"AND({count}=1,SUMPRODUCT({its_rows}*({expiries}>0)*({expiries}<{table.day}))>0)",
            "incomplete": f"AND({count}=1,SUMPRODUCT({its_rows}*({lacks}))>0)",
        }
        flags = {key: self._flag(series.row, condition) for key, condition in conditions.items()}
        self._redden(series.certified, f"SUM({_span(list(flags.values()))})")
        return flags

    def _content_of(self, cell: str, row: int) -> str:
        return self._working(row, formulas.content(self._working(row, formulas.content_text(cell))))

    def _readings(self, series: SeriesCells, count: int, *, is_optional: bool) -> dict[str, str]:
        """The flags for a series that has no certified value, has text in it, or is short."""
        has_a_value = f"LEN(TRIM({series.certified}))>1"
        is_used = f"OR({has_a_value},N({series.certified})>0,COUNT({series.readings})>0)" if is_optional else "TRUE"
        unvalued = self._flag(series.row, f"AND({is_used},NOT({has_a_value}),N({series.certified})=0)")
        text = self._flag(series.row, formulas.has_text(series.readings))
        short = self._flag(series.row, f"AND({is_used},{text}=0,COUNT({series.needed})<{count})")
        self._redden(series.certified, unvalued)
        self._redden(series.readings, f"AND({text},ISTEXT({_first_of(series.readings)}))")
        self._redden(series.needed, f"AND({short},COUNT({_first_of(series.needed)})=0)")
        return {"no-value": unvalued, "text": text, "short": short}

    def _far(self, series: SeriesCells, runs: SeriesCells | None, *, is_blank: bool) -> str:
        gap = self._working(series.row, formulas.smallest_gap(series.readings, self._fields["resolution"]))
        tests = [formulas.has_one_far_off(series.readings, gap)]
        if not is_blank:
            tests.append(formulas.has_a_slipped_point(series.readings, gap))
        if runs:
            tests.append(
                formulas.is_noisier_than_the_runs(series.readings, series.certified, gap, runs.readings, runs.certified)
            )
        far = self._flag(series.row, f"OR({','.join(self._working(series.row, test) for test in tests)})")
        cell = _first_of(series.readings)
        self._redden(series.readings, f"AND({far},ISNUMBER({cell}),{formulas.is_the_farthest(cell, series.readings)})")
        return far

    def _name_rows(
        self, rows: Sequence[Mapping[str, str]], count: int, item: str, points: Sequence[SeriesCells] = ()
    ) -> None:
        """Say each kind of trouble in these series. Of several points that have it, the first is named."""

        def words(lang: str, keys: Sequence[str]) -> str:
            parts = []
            for key in keys:
                flags, name = _span([row[key] for row in rows]), _quoted(lang, item)
                if points:
                    first = f"INDEX({_span([point.certified for point in points])},MATCH(1,{flags},0))"
                    name = f'{first}&IF(SUM({flags})>1,{_quoted(lang, "and-others")},"")&{name}'
                parts.append(f'IF(SUM({flags}),{name}&{_quoted(lang, key, n=count)},"")')
            return "&".join(parts)

        keys = list(rows[0])
        self._say(lambda lang: words(lang, keys[:5]))
        if keys[5:]:
            self._say(lambda lang: words(lang, keys[5:]))

    def _ranges(self, points: Sequence[str], runs: str, blank: str, cells: Sequence[SeriesCells]) -> None:
        """Say which band has no point, and whether the repeatability's and the blank's materials are in range."""
        mid_from, high_from = self._limits.mid_from, self._limits.high_from
        below_mid, below_high = (f'COUNTIF({_span(points)},"<"&{edge})' for edge in (mid_from, high_from))
        counts = below_mid, f"{below_high}-{below_mid}", f"COUNT({_span(points)})-{below_high}"
        found: list[tuple[str, str, Mapping[str, object]]] = []
        for band, count in zip(spec.Band, counts, strict=True):
            found.append(
                (f"{count}=0", "no-point", {"band": Term(f"band.{band}"), "range": self._limits.range_of(band)})
            )
        for series, item, test, allowed in (
            (
                cells[0],
                "repeatability",
                f"OR({runs}<{mid_from},{runs}>={high_from})",
                self._limits.range_of(spec.Band.MID),
            ),
            (cells[1], "blank", f"{blank}>={spec.BLANK_BELOW}", f"<{spec.BLANK_BELOW} mg/kg"),
        ):
            content = runs if series is cells[0] else blank
            flag = self._flag(series.row, f"AND(ISNUMBER({content}),{test})")
            self._redden(series.certified, flag)
            found.append((flag, "wrong-content", {"item": Term(f"item.{item}"), "allowed": allowed}))
        self._say_if(found)

    def before_adjustment(self, before: Sequence[SeriesCells], *, is_needed_if_adjusted: bool) -> None:
        rows = [self._readings(series, spec.POINT_READINGS, is_optional=True) for series in before]
        self._name_rows(rows, spec.POINT_READINGS, "before", before)
        if is_needed_if_adjusted:
            cell, area = self._fields["adjusted"], f"{before[0].certified}:{before[-1].readings.partition(':')[2]}"
            lacks = self._flag(cell, f'AND(OR(LEFT({cell},1)="已",{cell}="是"),COUNT({area})=0)')
            self._redden(area, lacks)
            self._say_if([(lacks, "no-before", {})])

    def write_line(self, area: str) -> None:
        lines = []
        for lang, parts in self._parts.items():
            said = self._working(_FIRST_ROW, f"IFERROR({'&'.join(parts)},{_quoted(lang, 'broken')})")
            is_good = f'AND(ISTEXT({said}),{said}="")'  # not if the form was pasted without its hidden columns
            lines.append(f"IF({is_good},{_quoted(lang, 'may-leave')},{_quoted(lang, 'stay')}&{said})")
        self._form.signal(area, "=" + "&CHAR(10)&".join(lines), is_good=is_good)
        self._form.hide_columns(range(_FIRST_COLUMN, _FIRST_COLUMN + max(self._used.values())), WORKINGS_MARK)
