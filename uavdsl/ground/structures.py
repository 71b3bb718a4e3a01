"""What blocks promise about their bodies, as arrays that a solving method can use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.check.model import Scope, Structure, Symbol
from uavdsl.errors import Code, Span, fault
from uavdsl.ground.evaluator import Evaluator
from uavdsl.ground.values import Maybe, Sets, Value, key_columns, take
from uavdsl.linearize.affine import Affine


@dataclass(frozen=True, eq=False)
class GroundStructure:
    """One instance's promise.

    `forms` has each indexed binary, as a 0/1 form per entry. `sets` has each set as rows of numbers: of nodes (the
    first binary's entries), targets or steps. A set that is `none` is left out.
    """

    kind: str
    span: Span
    use: Scope
    instance: int
    forms: dict[str, Affine]
    sets: dict[str, Ints]


class _Instance:
    def __init__(self, evaluator: Evaluator, arguments: dict[str, Symbol], number: int) -> None:
        self.evaluator, self.arguments, self.number = evaluator, arguments, number

    def keys(self, name: str) -> Sets:
        symbol = self.arguments[name]
        return Sets(self.evaluator.domain(symbol)[1].groups, np.array([self.number if symbol.varies else 0]))

    def entries(self, name: str) -> Value:
        keys = self.keys(name)
        return take(self.evaluator.entries(self.arguments[name]), keys.starts[0] + np.arange(keys.sizes[0]))

    def form(self, name: str) -> Affine:
        entries = self.entries(name)
        assert isinstance(entries, Affine | np.ndarray)
        return Affine.of(entries)

    def members(self, name: str) -> Sets | None:
        value = self.entries(name) if name in self.arguments else ()
        if isinstance(value, Maybe):
            value = take(value.present, value.where) if value.where[0] >= 0 else ()
        return value if isinstance(value, Sets) else None

    def columns(self, members: Sets) -> list[Ints]:
        return key_columns(members.expand()[1], self.evaluator.labels)

    def numbers(self, name: str, columns: list[Ints], homes: list[Sets]) -> Ints:
        """Keys as their places in the sets that they come from: one column of the result per set."""
        size, found = len(columns[0]), []
        for home in homes if size else ():
            width = len(self.columns(home))
            own, columns = columns[:width], columns[width:]
            found.append(
                Sets(home.groups, np.repeat(home.which, size)).find(self.evaluator.labels, own) - home.starts[0]
            )
        if any((places < 0).any() for places in found):
            cause = f"the structure's `{name}` has a member that its other arguments lack"
            raise fault(Code.OUTSIDE_SET, self.arguments[name].span, cause, "declare it over the same sets")
        return np.column_stack(found) if size else np.empty((0, len(homes)), np.int64)

    def network(self) -> tuple[dict[str, Affine], dict[str, Ints]]:
        nodes, targets = self.keys("on"), self.members("targets")
        homes = {"links": [nodes, nodes], "roots": [nodes]}
        homes |= {"targets": [targets], "sees": [nodes, targets]} if targets is not None else {}
        given = {name: members for name in homes if (members := self.members(name)) is not None}
        return {"on": self.form("on")}, {
            name: self.numbers(name, self.columns(given[name]), homes[name]) for name in given
        }

    def path(self) -> tuple[dict[str, Affine], dict[str, Ints]]:
        steps, nodes, legs = self.members("steps"), self.keys("at"), self.columns(self.keys("legs"))
        assert steps is not None
        [order], width = self.columns(steps), len(legs) // 2
        into = self.numbers("legs", legs[-1:], [steps])[:, 0]
        before = np.where(into > 0, order[into - 1], -(2**62))  # no leg leads into the first step
        sets = {
            "steps": self.numbers("steps", [order], [steps]),
            "step_of": self.numbers("at", self.columns(nodes)[-1:], [steps]),
            "ends": self.numbers("legs", [*legs[:width], before, *legs[width:]], [nodes, nodes]),
        }
        return {"at": self.form("at"), "legs": self.form("legs")}, sets


def ground_structure(evaluator: Evaluator, structure: Structure) -> list[GroundStructure]:
    use, grounded = structure.scope.use, []
    for number, owner in enumerate(evaluator.scope(structure.scope)[0].instances(use).tolist()):
        instance = _Instance(evaluator, structure.arguments, number)
        parts = instance.path() if structure.kind == "path" else instance.network()
        grounded.append(GroundStructure(structure.kind, structure.span, use, owner, *parts))
    return grounded
