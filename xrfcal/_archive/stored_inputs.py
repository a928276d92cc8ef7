"""The values read and the method, as JSON that a later release can evaluate again."""

import datetime
import json
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from decimal import Decimal
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from .._calibration.evaluation import Evaluation, evaluate
from .._calibration.method import Method
from .._calibration.record import Record

_NOT_STORED = {"findings"}  # they are kept in words, with the results


@dataclass(frozen=True)
class Inputs:
    """All that an evaluation depends on."""

    record: Record
    method: Method
    today: datetime.date

    def evaluate(self) -> Evaluation:
        return evaluate(self.record, self.method, self.today)


def dumps(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=_plain).encode()


def load_inputs(data: bytes) -> Inputs:
    inputs: Inputs = _built(Inputs, json.loads(data))
    return inputs


def load_record(data: bytes) -> Record:
    record: Record = _built(Record, json.loads(data))
    return record


def _plain(value: Any) -> object:
    if isinstance(value, (Decimal, datetime.date)):
        return str(value)
    return {name: getattr(value, name) for name in _stored_names(value.__class__)}


@cache
def _stored_names(kind: type) -> list[str]:
    return [field.name for field in fields(kind) if field.name not in _NOT_STORED]


_hints = cache(get_type_hints)


def _built(kind: Any, value: Any) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if value is None or origin is Mapping:
        return value
    if origin is UnionType:
        return _built(arguments[0], value)
    if origin is tuple:
        kinds = [arguments[0]] * len(value) if arguments[-1] is ... else arguments
        return tuple(map(_built, kinds, value))
    if isinstance(kind, type) and is_dataclass(kind):
        return kind(**{name: _built(_hints(kind)[name], each) for name, each in value.items()})
    return datetime.date.fromisoformat(value) if kind is datetime.date else kind(value)
