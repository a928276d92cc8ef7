"""Read a record with its corrections. The workbook stays as it is, and a typed value is parsed as its cell would be."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace

from .._calibration.corrections import Correction, is_in_a_table, needs_a_reason
from .._calibration.findings import error
from .._calibration.record import Header, Record
from .._common.errors import XrfcalError
from .._common.text import one_line, visible
from .._results.as_json import canonical_value
from .._sheets import values
from .._sheets.cells import Sheet
from . import reader
from .layout import Layout
from .source import Input

_HEADER = [field.name for field in fields(Header)]
_KNOWN_BY = {"points": ("certified", "code"), "before": ("certified", "code"), "standards": ("range", "code")}


class Corrector:
    """One record of a workbook, which can be read with any corrections."""

    def __init__(self, as_written: Record, layout: Layout, sheets: Mapping[str, Sheet]) -> None:
        self._as_written, self._layout, self.sheets = as_written, layout, sheets
        self._readings: dict[tuple[tuple[str, str], ...], tuple[Record, dict[str, Input]]] = {}

    def _read(self, corrections: Sequence[Correction]) -> tuple[Record, dict[str, Input]]:
        """The record with these values. One correction asks for the same ones several times."""
        typed = _typed(corrections)
        if (key := tuple(typed.items())) not in self._readings:
            self._readings[key] = reader.read_with_inputs(self._layout, self.sheets, typed)
        return self._readings[key]

    def inputs(self, corrections: Sequence[Correction]) -> dict[str, Input]:
        """Every value that can be corrected, by its field, as it stands after these corrections."""
        return self._read(corrections)[1]

    def record(self, corrections: Sequence[Correction]) -> Record:
        if not corrections:
            return self._as_written
        corrected, of_its_cells = self._read(corrections)[0], self._read(())[0].findings
        of_the_workbook = [finding for finding in self._as_written.findings if finding not in of_its_cells]
        findings = (*corrected.findings, *of_the_workbook)
        return replace(corrected, findings=findings, corrections=tuple(corrections), as_written=self._as_written)

    def added(
        self, earlier: Sequence[Correction], typed: Mapping[str, str], *, by: str, at: str, reason: str
    ) -> tuple[Correction, ...]:
        """The earlier corrections, and one for each typed value that changes something."""
        written, before, new = self.inputs(()), self.inputs(earlier), []
        for field, text in typed.items():
            if field not in _HEADER and not is_in_a_table(field):
                raise XrfcalError(error("usage.field", name=field))
            old = before.get(field, Input())
            if old.is_converted and re.fullmatch(values.NUMBER, values.fold(text).strip()):
                raise XrfcalError(error("ambiguous.typed-unit", old.cell, text=text))
            value = one_line(visible(text)) or None
            new.append(Correction(field, old.text, value, by, at, one_line(reason), _what_is_written(field, written)))
        after = self.inputs([*earlier, *new])
        if unplaced := [correction.field for correction in new if correction.field not in after]:
            raise XrfcalError(error("usage.field", name=unplaced[0]))
        for typed_again in new[::-1]:
            others = [other for other in new if other != typed_again]
            if _as_read(self.inputs([*earlier, *others])) == _as_read(after):  # it was only typed again
                new = others
        if any(needs_a_reason(correction.field, correction.before) and not correction.reason for correction in new):
            raise XrfcalError(error("reason-missing.correction"))
        return (*earlier, *new)

    def still_fitting(self, corrections: Sequence[Correction]) -> tuple[Correction, ...]:
        """Of another version's corrections, those whose cells still hold the old values, in the same rows."""
        written = self.inputs(())
        kept = [
            correction
            for correction in corrections
            if correction.written == _what_is_written(correction.field, written)
        ]
        placed = self.inputs(kept)
        return tuple(correction for correction in kept if correction.field in placed)


def _typed(corrections: Sequence[Correction]) -> dict[str, str]:
    return {correction.field: correction.after or "" for correction in corrections}


def _as_read(inputs: Mapping[str, Input]) -> dict[str, tuple[str, bool]]:
    """The filled values, and whether each is trusted. Typing one again does change a cell such as =TODAY()."""
    return {field: (given.text, given.is_trusted) for field, given in inputs.items() if given.text is not None}


def _what_is_written(field: str, written: Mapping[str, Input]) -> str:
    """A field's value in the workbook, with those by which its point or material is known if rows are moved."""
    table, _, rest = field.partition(".")
    row = f"{table}.{rest.partition('.')[0]}"
    names = (field, *(f"{row}.{part}" for part in _KNOWN_BY.get(table, ())))
    return " | ".join(canonical_value(name, written.get(name, Input()).text) or "" for name in names)
