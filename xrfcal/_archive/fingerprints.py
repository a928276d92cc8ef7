"""Short keys by which the archive finds the same readings, or the same calibration, again."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

from .._calibration.identity.sameness import Marks
from .._calibration.method.rounding import plain, trimmed
from .._calibration.record import Record
from .stored_inputs import load_inputs

SERIES = ("repeatability", "blank")
BOTH = "both"
KINDS = (*SERIES, BOTH)
_FLAT = 2  # different values in a series


def _keys(series: Mapping[str, Sequence[Decimal]], points: Iterable[Decimal]) -> dict[str, str]:
    """The fingerprints by kind. A coarse display repeats both series by chance, so there the points count too."""
    texts = {item: _text(item, values) for item, values in series.items()}
    if len(texts) == len(SERIES):
        is_flat = all(len(set(values)) <= _FLAT for values in series.values())
        texts[BOTH] = " ".join([*texts.values(), _text("points", points if is_flat else ())])
    return {kind: _short(text) for kind, text in texts.items()}


def _short(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _text(name: str, values: Iterable[Decimal]) -> str:
    return " ".join([name, *map(_figure, values)])


@lru_cache(maxsize=4096)
def _figure(value: Decimal) -> str:
    return plain(trimmed(value)) if value else "0"


def of_record(record: Record) -> dict[str, str]:
    series = {item: each.values for item in SERIES if (each := getattr(record, item)) and each.values}
    return _keys(series, (value for point in record.points for value in point.values))


def of_stored(data: bytes, kind: str) -> str | None:
    """One fingerprint of a certificate's values.json. None if that is damaged, which `verify` reports."""

    def values(series: Any) -> list[Decimal]:
        return [Decimal(reading["value"]) for reading in series["readings"]]

    try:
        record = json.loads(data)["record"]
        points = (value for point in record["points"] for value in values(point))
        return _keys({item: values(record[item]) for item in SERIES}, points)[kind]
    except (ValueError, ArithmeticError, LookupError, TypeError):
        return None


def of_signs(marks: Marks) -> list[str]:
    return sorted(_short(f"sign {sign}") for sign in marks.signs)


def of_stored_signs(data: bytes) -> str:
    """The keys of the signs in a certificate's values.json, as a JSON list. It is empty if that is damaged."""
    try:
        return json.dumps(of_signs(Marks.of(load_inputs(data).record)))
    except (ValueError, ArithmeticError, LookupError, TypeError, AttributeError):
        return "[]"
