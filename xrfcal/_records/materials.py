"""Read one reference material, or one piece of equipment, from its cells by column. The register is read so too."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial

from .._calibration.findings import error
from .._calibration.method.rounding import places_of
from .._calibration.record import Span, Standard
from .._sheets import dates, values
from .._sheets.cells import Cell
from .._sheets.transcript import CellReader, quote

Cells = Mapping[str, Cell]
Notes = Mapping[str, str]  # what each column's heading says, such as a unit

GBW = re.compile(r"gbw ?(?:\(e\))? ?[0-9]+")
_CODES = ("code", "certificate", "serial", "lot")
_EQUIPMENT = re.compile("天平|秒表|砝码|温度计|湿度计|万用表|电压表|thermometer|balance")
_APPARATUS = re.compile("装置|量标|计量标准(?!器|物质)")
_LOT_IN_CODE = re.compile(r"[ ,;/(]*(?:批号|批次号?|lot\b(?: ?no\.?)?) ?:? ?([^ ()]+)\)?$")
_ANY_CONTENT = Span(Decimal(0), Decimal(1000))


def parse(cells: Cells, notes: Notes, transcript: CellReader, *, apparatus: bool = False) -> Standard:
    """Read one standard. Findings stay with it, since they matter only if the calibration relies on it."""
    text = {
        kind: transcript.take(cell, values.code if kind in _CODES else values.text) or ""
        for kind, cell in cells.items()
    }
    standard = Standard(
        name=text.get("name", ""),
        code=text.get("code", ""),
        certificate=text.get("certificate", ""),
        serial=text.get("serial", ""),
        lot=re.sub("^批号[:： ]*", "", text.get("lot", "")),
        supplier=text.get("supplier", ""),
        range_text=text.get("range", ""),
        uncertainty_text=text.get("uncertainty", ""),
        expiry_text=text.get("expiry", ""),
    )
    if text.get("expiry", "长期")[:2] != "长期" and (expiry := transcript.take(cells["expiry"], dates.expiry)):
        standard = replace(standard, expiry=expiry[0], expiry_is_month=expiry[1], expiry_text="")
    if not _EQUIPMENT.search(standard.name.lower()):
        standard = _with_content(standard, cells.get("range"), notes.get("range", ""), apparatus=apparatus)
    standard = _with_identity(standard)
    if not standard.is_equipment:
        standard = _with_uncertainty(standard, cells, notes, transcript)
    return replace(standard, findings=tuple(transcript.findings)) if transcript.findings else standard


def _with_content(standard: Standard, cell: Cell | None, note: str, *, apparatus: bool) -> Standard:
    """Add the certified value of one material, or the range of a whole set or of the lab's 计量标准."""
    with suppress(values.Unreadable):
        if cell:
            certified, spread = values.certified(cell, values.unit_in(note) or 0)
            return replace(standard, certified=certified, expanded=spread or None)
    identity = values.fold(f"{standard.name} {standard.code} {standard.certificate} {standard.serial}")
    codes = GBW.findall(identity)
    if not codes and (apparatus or _APPARATUS.search(identity)):
        return replace(standard, apparatus=True)
    with suppress(values.Unreadable):
        if cell and not standard.is_equipment:
            return replace(standard, covers=values.mass_range(cell, values.unit_in(note) or 0))
    unstated = not re.search("[0-9]", standard.range_text)
    return replace(standard, covers=_ANY_CONTENT) if len(set(codes)) > 1 and unstated else standard


def _with_identity(standard: Standard) -> Standard:
    """Make the GBW code, from whichever column, the standard's code. A number beside it is the bottle's or lot's."""
    code, certificate, serial = standard.code, standard.certificate, standard.serial
    if not code and (standard.is_equipment or not certificate or _is_gbw(serial)):
        code, serial = serial, ""
    if certificate and not standard.is_equipment and not _is_gbw(code) and (_is_gbw(certificate) or code.isdigit()):
        code, serial = "", serial or code
    if not code:
        code, certificate = certificate, ""
    lot = standard.lot
    if (match := _LOT_IN_CODE.search(values.fold(code))) and match.start() and not lot:
        code, lot = code[: match.start()], code[slice(*match.span(1))]
    return replace(standard, code=code, certificate=certificate, serial=serial, lot=lot)


def _is_gbw(code: str) -> bool:
    return bool(GBW.search(values.fold(code)))


def _with_uncertainty(standard: Standard, cells: Cells, notes: Notes, transcript: CellReader) -> Standard:
    cell = cells.get("uncertainty")
    stated = transcript.take(cell, partial(_uncertainty, cells=cells, notes=notes)) if cell else None
    if cell and standard.certified and standard.expanded and not _agree(standard, stated, cell):
        other = cells["range"]
        details = {"text": quote(cell), "other": quote(other), "other_cell": other.address}
        transcript.findings.append(error("ambiguous.uncertainty", cell.address, **details))
        return replace(standard, expanded=None)
    if stated and (stated[1] or not standard.covers):  # a set's materials can share only a relative U
        standard = replace(standard, expanded=stated[0], relative=stated[1])
    factors = [
        transcript.take(cells[kind], partial(_factor, bare=kind == "k"))
        for kind in ("k", "uncertainty", "range")
        if kind in cells
    ]
    for kind in ("uncertainty", "range"):  # its heading, as in 标准值±U（k=2）
        with suppress(values.Unreadable):
            factors.append(values.coverage_factor(notes.get(kind, "")))
    return replace(standard, k=next(filter(None, factors), None))


def _agree(standard: Standard, stated: tuple[Decimal, bool] | None, cell: Cell) -> bool:
    """Whether the uncertainty's cell says what the ± of the certified value says, or gives no other figure."""
    assert standard.certified
    assert standard.expanded
    if stated is None:
        return not re.search("[0-9]", re.sub("k ?[=:]? ?[0-9.]+|[0-9]级", "", values.fold(cell.text)))
    expanded, relative = stated
    if not relative:
        return expanded == standard.expanded
    step = Decimal(1).scaleb(-places_of(standard.expanded))
    return abs(standard.certified.value * expanded / 100 - standard.expanded) < step


def _uncertainty(cell: Cell, cells: Cells, notes: Notes) -> tuple[Decimal, bool] | None:
    """Return U and whether it is relative. A bare number has its column's unit, or else the certified value's."""
    note = notes.get("uncertainty", "")
    relative = bool(re.search("%|rel|^相对", note))
    power = None if relative else values.unit_in(note)
    if power is None and "range" in cells:
        with suppress(values.Unreadable):
            power = values.unit_in(cells["range"].text)
            power = values.unit_in(notes.get("range", "")) if power is None else power
    return values.expanded_uncertainty(cell, power or 0, relative=relative)


def _factor(cell: Cell, *, bare: bool) -> Decimal | None:
    typed = values.tidy(cell)
    return values.coverage_factor(f"k={typed}" if bare and "k" not in typed else typed)
