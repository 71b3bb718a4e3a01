"""What blocks promise about their bodies, as arrays that a solving method can use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.check.model import Structure, Symbol
from uavdsl.errors import Code, Span, fault
from uavdsl.ground.evaluator import Evaluator
from uavdsl.ground.values import Maybe, Sets, Value, key_columns, take
from uavdsl.linearize.affine import Affine


@dataclass(frozen=True, eq=False)
class GroundStructure:
    """One instance's promise. `on` has a 0/1 form per node; each set is rows of node numbers, or None."""

    kind: str
    instance: str
    span: Span
    on: Affine
    sets: dict[str, Ints | None]


def _of_instance(evaluator: Evaluator, symbol: Symbol, instance: int) -> tuple[Sets, Value]:
    """A symbol's keys and entries in one instance."""
    keys = Sets(evaluator.domain(symbol)[1].groups, np.array([instance if symbol.varies else 0]))
    return keys, take(evaluator.entries(symbol), keys.starts[0] + np.arange(keys.sizes[0]))


def ground_structure(evaluator: Evaluator, structure: Structure, names: list[str]) -> list[GroundStructure]:
    """`names` has one name for each instance of the structure's scope."""
    (_, family), *others = structure.arguments.items()
    width, grounded = len(family.domain.indices), []
    for instance, name in enumerate(names):
        nodes, on = _of_instance(evaluator, family, instance)
        sets: dict[str, Ints | None] = {}
        for argument, symbol in others:
            members = _of_instance(evaluator, symbol, instance)[1]
            if isinstance(members, Maybe):
                members = take(members.present, members.where) if members.where[0] >= 0 else ()
            if not isinstance(members, Sets):
                sets[argument] = None
                continue
            rows, items = members.expand()
            keys, probe = key_columns(items, evaluator.labels), Sets(nodes.groups, nodes.which[rows])
            found = np.column_stack(
                [probe.find(evaluator.labels, keys[i : i + width]) for i in range(0, len(keys), width)]
            )
            if (found < 0).any():
                cause = f"`{argument}` names a node that `{family.span.text}` is not indexed by"
                raise fault(Code.OUTSIDE_SET, symbol.span, cause, "declare it as a set of those nodes")
            sets[argument] = found - nodes.starts[0]
        assert isinstance(on, Affine | np.ndarray)
        grounded.append(GroundStructure(structure.kind, name, structure.span, Affine.of(on), sets))
    return grounded
