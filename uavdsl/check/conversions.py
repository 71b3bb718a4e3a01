"""Holding an expression to the type that its place asks for."""

from __future__ import annotations

from collections.abc import Sequence

from uavdsl.check import types
from uavdsl.check.nodes import Apply, Generator, Index, IndexValue, Literal, Node, Over, walk
from uavdsl.check.types import Kind, Type
from uavdsl.errors import Code, ModelError, Span, fault
from uavdsl.units import METRE, PLAIN, RADIAN, Unit

_COORDINATES = ("x", "y", "z", "west", "east", "south", "north")


def wrong_type(node: Node, wanted: str, fix: str = "") -> ModelError:
    what = "has no value" if node.type.kind is Kind.NONE else f"is {node.type}"
    cause = f"`{node.span.text}` {what}, but {wanted} is needed here"
    return fault(Code.TYPE, node.span, cause, fix or f"give {wanted}")


def as_number(node: Node) -> Node:
    """Conditions count as 0 or 1, and members of a set as their value."""
    if node.type.kind is Kind.NUMBER:
        return node
    if node.type.kind in (Kind.BOOL, Kind.LABEL, Kind.NOTHING):
        unit = None if node.type.kind is Kind.NOTHING else PLAIN
        return Apply(node.span, Type(Kind.NUMBER, unit, root=node.type.root), "number", node)
    fix = "use `.x`, `.y`, `.z` or `dist`" if node.type.kind is Kind.POINT else ""
    raise wrong_type(node, "a number", "use `count`, or sum over it" if node.type.is_collection else fix)


def as_quantity(node: Node, unit: Unit | None) -> Node:
    """A number that measures what `unit` does."""
    node = as_number(node)
    own = node.type.unit
    if unit is None or own is None or own.fits(unit):
        return node
    if own.is_plain:
        is_numeral = isinstance(node, Literal) and node.span.text[-1:].isdigit()
        verb, number = ("write", node.span.text) if is_numeral else ("multiply it by", "1")
        names = ("deg", "rad") if unit.fits(RADIAN) else (unit.name,)
        fix = f"{verb} " + " or ".join(f"`{number} {name}`" for name in names)
    else:
        fix = f"divide it by `1 {own.name}`" if unit.is_plain else f"give a value that converts to {unit.name}"
    cause = f"`{node.span.text}` is {node.type}, but {types.number(unit)} is needed here"
    raise fault(Code.UNIT_MISMATCH, node.span, cause, fix)


def alike(nodes: Sequence[Node]) -> tuple[list[Node], Unit | None]:
    """Numbers of one kind, and their unit: that of a decision, where there is one."""
    numbers = [as_number(node) for node in nodes]
    units = [node.type.unit for node in sorted(numbers, key=lambda node: not node.level) if node.type.unit]
    # A forgotten unit is likelier than a stray one, so the plain number takes the blame.
    unit = next((unit for unit in units if not unit.is_plain), units[0] if units else None)
    return [as_quantity(node, unit) for node in numbers], unit


def as_condition(node: Node) -> Node:
    if node.type.kind is Kind.NOTHING:
        return node.relabelled(node.span, types.BOOL)
    if node.type.kind is not Kind.BOOL:
        raise wrong_type(node, "a condition", "compare it with something")
    return node


def as_collection(node: Node) -> Node:
    if node.type.kind is Kind.NOTHING:
        return node.relabelled(node.span, types.set_of(types.NOTHING))
    if not node.type.is_collection:
        raise wrong_type(node, "a set", f"write `1..{node.span.text}`" if node.type.kind is Kind.NUMBER else "")
    return node


def as_data(node: Node, role: str) -> Node:
    if node.level:
        cause = f"{role} must be data, but `{node.span.text}` depends on a decision"
        raise fault(Code.NEEDS_DATA, node.span, cause, "state what depends on the decision in a `constraint`")
    return node


def as_linear(node: Node) -> Node:
    if node.flaw:
        raise ModelError([node.flaw])
    return node


