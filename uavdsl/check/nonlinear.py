"""`norm`, `piecewise`, `tangent` and `margin`: when each has a linear form."""

from __future__ import annotations

from uavdsl.check import types
from uavdsl.check.calls import argument_values
from uavdsl.check.conversions import alike, as_collection, as_condition, as_data, as_number, as_quantity, wrong_type
from uavdsl.check.environment import Environment
from uavdsl.check.nodes import Apply, Index, IndexValue, Level, Node, Tangent
from uavdsl.check.types import Kind
from uavdsl.errors import Code, fault
from uavdsl.syntax import tree as ast
from uavdsl.units import PLAIN


def norm(environment: Environment, call: ast.Call) -> Node:
    span = environment.at(call)
    options = argument_values(
        environment, ast.Call(call.span, call.function, (), call.keywords), ["accuracy"], ["accuracy"]
    )
    if not call.arguments:
        raise fault(Code.ARGUMENTS, span, "`norm` needs the sides of a vector", "write `norm(dx, dy)`")
    sides, unit = alike(environment.values(call.arguments))
    if options:
        accuracy = as_data(as_quantity(options["accuracy"], PLAIN), "an accuracy")
        if accuracy.free:
            raise fault(Code.ARGUMENTS, accuracy.span, "the accuracy varies with an index", "give one number")
        return Apply(span, types.number(unit), "polygon_norm", accuracy, *sides).at_level(Level.REAL)
    length = Apply(span, types.number(unit), "norm", *sides).at_level(Level.REAL)
    if length.level:
        cause = "`norm` is exactly linear only where one argument varies and it is compared with data"
        length.flawed(Code.NOT_LINEAR, span, cause, "ask for an approximation with `norm(..., accuracy = 0.01)`")
    return length


def piecewise(environment: Environment, call: ast.Call) -> Node:
    given = argument_values(environment, call, ["x", "breakpoints"])
    breakpoints = as_data(as_collection(given["breakpoints"]), "the breakpoints")
    pair = breakpoints.type.element
    if len(pair.parts) != 2 or any(part.kind is not Kind.NUMBER for part in pair.parts):
        raise wrong_type(breakpoints, "a list of pairs of numbers", "write `[(x0, y0), (x1, y1), ...]`")
    x = as_quantity(given["x"], pair.items[0].unit)
    return Apply(environment.at(call), types.number(pair.items[1].unit), "piecewise", x, breakpoints).at_level(
        Level.REAL
    )


def tangent(environment: Environment, call: ast.Call) -> Node:
    span = environment.at(call)
    named = {keyword.name.text: keyword for keyword in call.keywords}
    around = named.pop("at", None)
    if len(call.arguments) != 1 or around is None or len(named) != 1:
        cause = "`tangent` needs an expression, the name that varies in it, and the point"
        raise fault(Code.ARGUMENTS, span, cause, "write `tangent(sqrt(u), u = decision, at = point)`")
    [varying] = named.values()
    (decision, point), unit = alike(environment.values([varying.value, around.value]))
    index, inner = Index(varying.name.text, types.number(unit), None), environment.child()
    inner.bindings[index.name] = (varying.name.span, lambda place: IndexValue(place, index))
    inner.bound |= {index}
    body = as_number(inner.value(call.arguments[0]))
    if body.level:
        cause = f"this expression depends on a decision other than through `{index.name}`"
        raise fault(Code.NOT_LINEAR, body.span, cause, f"write `{index.name}` in place of the decision")
    return Tangent(span, index, body, decision, as_data(point, "the point of a tangent"))


def margin(environment: Environment, call: ast.Call) -> Node:
    given = argument_values(environment, call, ["comparison", "amount"])
    amount = as_data(given["amount"], "a margin")

    def widened(test: Node) -> Node:
        if isinstance(test, Apply) and test.operator in ("not", "and", "or"):
            return Apply(test.span, types.BOOL, test.operator, *map(widened, test.arguments))
        if not (isinstance(test, Apply) and test.operator in ("<=", "==")):
            return test
        sides = test.arguments[:2]
        result = Apply(test.span, types.BOOL, test.operator, *sides, as_quantity(amount, alike(sides)[1]))
        result.level, result.flaw = test.level, test.flaw
        return result

    comparison = as_condition(given["comparison"])
    if (result := widened(comparison)) is comparison:
        raise wrong_type(comparison, "a comparison", "write `margin(a < b, amount)`")
    return result
