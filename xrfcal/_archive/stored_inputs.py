"""The values read and the method, as JSON that a later release can evaluate again."""

import datetime
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from decimal import Decimal
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from .._calibration.evaluation import Evaluation, evaluate
from .._calibration.method.choices import Method
from .._calibration.record import Record
from .._common import migrations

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
    return json.dumps(value, ensure_ascii=False, check_circular=False, separators=(",", ":"), default=_plain).encode()


def load_inputs(data: bytes) -> Inputs:
    inputs: Inputs = _builder(Inputs)(migrations.of_inputs(json.loads(data)))
    return inputs


def load_record(data: bytes) -> Record:
    record: Record = _builder(Record)(json.loads(data))
    return record


def _plain(value: Any) -> object:
    if isinstance(value, (Decimal, datetime.date)):
        return str(value)
    return {name: getattr(value, name) for name in _stored_names(value.__class__)}


@cache
def _stored_names(kind: type) -> list[str]:
    return [field.name for field in fields(kind) if field.name not in _NOT_STORED]


@cache
def _builder(kind: Any) -> Callable[[Any], Any]:
    """The function that makes a value of this type from its JSON."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return lambda value: None if value is None else _builder(arguments[0])(value)
    if origin is Mapping:
        return dict
    if origin is tuple and arguments[-1] is ...:
        return lambda values: tuple(map(_builder(arguments[0]), values))
    if origin is tuple:
        return lambda values: tuple(_builder(hint)(value) for hint, value in zip(arguments, values, strict=False))
    if isinstance(kind, type) and is_dataclass(kind):
        return lambda stored: kind(**{name: _field_builders(kind)[name](part) for name, part in stored.items()})
    return datetime.date.fromisoformat if kind is datetime.date else kind


@cache
def _field_builders(kind: type) -> dict[str, Callable[[Any], Any]]:
    return {name: _builder(hint | None) for name, hint in get_type_hints(kind).items()}
