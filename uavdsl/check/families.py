"""Indexing and slicing, and names seen from outside their scope."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from uavdsl.check import types
from uavdsl.check.conditions import choice
from uavdsl.check.conversions import each_member, make_tuple, match_keys, tuple_parts
from uavdsl.check.environment import Environment, Family, Function, Instance, Meaning, as_value, describe
from uavdsl.check.model import Domain, Symbol
from uavdsl.check.nodes import Apply, Clause, DomainOf, Node, Over, Reference, clause_parts
from uavdsl.errors import Code, Span, counted, fault
from uavdsl.syntax import tree as ast


def symbol_meaning(symbol: Symbol, span: Span) -> Meaning:
    if not symbol.domain.indices:
        return Reference(span, symbol)
    if symbol.domain.is_product and not symbol.domain.free - {symbol.scope, *_outer_scopes(symbol)}:
        axes = tuple(clause_parts(symbol.domain.clauses))
    else:
        axes = (DomainOf(_brackets(symbol.domain, span), domain_type(symbol.domain), symbol),)
    return Family(symbol.name, axes, lambda keys, place: Reference(place, symbol, keys))


def _outer_scopes(symbol: Symbol) -> list[object]:
    scopes, scope = list[object](), symbol.scope.parent
    while scope:
        scopes.append(scope)
        scope = scope.parent
    return scopes


def _brackets(domain: Domain, otherwise: Span) -> Span:
    first, *_, last = [part.span for part in clause_parts(domain.clauses)] * 2
    return Span(first.source, first.start, last.end) if first.source is last.source else otherwise


def domain_type(domain: Domain) -> types.Type:
    return types.set_of(types.tuple_of(tuple(index.type for index in domain.indices)))


def subscript(environment: Environment, expression: ast.Subscript) -> Meaning:
    span = environment.at(expression)
    written = [index for index in expression.indices if not isinstance(index, ast.WholeAxis)]
    family, *meanings = environment.checker.each(environment.meaning, [expression.base, *written])
    if not isinstance(family, Family):
        cause = f"`{expression.base.span.text}` is {describe(family)}, and takes no index"
        fix = "remove the brackets"
        if isinstance(family, Node) and family.type.is_collection:
            fix = "use `first`, `last` or `for`; to look values up, write a table `{key: value}`"
        raise fault(Code.INDEX_COUNT, span, cause, fix)
    given = iter(meanings)
    keys: list[Node | None] = []
    for index in expression.indices:
        keys += (
            [None] if isinstance(index, ast.WholeAxis) else tuple_parts(as_value(next(given), environment.at(index)))
        )
    wanted, owner = family.key_types, f"`{expression.base.span.text}`"
    if [part.kind for part in wanted] == [types.Kind.NOTHING]:
        wanted = wanted * len(keys)
    if len(keys) != len(wanted):
        cause = f"{owner} takes {counted(len(wanted), 'index', 'indices')}, not {len(keys)}"
        raise fault(Code.INDEX_COUNT, span, cause, f"index it by {', '.join(axis.span.text for axis in family.axes)}")
    fixed = match_keys([key or Node(span, part) for key, part in zip(keys, wanted, strict=True)], wanted, owner)
    return family.at(fixed, span) if all(keys) else _slice(family, keys, span)


def _slice(family: Family, keys: Sequence[Node | None], span: Span) -> Family:
    axes, start = [], 0
    for axis in family.axes:
        own = keys[start : (start := start + len(axis.type.element.parts))]
        if not any(own):
            axes.append(axis)
        elif not all(own):
            generator, member = each_member(axis)
            pairs = list(zip(tuple_parts(member), own, strict=True))
            tests = [Apply(span, types.BOOL, "same_key", part, key) for part, key in pairs if key]
            rest = make_tuple(span, [part for part, key in pairs if not key])
            axes.append(Over(span, types.set_of(rest.type), "set", rest, [generator, *tests]))

    def at(rest: tuple[Node, ...], place: Span) -> Meaning:
        remaining = iter(rest)
        return family.at(tuple(key or next(remaining) for key in keys), place)

    return Family(span.text, tuple(axes), at)


def each_entry(family: Family, span: Span) -> tuple[list[Clause], Node, Node]:
    """Clauses that range over a family, the key that they bind, and the entry there."""
    generators, members = zip(*map(each_member, family.axes), strict=True)
    key = make_tuple(span, members)
    return list(generators), key, as_value(family.at(tuple_parts(key), span), span)


def keys_of(family: Family, span: Span) -> Node:
    if len(family.axes) == 1:
        return family.axes[0]
    clauses, key, _ = each_entry(family, span)
    return Over(span, types.set_of(key.type), "set", key, clauses)


def lifted(meaning: Meaning, wrap: Callable[[Node], Node]) -> Meaning:
    """A meaning with `wrap` around every expression that it yields."""
    if isinstance(meaning, Node):
        return wrap(meaning)
    if isinstance(meaning, Family):
        axes = tuple(wrap(axis) if axis.free else axis for axis in meaning.axes)
        return Family(meaning.name, axes, lambda keys, span: lifted(meaning.at(keys, span), wrap))
    if isinstance(meaning, Instance):
        return Instance(meaning.name, lambda name, span: lifted(meaning.part(name, span), wrap))
    if isinstance(meaning, Function):
        return Function(meaning.name, lambda caller, call: lifted(meaning.call(caller, call), wrap))
    return meaning


def either(span: Span, condition: Node, one: Meaning, other: Meaning) -> Meaning:
    """A name that two branches of an `if` declare."""
    if isinstance(one, Node) and isinstance(other, Node):
        return choice(span, condition, one, other)
    if isinstance(one, Family) and isinstance(other, Family) and len(one.key_types) == len(other.key_types):
        if len(one.axes) == len(other.axes) and all(
            a.names_same_as(b) for a, b in zip(one.axes, other.axes, strict=True)
        ):
            axes = one.axes
        elif len(one.axes) == len(other.axes):
            axes = tuple(choice(span, condition, *pair) for pair in zip(one.axes, other.axes, strict=True))
        else:
            axes = (choice(span, condition, keys_of(one, span), keys_of(other, span)),)
        return Family(one.name, axes, lambda keys, at: either(at, condition, one.at(keys, at), other.at(keys, at)))
    if isinstance(one, Instance) and isinstance(other, Instance):
        return Instance(one.name, lambda name, at: either(at, condition, one.part(name, at), other.part(name, at)))
    cause = f"`{span.text}` is {describe(one)} in one branch of its `if`, and {describe(other)} in another"
    raise fault(Code.TYPE, span, cause, "declare it alike in each branch, or use two names")
