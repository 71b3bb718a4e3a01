"""Values and indices in the user's words, for messages and for the names of rows and columns."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from uavdsl.check.model import Message, Scope
from uavdsl.check.nodes import Index, Node, Reference
from uavdsl.check.types import KEY_KINDS, Kind, Type
from uavdsl.ground.frames import Frame
from uavdsl.ground.values import Maybe, Points, Sets, Value, keys_of, take
from uavdsl.labels import Members
from uavdsl.units import PLAIN

if TYPE_CHECKING:
    from uavdsl.ground.evaluator import Evaluator

_MOST_MEMBERS_SHOWN = 8


def show(evaluator: Evaluator, value: Value, kind: Type, row: int) -> str:
    """One row's value."""
    if isinstance(value, Maybe):
        return "none" if value.where[row] < 0 else show(evaluator, value.present, kind, value.where[row])
    if isinstance(value, tuple):
        return f"({', '.join(show(evaluator, *pair, row) for pair in zip(value, kind.items, strict=True))})"
    if isinstance(value, Sets):
        start, size = value.starts[row], value.sizes[row]
        shown = [
            show(evaluator, value.groups.items, kind.element, start + i) for i in range(min(size, _MOST_MEMBERS_SHOWN))
        ]
        text = ", ".join(shown) + (f", ... ({size} in all)" if size > len(shown) else "")
        return f"{{{text}}}" if kind.kind is Kind.SET else f"[{text}]"
    if isinstance(value, Points):
        if value.places.ids is None:
            return f"({', '.join(f'{part + 0:.10g} m' for part in value.places.xyz[value.rows[row]])})"
        return str(evaluator.labels.label(value.places.ids[value.rows[row]]))
    assert isinstance(value, np.ndarray)
    if value.dtype == bool:
        return str(bool(value[row])).lower()
    entry = evaluator.labels.label(value[row]) if value.dtype == np.int64 else value[row]
    is_number = value.dtype != object and not isinstance(entry, str) and kind.kind is Kind.NUMBER
    return (kind.unit or PLAIN).show(float(entry)) if is_number else str(entry)


def _index_columns(evaluator: Evaluator, frame: Frame) -> dict[Index, Value]:
    columns: dict[Index, Value] = {}
    for bound in frame.bound:
        if isinstance(bound, Scope):
            instances = evaluator.scope(bound)[0]
            for index in bound.indices:
                if index not in columns:
                    columns[index] = take(instances[index], frame.instances(bound))
        elif bound.type.kind in KEY_KINDS and not bound.is_hidden:
            columns[bound] = frame[bound]
    return columns


def where(evaluator: Evaluator, frame: Frame, row: int) -> str:
    """The indices of a row, as the end of a sentence."""
    single = Frame(frame, np.array([row]), {})
    named = [
        f"{index.name or _axis_name(index)} = {show(evaluator, column, index.type, 0)}"
        for index, column in _index_columns(evaluator, single).items()
    ]
    return f" (where {', '.join(named)})" if named else ""


def _axis_name(index: Index) -> str:
    """The name that the model's own file has for the set that an index ranges over."""
    over: Node | None = index.over
    while isinstance(over, Reference) and over.symbol.scope.name and isinstance(over.symbol.value, Reference):
        over = over.symbol.value
    return over.symbol.name.rpartition(".")[2] if isinstance(over, Reference) else index.name or "index"


def members_of(evaluator: Evaluator, frame: Frame, is_rectangular: bool = False) -> Members:
    columns = _index_columns(evaluator, frame)
    names: list[str] = []
    for index in columns:
        name, count = _axis_name(index), 1
        while (unique := name if count == 1 else f"{name}_{count}") in names:
            count += 1
        names.append(unique)
    keys = tuple(keys_of(column, evaluator.labels) for column in columns.values())
    return Members(tuple(names), keys, frame.size, evaluator.labels, is_rectangular)


def message_at(evaluator: Evaluator, message: Message, frame: Frame, row: int) -> str:
    single = Frame(frame, np.array([row]), {})
    return "".join(
        part if isinstance(part, str) else show(evaluator, evaluator.maybe(part, single), part.type, 0)
        for part in message
    )
