"""Find a ledger's headings, and say which field each column holds."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from .._calibration.findings import Term, error
from .._common.errors import XrfcalError
from .._records.labels import squeeze
from .._sheets.cells import Cell, column_name, position
from .._sheets.looks import Look, look_of

FIELDS = (
    "customer", "customer_address", "customer_contact", "instrument", "manufacturer", "model", "serial_no",
    "date", "due", "interval", "certificate_no", "status",
)  # fmt: skip
OF_A_CALIBRATION = ("date", "due", "certificate_no")  # a ledger may have these for each year
_MAY_BE_SEVERAL = ("customer_contact", "status")
CLIENT = "委托|客户|顾客|送[检校]|受检|被[检校](?=单位)|证书单位|申请"
_ITEM = "仪器|器具|设备|样品|物品|产品|被[校检](?:对象|件)?"
_CALIBRATING = "校准|检定|检校|校检|检测|检验|校验|溯源|测试|上次|最近|本次|末次|calibrat|cal\\."
_NOT_A_FIELD = (
    "^序号|^no\\.?$|(?:发放|领取|领证|登记|录入|接收|收样|收件|委托|送[检校]|出厂|生产|制造|入库|安装|验收|购[置买入]|启用|签发|发证|批准|打印|报废|取件|取走|寄出|开票|收费|建档)(?:日期|时间|年月|年份?)"
    f"|(?:管理|资产|内部|记录|委托单?|客户|合同|任务|受理|快递|发票)单?编?号|(?:{_CALIBRATING}|上级|主管|承检|发证|填报|计量|实施)(?:单位|机构|地[点址]|员|人)"
    "|费用?$|代码|机构|类[别型]|天数"
)
# A heading is of the first field whose pattern it fits. A lower rank gives way to a higher one in the same ledger.
_PATTERNS = (
    ("interval", 2, "周期|间隔|频[次率]|interval|period|cycle"),
    ("due", 1, "计划.*(?:日期|时间)"),
    ("due", 2, "有效|失效|到期|下次|复校|复检|再校|应[校检]|截止|due|valid|expir"),
    ("certificate_no", 2, "(?:证书|报告).*号|certificate|^(?:校准|检定)?证书$"),
    ("date", 2, f"(?:{_CALIBRATING}).*(?:日期|时间|date|日$)|^20[0-9]{{2}}年?度?(?:校准|检定)?(?:日期|时间)?$"),
    ("status", 2, "(?:状态|备注|说明|情况|remarks?|status|notes?)$|^是否(?:报废|停用|作废)"),
    ("customer_address", 2, "地址|address"),
    ("customer_contact", 2, "联系|联络|电话|手机|contact|phone"),
    ("serial_no", 2, "出厂编?号|序列号|出厂序号|器具号|厂编|机身编?号|机器?号|s/?n$|serial"),
    ("model", 2, "型号|规格|机型|model"),
    ("manufacturer", 2, "制造|生产|厂[家商牌]|品牌|manufacturer|maker"),
    ("serial_no", 0, "样品编号$"),
    ("serial_no", 1, "编号$"),
    ("customer", 3, f"{CLIENT}|customer|client"),
    ("instrument", 2, f"(?:{_ITEM}).*名称|^(?:计量|检测)?(?:{_ITEM})$|品名|instrument"),
    ("customer", 2, "使用单位|单位名称|企业|用户"),
    ("customer", 1, "单位|库点|粮库|户名"),
    ("instrument", 1, "名称"),
    ("date", 1, "日期|时间|date"),
)
_LONGEST = 30  # characters of a heading
_LEAST_FIELDS = 3
_SAMPLE = 200  # rows that a column is judged by
_NAMES = {"customer", "instrument", "manufacturer"}
IGNORE = "ignore"  # in place of a field: the columns that a person has said are not needed

Row = Mapping[int, Cell]  # by column; a merged cell stands in each of its columns


@dataclass(frozen=True)
class Headings:
    """The headings of one table, and the columns of each field."""

    rows: range
    texts: Mapping[int, str]
    columns: Mapping[str, tuple[int, ...]]

    def letters_of(self, field: str) -> str:
        return ",".join(map(column_name, self.columns.get(field, ())))

    def year_of(self, col: int) -> str:
        """The year that a column is of, or 上次 for the calibration before the last."""
        match = re.search("20[0-9]{2}|上次", self.texts.get(col, ""))
        return match[0] if match else ""


def at(first: int, rows: Mapping[int, Row], chosen: Mapping[str, str], sheet: str) -> Headings | None:
    """Return the headings that start in this row, if any do. `chosen` are the columns that a person has named."""
    if not _has_only_words(rows.get(first, {})):
        return None
    tries = [range(first, first + 2)] if _has_only_words(rows.get(first + 1, {})) and _has_groups(rows[first]) else []
    for lines in (*tries, range(first, first + 1)):
        texts = {col: [squeeze(rows[row][col].text) for row in lines if col in rows[row]] for col in _cols(rows, lines)}
        joined = {col: "".join(dict.fromkeys(parts)) for col, parts in texts.items()}
        ranked = {col: _fields_of(parts) for col, parts in texts.items()}
        named = {field: _named(field, text, joined) for field, text in chosen.items()}
        if not any("serial_no" in ranks for ranks in ranked.values()) and "serial_no" not in named:
            continue
        below = [rows[number] for number in range(lines.stop, lines.stop + _SAMPLE) if number in rows]
        content = {col: [row[col].text.strip() if col in row else "" for row in below] for col in joined}
        ranked = {col: _borne_out(ranks, content[col]) for col, ranks in ranked.items()}
        found = {field for ranks in ranked.values() for field in ranks} | {f for f, cols in named.items() if cols}
        if "serial_no" in found and len(found - {IGNORE}) >= _LEAST_FIELDS and None not in named.values():
            headings = Headings(lines, joined, {})
            columns = _best(ranked, {f: cols or () for f, cols in named.items()}, headings, content, sheet)
            return Headings(lines, joined, columns)
    return None


def _borne_out(ranks: dict[str, int], texts: Sequence[str]) -> dict[str, int]:
    """A column's fields, unless its content says otherwise: a row's number is no serial number, and a date no name."""
    filled = [text for text in texts if text]
    numbers = [int(text) for text in filled if text.isdecimal() and not text.startswith("0")]
    counts_rows = len(numbers) > 1 and sum(b in (a + 1, 1) for a, b in pairwise(numbers)) > 0.7 * (len(filled) - 2)
    if ranks.get("serial_no", 2) < 2 and counts_rows and min(numbers) < _SAMPLE:
        return {}
    return {} if ranks.keys() & _NAMES and usual_look(filled) is Look.DATE else ranks


def usual_look(texts: Iterable[str]) -> Look | None:
    """What most of a column's texts look like."""
    found = Counter(look_of(text) for text in texts if text.strip(" /-—"))
    return next((look for look, count in found.most_common(1) if 2 * count > found.total()), None)