def tuple_parts(node: Node) -> tuple[Node, ...]:
    """The indices that a value stands for: several for a tuple, else itself."""
    if node.type.kind is not Kind.TUPLE:
        return (node,)
    if isinstance(node, Apply) and node.operator == "tuple":
        return node.arguments
    return tuple(
        Apply(node.span, part, "item", node, Literal(node.span, types.REAL, position))
        for position, part in enumerate(node.type.items)
    )


def make_tuple(span: Span, parts: Sequence[Node]) -> Node:
    flat = [piece for part in parts for piece in tuple_parts(part)]
    if len(flat) == 1:
        return flat[0]
    return Apply(span, types.tuple_of(tuple(piece.type for piece in flat)), "tuple", *flat)


def make_point(span: Span, coordinates: Sequence[Node]) -> Node:
    if len(coordinates) not in (2, 3):
        raise fault(Code.TYPE, span, f"a point has 2 or 3 coordinates, not {len(coordinates)}", "write `(x, y, z)`")
    x, y, *z = (as_quantity(coordinate, METRE) for coordinate in coordinates)
    # Coordinates taken from other points are in those points' frame, whichever that is.
    is_derived = any(
        isinstance(part, Apply) and part.operator in _COORDINATES for side in (x, y) for part in walk(side)
    )
    height = z[0] if z else Literal(span, types.number(METRE), 0.0)
    point = Apply(span, types.POINT, "point" if is_derived else "metric_point", x, y, height)
    return point.needing_data(point.arguments, "a point's coordinate", "write a distance as `norm(...)`")


def as_point(node: Node) -> Node:
    if node.type.kind is Kind.TUPLE:
        return make_point(node.span, tuple_parts(node))
    if node.type.kind not in (Kind.POINT, Kind.NOTHING):
        fixes = {Kind.TRACK: "take its place at a step with `at`", Kind.LABEL: "declare its set as `points`"}
        raise wrong_type(node, "a point", fixes.get(node.type.kind, "write `(x, y)` or `latlon(lat, lon)`"))
    return node


def each_member(collection: Node) -> tuple[Generator, Node]:
    """A generator over a collection, and the member that it binds."""
    parts = types.member_of(collection).parts
    indices = tuple(Index("", part, collection if len(parts) == 1 else part.within) for part in parts)
    member = make_tuple(collection.span, [IndexValue(collection.span, index) for index in indices])
    return Generator(indices, collection), member


def convert(node: Node, wanted: Type) -> Node:
    """The node as a value of a declared type. `none` stands for any."""
    if node.type.kind is Kind.NOTHING and wanted.is_collection:
        return node.relabelled(node.span, wanted)
    if node.type.kind in (Kind.NONE, Kind.NOTHING):
        return node
    if wanted.kind is Kind.NUMBER:
        return as_quantity(node, wanted.unit)
    if wanted.kind is Kind.POINT:
        return as_point(node)
    if wanted.is_collection:
        return _convert_members(as_collection(node), wanted)
    if wanted.kind is Kind.TUPLE and len(wanted.items) == len(node.type.items) and node.type.kind is Kind.TUPLE:
        return make_tuple(node.span, [convert(*pair) for pair in zip(tuple_parts(node), wanted.items, strict=True)])
    if wanted.kind is Kind.LABEL and node.type.kind in types.KEY_KINDS:
        return node
    if wanted.kind is Kind.TEXT and node.type.kind is Kind.LABEL:
        return node
    if node.type.kind is not wanted.kind or wanted.kind is Kind.TUPLE:
        raise wrong_type(node, "`true` or `false`" if wanted.kind is Kind.BOOL else str(wanted))
    return node


def _convert_members(node: Node, wanted: Type) -> Node:
    generator, member = each_member(node)
    try:
        converted = member if wanted.element.kind is Kind.NOTHING else convert(member, wanted.element)
    except ModelError as error:
        if error.diagnostics[0].code is Code.UNIT_MISMATCH:
            cause = f"the members of `{node.span.text}` are not in the unit that is needed here"
            unit = (wanted.element.unit or METRE).name or "no unit"
            raise fault(Code.UNIT_MISMATCH, node.span, cause, f"give each in {unit}") from None
        raise wrong_type(node, str(wanted)) from None
    if converted is member and (node.type.kind is Kind.SET or wanted.kind is Kind.LIST):
        return node
    return Over(node.span, Type(wanted.kind, items=(converted.type,)), wanted.kind.name.lower(), converted, [generator])


