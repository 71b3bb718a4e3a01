"""A block's arguments at one `use`, with the sets that other arguments determine filled in."""

from __future__ import annotations

from uavdsl.check.calls import match_arguments
from uavdsl.check.environment import Environment, Family, Meaning
from uavdsl.check.families import keys_of
from uavdsl.check.nodes import Node
from uavdsl.check.types import Kind
from uavdsl.errors import Code, Span, fault
from uavdsl.syntax import tree as ast

Arguments = dict[str, tuple[Meaning, Span]]


def block_arguments(caller: Environment, call: ast.Call, block: ast.Block) -> Arguments:
    names = [port.name.text for port in block.ports]
    optional = [port.name.text for port in block.ports if port.default or port.keyword == "set"]
    written = match_arguments(caller, call, names, optional)
    meanings = caller.checker.each(caller.meaning, written.values())
    given = {name: (meaning, caller.at(written[name])) for name, meaning in zip(written, meanings, strict=True)}
    sets = [port for port in block.ports if port.keyword == "set"]
    # The sets that index an argument are certain. Those that hold a relation's members are the best that is known.
    for offers in (_indexing_sets, _holding_sets, _holding_sets):
        for port in block.ports:
            if port.name.text in given:
                meaning, span = given[port.name.text]
                for name, members in offers(port, meaning, span):
                    if name in optional and name in [each.name.text for each in sets] and members.free <= caller.bound:
                        given.setdefault(name, (members, span))
    for port in sets:
        if port.name.text not in given and not port.default:
            cause = f"`{block.name.text}` needs `{port.name.text}`, and no other argument determines it"
            raise fault(Code.ARGUMENTS, caller.at(call), cause, f"add `{port.name.text} = ...`")
    return given


def _indexing_sets(port: ast.Typed, meaning: Meaning, span: Span) -> list[tuple[str, Node]]:
    binders = [clause for clause in port.indexing if isinstance(clause, ast.Binder)]
    if not isinstance(meaning, Family) or len(binders) != len(port.indexing):
        return []
    axes = [keys_of(meaning, span)] if len(binders) == 1 else meaning.axes
    if len(axes) != len(binders):
        return []
    pairs = zip(binders, axes, strict=True)
    return [(binder.over.text, axis) for binder, axis in pairs if isinstance(binder.over, ast.Name)]


def _holding_sets(port: ast.Typed, meaning: Meaning, span: Span) -> list[tuple[str, Node]]:
    if port.keyword != "set" or not isinstance(meaning, Node) or meaning.type.kind is not Kind.SET or not port.type:
        return []
    parents = port.type.items if isinstance(port.type, ast.Collection) else (port.type,)
    parts = meaning.type.element.parts
    if len(parents) != len(parts):
        return []
    return [(parent.span.text, part.within) for parent, part in zip(parents, parts, strict=True) if part.within]