def is_explained(heading: str) -> bool:
    """Whether a heading says that its column is none that we need."""
    return bool(re.search(_NOT_A_FIELD, heading))


def _cols(rows: Mapping[int, Row], lines: range) -> list[int]:
    return sorted({col for row in lines for col in rows[row]})


def _has_only_words(row: Row) -> bool:
    """Whether a row may be one of headings: it has several short texts, and no number but a year."""
    texts = {squeeze(cell.text) for cell in row.values()}
    has_a_number = any(re.search("[0-9]{3}|[0-9][-./][0-9]", re.sub("20[0-9]{2}(?![-./0-9])", "", t)) for t in texts)
    has_a_value = any(re.search("^[^(]+:.", text) for text in texts)  # as in 联系人：某某, above a table
    return len(texts) > 1 and not has_a_number and not has_a_value and all(len(text) <= _LONGEST for text in texts)


def _has_groups(row: Row) -> bool:
    """Whether a row of headings leaves some of its columns to a second row, by a merge or by a gap."""
    return len({cell.col for cell in row.values()}) < max(row) - min(row) + 1


def _fields_of(parts: Sequence[str]) -> dict[str, int]:
    """Return a column's fields with their ranks. Its lowest heading decides, unless that only says 名称 or 日期."""
    own = re.sub(r"\(.*?\)", "", parts[-1])
    if own in ("月", "日"):  # read with the year beside it
        return {}
    is_vague = own in ("名称", "全称", "日期", "时间", "编号", "年") or re.fullmatch("20[0-9]{2}年?度?", own)
    text = "".join(dict.fromkeys(parts)) if is_vague else own
    if re.search(_NOT_A_FIELD, text) and not re.search(f"出厂编号|有效|下次|(?:{CLIENT})机构", text):
        return {}
    if re.search("型号|规格", text) and re.search("编号|序列号|机号", text):
        return {"model": 2, "serial_no": 2}
    if re.search("型号|规格", text) and "名称" in text:
        return {"instrument": 2, "model": 2}
    if "地址" in text and re.search("(?:名称|单位|客户)[及和与/、]", text):
        return {"customer": 2}
    return next(({field: rank} for field, rank, pattern in _PATTERNS if re.search(pattern, text)), {})