def _are_points(sides: Sequence[Type]) -> bool:
    """Whether some are tuples that can only be meant as points: beside a point, or as `(x, y)` beside `(x, y, z)`."""
    tuples = [side.items for side in sides if side.kind is Kind.TUPLE]
    are_lengths = all(part.kind is Kind.NUMBER and (part.unit or METRE).fits(METRE) for each in tuples for part in each)
    has_point = any(side.kind is Kind.POINT for side in sides)
    return bool(tuples) and are_lengths and (has_point or set(map(len, tuples)) == {2, 3})


def unify(nodes: Sequence[Node]) -> tuple[list[Node], Type]:
    """Values that can stand side by side, as the members of a list or the sides of an `if` do."""
    kinds = {node.type.kind for node in nodes} - {Kind.NONE, Kind.NOTHING}
    if _are_points([node.type for node in nodes]):
        nodes = [convert(node, types.POINT) for node in nodes]
    elif kinds in ({Kind.SET}, {Kind.LIST}) and _are_points([part for node in nodes for part in node.type.items]):
        nodes = [convert(node, Type(node.type.kind, items=(types.POINT,))) for node in nodes]
    elif Kind.NUMBER in kinds and kinds <= {Kind.NUMBER, Kind.BOOL}:
        unit = alike([node for node in nodes if node.type.kind in kinds])[1]
        nodes = [convert(node, types.number(unit)) for node in nodes]
    shared = types.NOTHING if kinds or not nodes else nodes[0].type
    for node in nodes:
        wider = types.common(shared, node.type)
        if wider is None:
            cause = f"`{node.span.text}` is {node.type}, which does not go with {shared} beside it"
            raise fault(Code.TYPE, node.span, cause, "make them the same kind of value")
        shared = wider
    return list(nodes), shared


def match_keys(keys: Sequence[Node], wanted: Sequence[Type], owner: str) -> tuple[Node, ...]:
    """Holds each index against the set that it should come from."""
    for position, (key, expected) in enumerate(zip(keys, wanted, strict=True)):
        if key.type.kind not in types.KEY_KINDS:
            raise wrong_type(key, "a member of a set")
        if expected.kind not in types.KEY_KINDS:
            cause = f"`{key.span.text}` is {key.type}, but {owner} takes {expected} here"
            raise fault(Code.TYPE, key.span, cause, "use numbers, texts, points or tuples of those")
        root, home = key.type.root, expected.root
        elsewhere = [other.root for index, other in enumerate(wanted) if index != position]
        if root and home and root is not home and ((root.strict and home.strict) or root in elsewhere):
            cause = f"`{key.span.text}` is a member of {root.name}, but {owner} takes one of {home.name} here"
            order = ", ".join(each.root.name if each.root else "..." for each in wanted)
            fix = f"put the indices in the order {order}" if root in elsewhere else f"use an index over {home.name}"
            if root not in elsewhere and root.name.isidentifier() and home.name.isidentifier():
                fix += f", or declare a subset with `set {root.name}: {home.name}`"
            raise fault(Code.INDEX_SET, key.span, cause, fix)
        if {key.type.kind, expected.kind} in ({Kind.NUMBER, Kind.TEXT}, {Kind.NUMBER, Kind.POINT}) and _is_certain(
            key, expected
        ):
            cause = f"`{key.span.text}` is {key.type}, but {owner} takes {expected} here"
            raise fault(Code.INDEX_SET, key.span, cause, f"use a member of {home.name if home else 'its set'}")
        if key.type.kind is Kind.NUMBER:
            as_quantity(key, expected.unit if expected.kind is Kind.NUMBER else PLAIN)
    return tuple(keys)


def _is_certain(key: Node, expected: Type) -> bool:
    """A number may be the id of a point, but it is never a text, and a point is no number."""
    return expected.kind is not Kind.POINT and not (key.type.root and key.type.root is expected.root)
