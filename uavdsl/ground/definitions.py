"""The entries of each kind of symbol: an input or an argument, a formula, a variable."""

from __future__ import annotations

import numpy as np

from uavdsl.arrays import Bools
from uavdsl.check.model import Input, Symbol, Variable
from uavdsl.check.nodes import Apply, Literal, Node
from uavdsl.check.types import Kind
from uavdsl.errors import Code, fault
from uavdsl.ground.conditions import difference
from uavdsl.ground.evaluator import Evaluator, Operator
from uavdsl.ground.frames import Frame
from uavdsl.ground.tables import TableReader, index_set_of
from uavdsl.ground.values import Maybe, Value, key_columns, take
from uavdsl.ground.wording import members_of, show
from uavdsl.labels import Members
from uavdsl.linearize.program import Origin
from uavdsl.units import PLAIN

_LIMIT_WORDS = {">=": "at least", "<=": "at most", ">": "above", "<": "below", "in": "one of"}


def define(evaluator: Evaluator, symbol: Symbol, frame: Frame) -> Value:
    if isinstance(symbol, Variable):
        return _variable(evaluator, symbol, frame)
    reader = TableReader(evaluator, symbol) if isinstance(symbol, Input) else None
    value = reader.read(frame) if reader else None
    if value is None:
        value = evaluator.maybe(symbol.value or _lacking(symbol, frame), frame)
    if frame.size and (symbol.limits or symbol.whole):
        _hold_to_limits(evaluator, symbol, frame, value, reader)
    return value


def _lacking(symbol: Symbol, frame: Frame) -> Node:
    if not frame.size:
        return Node(symbol.span, symbol.type)
    name, owner = symbol.name, index_set_of(symbol)
    fix = f'give it one with --set "{name}=..." or --data {name}=FILE'
    fix += f", as a column `{name}` of the table for {owner.name}" if owner else ""
    raise fault(Code.NO_VALUE, symbol.span, f"`{name}` has no value", fix + ", or write a default")


def symbol_members(evaluator: Evaluator, symbol: Symbol) -> Members:
    is_rectangular = symbol.scope.is_rectangular and symbol.domain.is_rectangular
    return members_of(evaluator, evaluator.domain(symbol)[0], is_rectangular)


def _variable(evaluator: Evaluator, variable: Variable, frame: Frame) -> Value:
    unit, is_binary = variable.type.unit or PLAIN, variable.type.kind is Kind.BOOL
    if evaluator.solution is not None:
        values = evaluator.solution[variable]
        return values > 0.5 if is_binary else values * unit.scale
    lower, upper = (
        evaluator.floats(bound, frame) / unit.scale if bound else np.full(frame.size, otherwise)
        for bound, otherwise in ((variable.lower, -np.inf), (variable.upper, np.inf))
    )
    if is_binary:
        lower, upper = np.maximum(lower, 0), np.minimum(upper, 1)
    origin = Origin(variable.name, variable.span, symbol_members(evaluator, variable), np.arange(frame.size), unit)
    return evaluator.builder.variables(origin, lower, upper, variable.whole) * unit.scale


def _hold_to_limits(
    evaluator: Evaluator, symbol: Symbol, frame: Frame, value: Value, reader: TableReader | None
) -> None:
    whole = frame
    if isinstance(value, Maybe):
        frame, value = frame.where(value.where >= 0), take(value.present, value.where[value.where >= 0])

    def demand(holds: Bools, what: str, bound: Node | None = None) -> None:
        for row in np.flatnonzero(~holds)[:1]:
            entry = int(frame.rows_in(whole)[row])
            place = symbol.value.span if symbol.value else symbol.span
            cell = (
                reader.cells[0].place(int(reader.cells[2][entry]), reader.cells[1]) if reader and reader.cells else None
            )
            wanted = f"{what} {show(evaluator, evaluator.value(bound, frame), bound.type, row)}" if bound else what
            name = symbol.name.rpartition(".")[2] + members_of(evaluator, whole).subscript(entry) * bool(
                symbol.domain.indices
            )
            cause = f"`{name}` is {show(evaluator, value, symbol.type, row)}, but must be {wanted}"
            raise fault(
                Code.REQUIREMENT, cell or place, cause, f"give a value that its declaration at {symbol.span} allows"
            )

    if not frame.size:
        return
    for operator, bound in symbol.limits:
        demand(_meets(evaluator, frame, value, operator, bound), _LIMIT_WORDS[operator], bound)
    if symbol.whole:
        numbers = np.asarray(value, float)
        demand(difference(numbers, np.rint(numbers), 1e-12) == 0, "a whole number")


def _meets(evaluator: Evaluator, frame: Frame, value: Value, operator: str, bound: Node) -> Bools:
    if operator == "in":
        return evaluator.sets(bound, frame).find(evaluator.labels, key_columns(value, evaluator.labels)) >= 0
    gap = difference(np.asarray(value, float), evaluator.floats(bound, frame))
    return {">=": gap >= 0, "<=": gap <= 0, ">": gap > 0, "<": gap < 0}[operator]


def _limited(evaluator: Evaluator, node: Apply, frame: Frame) -> Value:
    """An argument of a `def`, held to one of its limits."""
    argument, bound, *words = node.arguments
    name, operator = (str(word.value) for word in words if isinstance(word, Literal))
    value = evaluator.value(argument, frame)
    for row in np.flatnonzero(~_meets(evaluator, frame, value, operator, bound))[:1]:
        wanted = f"{_LIMIT_WORDS[operator]} {show(evaluator, evaluator.value(bound, frame), bound.type, row)}"
        cause = f"`{name}` is {show(evaluator, value, argument.type, row)}, but must be {wanted}"
        raise evaluator.fail(
            Code.REQUIREMENT, argument.span, frame, row, cause, f"give a value that {bound.span} allows"
        )
    return value


OPERATORS: dict[object, Operator] = {(Apply, "limited"): _limited}
