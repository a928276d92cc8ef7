"""The measurement model: arithmetic, parsed into a tree and walked. Nothing in it is executed."""

import ast
import math
import operator
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import GTC
import numpy as np

from .._sheets.values import Unreadable

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS = {"sqrt": GTC.sqrt, "exp": GTC.exp, "ln": GTC.log, "lg": GTC.log10, "log10": GTC.log10}
_ON_ARRAYS = {"sqrt": np.sqrt, "exp": np.exp, "ln": np.log, "lg": np.log10, "log10": np.log10}
CONSTANTS = {"pi": math.pi, "π": math.pi}  # unless an input has that symbol
_DOMINANT = 2  # times the other terms of its sum
_SIGNS = str.maketrans(
    {**dict.fromkeys("×·⋅∙", "*"), **dict.fromkeys("−–—", "-"), "÷": "/", "^": "**", "[": "(", "]": ")"}
)
_RAISED = re.compile("[⁺⁻⁰¹²³⁴-⁹]+")
_LONGEST = 400


@dataclass(frozen=True)
class Model:
    text: str
    symbol: str  # on the left of =, if there is one
    tree: ast.expr
    inputs: frozenset[str]

    def __call__(self, values: Mapping[str, Any]) -> Any:
        return _value(self.tree, {**CONSTANTS, **values}, _FUNCTIONS)

    def of_arrays(self, values: Mapping[str, Any]) -> Any:
        return _value(self.tree, {**CONSTANTS, **values}, _ON_ARRAYS)

    def factors(self, values: Mapping[str, float]) -> set[str]:
        """Return the inputs that the result is about proportional to. A term of a sum may be a correction near 0."""

        def size(node: ast.expr) -> float:
            return float(abs(_value(node, {**CONSTANTS, **values}, _ON_ARRAYS)))

        def within(node: ast.expr, is_scaled: bool) -> set[str]:
            match node:
                case ast.Name(name):
                    return {name}
                case ast.UnaryOp(_, operand):
                    return within(operand, is_scaled)
                case ast.BinOp(left, ast.Mult() | ast.Div() | ast.Pow(), right):
                    on_left = within(left, is_scaled or bool(_inputs(right)))
                    on_right = within(right, is_scaled or bool(_inputs(left)))
                    return on_left if isinstance(node.op, ast.Pow) else on_left | on_right
                case ast.BinOp(left, _, right) if is_scaled:  # as the sample less its blank
                    for term, other in ((left, right), (right, left)):
                        if size(term) > _DOMINANT * size(other):
                            return within(term, True)
            return set()

        return within(self.tree, False)


def symbol(text: str) -> str:
    """Return a symbol as Python's parser spells it: C₀ is C0. Case counts."""
    return "".join(unicodedata.normalize("NFKC", text).split())


def with_powers(text: str) -> str:
    """Rewrite raised digits, so that 10⁻⁶ becomes 10^-6. NFKC alone would make 10⁶ into 106."""
    return _RAISED.sub(lambda match: "^" + unicodedata.normalize("NFKC", match[0]).replace("−", "-"), text)


def parse(text: str) -> Model:
    plain = unicodedata.normalize("NFKC", with_powers(text))
    left, _, right = plain.rpartition("=")
    if len(plain) > _LONGEST or set(right) & set("#\\") or set(left) & set("=+*/<>!"):
        raise Unreadable("model")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(right.translate(_SIGNS).strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as trouble:
        raise Unreadable("model") from trouble
    return Model(text, left.strip(), tree, frozenset(_inputs(tree)))


def _inputs(node: ast.expr) -> set[str]:
    """Return the names in an expression. Raises Unreadable for anything but arithmetic."""
    match node:
        case ast.Name(name):
            return {name}
        case ast.Constant(number) if type(number) in (int, float):
            return set()
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return _inputs(left) | _inputs(right)
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return _inputs(operand)
        case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
            return _inputs(argument)
    raise Unreadable("model")


def _value(node: ast.expr, values: Mapping[str, Any], functions: Mapping[str, Any]) -> Any:
    match node:
        case ast.Name(name):
            return values[name]
        case ast.Constant(int() | float() as number):
            return float(number)  # so that 9^9^9 overflows, and does not run for ever
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](_value(left, values, functions), _value(right, values, functions))
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](_value(operand, values, functions))
        case ast.Call(ast.Name(name), [argument]):
            return functions[name](_value(argument, values, functions))
    raise AssertionError(node)
