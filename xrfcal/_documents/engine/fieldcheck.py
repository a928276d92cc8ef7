"""Find the fields that a template names and the data lacks, in branches that don't run too."""

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, is_dataclass
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from jinja2 import nodes

Scope = dict[str, Any]  # a name's type; Any where it can't be told
_GLOBALS = dict.fromkeys(("range", "dict", "namespace", "cycler", "joiner"), Any)


@dataclass(frozen=True)
class UnknownField:
    name: str
    line: int
    closest: str


@cache
def fields_of(kind: type) -> Mapping[str, Any]:
    return get_type_hints(kind)


def unknown_fields(tree: nodes.Template, root: type) -> list[UnknownField]:
    return list(_walk(tree, {**_GLOBALS, **fields_of(root)}))


def _walk(node: nodes.Node, scope: Scope) -> Iterator[UnknownField]:
    if isinstance(node, nodes.For):
        yield from _walk(node.iter, scope)
        kind = _type_of(node.iter, scope)
        element = get_args(kind)[0] if get_origin(kind) is tuple and isinstance(node.target, nodes.Name) else Any
        inner = scope | dict.fromkeys(_assigned_names(node.target), element) | {"loop": Any}
        for child in (*node.body, *node.else_, *filter(None, [node.test])):
            yield from _walk(child, inner)
        return
    if isinstance(node, nodes.Assign):
        yield from _walk(node.node, scope)
        scope |= dict.fromkeys(_assigned_names(node.target), _type_of(node.node, scope))
        return
    if isinstance(node, nodes.Macro):
        scope[node.name] = Any
    if isinstance(node, nodes.Name):
        if node.ctx != "load":
            scope[node.name] = Any
        elif node.name not in scope:
            yield _unknown(node.name, node, scope)
    elif isinstance(node, nodes.Getattr):
        owner = _type_of(node.node, scope)
        if is_dataclass(owner) and isinstance(owner, type):
            if node.attr not in fields_of(owner):
                yield _unknown(node.attr, node, fields_of(owner))
        elif owner is not Any and not hasattr(get_origin(owner) or owner, node.attr):
            yield _unknown(node.attr, node, {})
    for child in node.iter_child_nodes():
        yield from _walk(child, scope)


def _unknown(name: str, node: nodes.Node, known: Mapping[str, Any]) -> UnknownField:
    closest = difflib.get_close_matches(name, known.keys() - _GLOBALS.keys(), 1)
    return UnknownField(name, node.lineno, closest[0] if closest else "")


def _assigned_names(target: nodes.Node) -> list[str]:
    return [node.name for node in (target, *target.find_all(nodes.Name)) if isinstance(node, nodes.Name)]


def _type_of(node: nodes.Node, scope: Scope) -> Any:
    if isinstance(node, nodes.Name):
        return scope.get(node.name, Any)
    if isinstance(node, nodes.Getattr):
        owner = _type_of(node.node, scope)
        return fields_of(owner).get(node.attr, Any) if is_dataclass(owner) and isinstance(owner, type) else Any
    if isinstance(node, nodes.Getitem) and isinstance(node.arg, nodes.Const):
        owner = _type_of(node.node, scope)
        return get_args(owner)[0] if get_origin(owner) is tuple else Any
    return Any