def _named(field: str, text: str, headings: Mapping[int, str]) -> tuple[int, ...] | None:
    """Return the columns that a person means by a letter or a heading, or None if these headings lack it."""
    if field not in (*FIELDS, IGNORE):
        raise XrfcalError(error("ledger.field", name=field, names=FIELDS))
    if not text.strip():
        return ()
    by_heading = tuple(col for col, heading in headings.items() if heading == squeeze(text))
    if by_heading:
        return by_heading[:1]
    if re.fullmatch("[A-Za-z]{1,2}(?:,[A-Za-z]{1,2})*", text.strip()):
        return tuple(position(f"{letters}1")[1] for letters in text.strip().split(","))
    return None


def _best(
    ranked: Mapping[int, Mapping[str, int]],
    named: Mapping[str, tuple[int, ...]],
    headings: Headings,
    content: Mapping[int, Sequence[str]],
    sheet: str,
) -> dict[str, tuple[int, ...]]:
    """Return each field's columns: those named, or else those of its highest rank. Two alike are refused."""
    taken = {col for cols in named.values() for col in cols}
    candidates: dict[str, dict[int, int]] = defaultdict(dict)
    for col, fields in ranked.items():
        for field, rank in fields.items():
            if field not in named and (col not in taken or len(fields) > 1):
                candidates[field][col] = rank
    found = dict(named)
    for field, ranks in candidates.items():
        cols = [col for col, rank in ranks.items() if rank == max(ranks.values()) or headings.year_of(col)]
        cols = [col for col in cols if headings.texts.get(col - 1) != headings.texts[col]]  # one merged heading
        distinct = {(headings.year_of(col), *content[col]): col for col in reversed(cols) if any(content[col])}
        if distinct and not any(map(headings.year_of, cols)) and field not in _MAY_BE_SEVERAL:
            cols = list(distinct.values())  # an empty column, or a copy of another, is no rival
        years = [headings.year_of(col) if field in OF_A_CALIBRATION else "" for col in cols]
        if len(set(years)) < len(years) and field not in _MAY_BE_SEVERAL:
            names = tuple(f"{column_name(col)} “{headings.texts[col]}”" for col in sorted(cols))
            raise XrfcalError(
                error("ledger.two-columns", sheet=sheet, field=Term(f"field.{field}"), name=field, names=names)
            )
        found[field] = tuple(sorted(cols))
    return {field: cols for field, cols in found.items() if cols}
