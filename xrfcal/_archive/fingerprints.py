"""A series' readings as one short key, by which the archive finds the same readings again."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from decimal import Decimal

from .._calibration.record import Record
from .._calibration.rounding import plain, trimmed

SERIES = ("repeatability", "blank")
BOTH = "both"
KINDS = (*SERIES, BOTH)


def _keys(series: Mapping[str, Iterable[Decimal]]) -> dict[str, str]:
    texts = {item: " ".join([item, *(plain(trimmed(value)) for value in values)]) for item, values in series.items()}
    if len(texts) == len(SERIES):
        texts[BOTH] = " ".join(texts.values())
    return {kind: hashlib.sha256(text.encode()).hexdigest()[:24] for kind, text in texts.items()}


def of_record(record: Record) -> dict[str, str]:
    return _keys({item: series.values for item in SERIES if (series := getattr(record, item)) and series.values})


def of_stored(data: bytes, kind: str) -> str | None:
    """From a certificate's values.json. None if that is damaged, which `verify` reports."""
    try:
        record = json.loads(data)["record"]
        return _keys({item: [Decimal(each["value"]) for each in record[item]["readings"]] for item in SERIES})[kind]
    except (ValueError, ArithmeticError, LookupError, TypeError):
        return None
