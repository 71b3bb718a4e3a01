"""Which instance of a `use` each row and column of a program belongs to."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.check.model import Model, Scope, Symbol
from uavdsl.ground.evaluator import Evaluator
from uavdsl.ground.frames import Frame
from uavdsl.ground.wording import members_of
from uavdsl.labels import Members
from uavdsl.linearize.affine import Affine
from uavdsl.linearize.program import ColumnBlock, Program

NOBODY, DERIVED = -1, -2


class Ownership:
    """`rows` and `columns` hold an instance's number for what its body declares, and else NOBODY.

    What a rewrite added inside the block is DERIVED, since instances that compute the same thing share it.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        model: Model,
        program: Program,
        scope: Scope,
        frames: Mapping[Members, Frame],
        stated: Collection[Members],
        variables: Mapping[Symbol, ColumnBlock],
    ) -> None:
        self._evaluator, self._model, self._program, self.scope = evaluator, model, program, scope
        members, prefix = members_of(evaluator, evaluator.scope(scope)[0]), f"{scope.name}."
        self.names = [scope.name + members.subscript(instance) for instance in range(members.size)]
        rows = [np.empty(0, np.int64)]
        for origin in (block.origin for block in program.rows):
            if origin.members in frames:
                rows.append(frames[origin.members].instances(scope)[origin.member])
            else:
                is_derived = origin.members not in stated and origin.statement.startswith(prefix)
                rows.append(np.full(len(origin), DERIVED if is_derived else NOBODY))
        self.rows, self.columns = np.concatenate(rows), np.full(len(program.lower), NOBODY)
        for block in program.columns:
            if not block.is_declared and block.origin.statement.startswith(prefix):
                self.columns[block.start : block.stop] = DERIVED
        for symbol, block in variables.items():
            if scope.holds(symbol.scope) and len(block.origin):
                self.columns[block.start : block.stop] = evaluator.domain(symbol)[0].instances(scope)

    def passed(self) -> Iterator[tuple[Symbol, Ints, Ints]]:
        """For each `var` argument: the instances, and beside each a column that it is given."""
        for symbol in self._model.arguments:
            if symbol.scope is self.scope and symbol.level and self.names:
                forms = self._evaluator.entries(symbol)
                if isinstance(forms, Affine):
                    rows, columns = self._program.kept_terms(forms)
                    if symbol.varies:
                        yield symbol, self._evaluator.domain(symbol)[0].instances(self.scope)[rows], columns
                    else:
                        yield (
                            symbol,
                            np.repeat(np.arange(len(self.names)), len(columns)),
                            np.tile(columns, len(self.names)),
                        )
