"""The units and the linearity of arithmetic."""

from __future__ import annotations

import math

from uavdsl.check import types
from uavdsl.check.conversions import alike, as_number, as_quantity
from uavdsl.check.environment import Environment
from uavdsl.check.nodes import Apply, Level, Literal, Node
from uavdsl.check.types import Kind, Type
from uavdsl.errors import Code, Span, fault
from uavdsl.syntax import tree as ast
from uavdsl.units import DBM, DECIBEL, PLAIN, UNITS, Unit, UnknownUnitError, parse_unit, unit_suggestion, unit_words

_APPROXIMATE = "use `piecewise`, or ask for an approximation with `tangent`"


def named_unit(environment: Environment, text: ast.UnitText) -> Unit:
    try:
        return parse_unit(text.text)
    except UnknownUnitError as unknown:
        word = unknown.word
    if environment.find(word):
        fix = f"`{word}` is a name here, so put an operator before it, with spaces around"
    else:
        fix = unit_suggestion(word, UNITS, "use one such as m, km, s, min, deg, W, Wh, Hz, Mbps or dB")
    raise fault(Code.UNKNOWN_UNIT, environment.at(text), f"`{word}` is not a unit", fix)


def literal(environment: Environment, number: ast.Number) -> Node:
    span = environment.at(number)
    if number.unit is None:
        return Literal(span, types.number(None if number.value in (0, math.inf) else PLAIN), number.value)
    unit = named_unit(environment, number.unit)
    for word in unit_words(unit.name)[1:]:
        if (found := environment.find(word)) and environment.checker.sees(number.span, found[0]):
            cause = f"`{word}` in `{span.text}` could be the unit, or the name that is declared at {found[0]}"
            fix = f"for the name, put spaces around the operator; for the unit, write `(1 {word})` in its place"
            raise fault(Code.AMBIGUOUS_UNIT, environment.at(number.unit), cause, fix)
    if math.isinf(value := number.value * unit.scale):
        raise fault(Code.SYNTAX, span, "this number is too large to hold", "write `inf` for no limit")
    return Literal(span, types.number(unit), value)


def nonlinear(node: Node, what: str) -> Node:
    """Marks an operation that has a linear form only on data."""
    if node.level:
        node.flawed(Code.NOT_LINEAR, node.span, f"{what} is not linear", _APPROXIMATE).at_level(Level.REAL)
    return node


def negate(span: Span, operand: Node) -> Node:
    operand = as_number(operand)
    if isinstance(operand, Literal) and isinstance(operand.value, float):
        return Literal(span, operand.type, -operand.value)
    return Apply(span, types.number(operand.type.unit), "negate", operand)


def add(span: Span, operator: str, left: Node, right: Node) -> Node:
    left, right = as_number(left), as_number(right)
    one, other = left.type.unit, right.type.unit
    if one and other and all(unit.fits(DBM) or unit.fits(DECIBEL) for unit in (one, other)):
        references = one.has_reference + other.has_reference * (1 if operator == "+" else -1)
        if references not in (0, 1):
            cause = "two levels in dBm do not add" if references > 1 else "a level in dBm cannot be taken from dB"
            raise fault(Code.DECIBELS, span, cause, "add a gain in dB to a level in dBm, or subtract two levels")
        return Apply(span, types.number(DBM if references else DECIBEL), operator, left, right)
    (left, right), unit = alike([left, right])
    # A shifted index still belongs to its set.
    root = left.type.root if right.type.root is None else None
    return Apply(span, Type(Kind.NUMBER, unit, root=root), operator, left, right)


def _product_unit(span: Span, left: Node, right: Node, power: int) -> Unit | None:
    one, other = left.type.unit, right.type.unit
    if one is None or (other is None and power == 1):
        return None
    other = other or PLAIN
    has_level = (one.has_reference and not other.is_plain) or (other.has_reference and not one.is_plain)
    if (has_level and not (power == -1 and one.fits(other))) or (
        one.has_decibels and other.has_decibels and power == 1
    ):
        cause = f"{one.name} and {other.name} do not {'multiply' if power == 1 else 'divide'}"
        raise fault(Code.DECIBELS, span, cause, "decibels add where powers multiply; scale them by a plain number")
    return one.times(other, power)


def multiply(span: Span, operator: str, left: Node, right: Node) -> Node:
    left, right = as_number(left), as_number(right)
    product = Apply(span, types.number(_product_unit(span, left, right, 1)), "*", left, right)
    if min(left.level, right.level) > Level.BINARY:
        cause = f"the product of the decisions `{left.span.text}` and `{right.span.text}` is not linear"
        product.flawed(Code.NOT_LINEAR, span, cause, "make one of them a `param`, or a choice among binaries")
    return product


def divide(span: Span, operator: str, left: Node, right: Node) -> Node:
    left, right = as_number(left), as_number(right)
    quotient = Apply(span, types.number(_product_unit(span, left, right, -1)), "/", left, right)
    return nonlinear(quotient, f"dividing by the decision `{right.span.text}`") if right.level else quotient


def remainder(span: Span, operator: str, left: Node, right: Node) -> Node:
    (left, right), unit = alike([left, right])
    result = Apply(span, types.number(unit if operator == "%" else PLAIN), operator, left, right)
    return nonlinear(result, f"`{operator}` of a decision")


def power(span: Span, operator: str, base: Node, exponent: Node) -> Node:
    base, exponent = as_number(base), as_quantity(exponent, PLAIN)
    unit = base.type.unit or PLAIN
    if unit.has_decibels:
        raise fault(Code.DECIBELS, span, "decibels have no powers", f"divide by `1 {unit.name}` first")
    if not unit.is_plain:
        if not (isinstance(exponent, Literal) and isinstance(exponent.value, float)):
            cause = f"the unit of this power of {unit.name} depends on `{exponent.span.text}`"
            fix = f"write the exponent as a number, or divide the base by `1 {unit.name}`"
            raise fault(Code.UNIT_MISMATCH, exponent.span, cause, fix)
        unit = PLAIN.times(unit.si(), exponent.value)
    return nonlinear(Apply(span, types.number(unit), "^", base, exponent), "a power of a decision")


OPERATORS = {"+": add, "-": add, "*": multiply, "/": divide, "//": remainder, "%": remainder, "^": power}
