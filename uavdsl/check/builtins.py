"""The functions that every file has. A file's own names hide them, so a new one breaks nothing."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

from uavdsl.check import arithmetic, types
from uavdsl.check.calls import argument_values
from uavdsl.check.comprehensions import bind_clauses, written_out
from uavdsl.check.conversions import (
    alike,
    as_collection,
    as_condition,
    as_number,
    as_point,
    as_quantity,
    convert,
    each_member,
    make_point,
    match_keys,
    tuple_parts,
    wrong_type,
)
from uavdsl.check.environment import Binding, Environment, Family, Function, Meaning, as_value
from uavdsl.check.families import each_entry
from uavdsl.check.nodes import Apply, Clause, Level, Literal, Node, Over
from uavdsl.check.nonlinear import margin, norm, piecewise, tangent
from uavdsl.check.types import Kind, Root, Type
from uavdsl.errors import Code, fault
from uavdsl.syntax import tree as ast
from uavdsl.units import METRE, PLAIN, RADIAN, SECOND, UNITS, Unit

_Checker = Callable[[Environment, ast.Call], Meaning]


def _terms(environment: Environment, call: ast.Call) -> tuple[list[Node], list[Clause] | None]:
    """What a `sum` or its like gathers: one element and the clauses that it ranges over, or several elements."""
    span, arguments = environment.at(call), call.arguments
    if not arguments:
        raise fault(Code.ARGUMENTS, span, f"`{call.function.text}` has nothing to gather", "write `... for i in S`")
    only = arguments[0]
    if len(arguments) > 1:
        return environment.values(arguments), None
    if isinstance(only, ast.Collection) and only.kind == "list" and only.items:
        return environment.values(only.items), None
    if isinstance(only, ast.Comprehension) and only.kind == "list":
        inner, clauses = bind_clauses(environment, only.clauses, only.element)
        return [inner.value(only.element)], list(clauses)
    meaning = environment.meaning(only)
    if isinstance(meaning, Family):
        generators, _, entry = each_entry(meaning, environment.at(only))
        return [entry], generators
    whole = as_value(meaning, environment.at(only))
    if not whole.type.is_collection:
        raise wrong_type(whole, "a comprehension, a set or an indexed name", "add `for i in S`")
    generator, member = each_member(whole)
    return [member], [generator]


def _gather(operator: str, environment: Environment, call: ast.Call) -> Node:
    span = environment.at(call)
    takes = ["default"] * (operator in ("min", "max"))
    options = argument_values(environment, ast.Call(call.span, call.function, (), call.keywords), takes, takes)
    terms, clauses = _terms(environment, call)
    default = options.get("default")
    if operator in ("any", "all"):
        terms, result = [as_condition(term) for term in terms], types.BOOL
    elif operator != "sum" and not default and clauses is None and all(t.type.kind is Kind.BOOL for t in terms):
        operator, result = "any" if operator == "max" else "all", types.BOOL
    else:
        numbers, unit = alike([*terms, default] if default else terms)
        terms, default, result = numbers[: len(terms)], numbers[-1] if default else None, types.number(unit)
    if clauses is None:
        gathered: Node = Apply(span, result, {"any": "or", "all": "and"}.get(operator, operator), *terms)
    else:
        gathered = Over(span, result, operator, terms[0], clauses, default)
    return gathered.at_level(max(gathered.level, Level.INTEGER)) if operator in ("min", "max") else gathered


def _sum(environment: Environment, call: ast.Call) -> Node:
    total = _gather("sum", environment, call)
    terms = [total.element] if isinstance(total, Over) else total.arguments
    # Terms that are weighted or decided may well pick one level among several.
    if (total.type.unit or PLAIN).has_reference and not any(
        term.level or (isinstance(term, Apply) and term.operator in ("*", "/", "if")) for term in terms
    ):
        raise fault(
            Code.DECIBELS, total.span, "levels in dBm do not add", "add the powers: `1 mW * 10^(level / 10 dBm)`"
        )
    return total


def _mean(environment: Environment, call: ast.Call) -> Node:
    total = _gather("sum", environment, call)
    size: Node = Literal(total.span, types.REAL, float(len(total.arguments)))
    if isinstance(total, Over):
        size = Over(total.span, types.REAL, "sum", Literal(total.span, types.REAL, 1.0), total.clauses)
    return arithmetic.divide(total.span, "/", total, size)


def _count(environment: Environment, call: ast.Call) -> Node:
    [members] = argument_values(environment, call, ["set"]).values()
    members = as_collection(members)
    if members.type.element.kind is Kind.BOOL:
        raise wrong_type(members, "a set", "write `sum(...)` to count the conditions that hold")
    size = Apply(environment.at(call), types.REAL, "count", members)
    return size.needing_data([members], "what `count` counts", "write a `sum` of binaries")


def _abs(environment: Environment, call: ast.Call) -> Node:
    value = as_number(argument_values(environment, call, ["x"])["x"])
    return Apply(environment.at(call), types.number(value.type.unit), "abs", value).at_level(
        max(value.level, Level.INTEGER)
    )


def _sqrt(environment: Environment, call: ast.Call) -> Node:
    span = environment.at(call)
    square = argument_values(environment, call, ["x"])["x"]
    return arithmetic.power(span, "^", square, Literal(span, types.REAL, 0.5))


def _mathematical(takes: Unit, gives: Unit, environment: Environment, call: ast.Call) -> Node:
    name, value = call.function.text, as_quantity(argument_values(environment, call, ["x"])["x"], takes)
    return arithmetic.nonlinear(
        Apply(environment.at(call), types.number(gives), name, value), f"`{name}` of a decision"
    )


def _atan2(environment: Environment, call: ast.Call) -> Node:
    sides, _ = alike(list(argument_values(environment, call, ["y", "x"]).values()))
    return arithmetic.nonlinear(
        Apply(environment.at(call), types.number(RADIAN), "atan2", *sides), "`atan2` of a decision"
    )


def _end(environment: Environment, call: ast.Call) -> Node:
    members = as_collection(argument_values(environment, call, ["set"])["set"])
    end = Apply(environment.at(call), types.member_of(members), call.function.text, members)
    return end.needing_data([members], f"what `{call.function.text}` takes", "pick from a set of data")


def _in_order(environment: Environment, call: ast.Call) -> Node:
    """`prev`, `next` and `position`, in the set that the member ranges over unless another is named."""
    name, given = call.function.text, argument_values(environment, call, ["member", "set"], ["set"])
    member, members = given["member"], given.get("set", given["member"].type.within)
    if members is None or not members.free <= environment.bound:
        cause = f"it is not clear which set `{member.span.text}` comes from"
        raise fault(Code.ARGUMENTS, member.span, cause, f"write `{name}({member.span.text}, S)`")
    if member.type.is_collection:
        raise wrong_type(member, "a member of a set", f"write `{name}(member, set)`")
    members = as_collection(members)
    wanted = members.type.element.parts
    if len(wanted) != len(tuple_parts(member)):
        raise wrong_type(member, f"a member of `{members.span.text}`")
    match_keys(tuple_parts(member), wanted, f"`{members.span.text}`")
    result = Apply(
        environment.at(call), types.REAL if name == "position" else types.member_of(members), name, member, members
    )
    return result.needing_data([member, members], f"what `{name}` takes", "use an index")


def _distance(environment: Environment, call: ast.Call) -> Node:
    ends = [as_point(end) for end in argument_values(environment, call, ["p", "q"]).values()]
    return Apply(environment.at(call), types.number(METRE), call.function.text, *ends)


def _point(environment: Environment, call: ast.Call) -> Node:
    return make_point(environment.at(call), list(argument_values(environment, call, ["x", "y", "z"], ["z"]).values()))


def _latlon(environment: Environment, call: ast.Call) -> Node:
    span, given = environment.at(call), argument_values(environment, call, ["lat", "lon", "alt"], ["alt"])
    degree = Literal(span, types.number(UNITS["deg"]), UNITS["deg"].scale)
    angles = [as_number(given[name]) for name in ("lat", "lon")]
    angles = [
        arithmetic.divide(angle.span, "/", angle, degree) if (angle.type.unit or PLAIN).fits(RADIAN) else angle
        for angle in angles
    ]
    height = as_quantity(given.get("alt", Literal(span, types.number(METRE), 0.0)), METRE)
    point = Apply(span, types.POINT, "latlon", *(as_quantity(angle, PLAIN) for angle in angles), height)
    return point.needing_data(point.arguments, "a coordinate", "choose among sites instead")


def _numbered(environment: Environment, call: ast.Call) -> Node:
    span = environment.at(call)
    argument_values(environment, ast.Call(call.span, call.function, (), call.keywords), [])
    parts = [convert(part, types.list_of(types.POINT)) for part in environment.values(call.arguments)]
    return fresh_set(Apply(span, types.set_of(types.POINT), "numbered", *(parts or [written_out(span, "list", [])])))


def fresh_set(made: Node) -> Node:
    """Gives a set of newly numbered members a root of its own."""
    root = Root(f"`{made.span.text}`", strict=True, members=made)
    made.type = types.set_of(Type(made.type.element.kind, root=root))
    return made


def _of_tracks(environment: Environment, call: ast.Call) -> Node:
    span, name = environment.at(call), call.function.text
    given = argument_values(environment, call, ["tracks"] if name == "steps" else ["tracks", "step"])
    tracks = given["tracks"]
    if name == "at" and tracks.type.kind is Kind.TRACK:
        result = Type(Kind.POINT, root=tracks.type.root)
    else:
        tracks = convert(tracks, types.set_of(types.TRACK))
        points = types.set_of(Type(Kind.POINT, root=tracks.type.element.root if tracks.type.items else None))
        result = {"steps": types.set_of(types.REAL), "time": types.number(SECOND), "at": points}[name]
    step = [as_quantity(given["step"], PLAIN)] if "step" in given else []
    return Apply(span, result, name, tracks, *step).needing_data(step, "a step", "use an index over the steps")


def _read(environment: Environment, call: ast.Call) -> Node:
    cause = "`read` must be the whole value of a `set` or a `param`, whose declaration says what the table holds"
    raise fault(
        Code.MISPLACED, environment.at(call), cause, 'declare an input, as in `set Towers: points = read("...")`'
    )


_FUNCTIONS: dict[str, _Checker] = {
    **{name: partial(_gather, name) for name in ("min", "max", "any", "all")},
    **dict.fromkeys(("exp", "log", "log2", "log10", "floor", "ceil", "round"), partial(_mathematical, PLAIN, PLAIN)),
    **dict.fromkeys(("sin", "cos", "tan"), partial(_mathematical, RADIAN, PLAIN)),
    **dict.fromkeys(("asin", "acos", "atan"), partial(_mathematical, PLAIN, RADIAN)),
    **dict.fromkeys(("first", "last"), _end),
    **dict.fromkeys(("prev", "next", "position"), _in_order),
    **dict.fromkeys(("dist", "ground_dist"), _distance),
    **dict.fromkeys(("steps", "time", "at"), _of_tracks),
    "sum": _sum,
    "mean": _mean,
    "count": _count,
    "abs": _abs,
    "sqrt": _sqrt,
    "atan2": _atan2,
    "point": _point,
    "latlon": _latlon,
    "numbered": _numbered,
    "read": _read,
    "norm": norm,
    "piecewise": piecewise,
    "tangent": tangent,
    "margin": margin,
}


def function_binding(name: str, call: _Checker) -> Binding:
    function = Function(name, call)
    return lambda _: function


BUILTINS: dict[str, Binding] = {name: function_binding(name, call) for name, call in _FUNCTIONS.items()}
BUILTINS["pi"] = lambda span: Literal(span, types.REAL, math.pi)
