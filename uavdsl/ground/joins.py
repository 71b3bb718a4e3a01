"""A comprehension's clauses extend a frame by a join. Its rows come out in the order of nested loops."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.check import types
from uavdsl.check.nodes import Clause, Generator, Index, Node, clause_indices, clause_parts
from uavdsl.errors import Code, ModelError, Span, fault
from uavdsl.ground.drivers import Driver, Planner
from uavdsl.ground.frames import Bound, Frame
from uavdsl.ground.values import Value, empty, parts_of, take
from uavdsl.ragged import offsets_by_owner, spans

if TYPE_CHECKING:
    from uavdsl.ground.evaluator import Evaluator

MOST_ROWS = 200_000_000


def guard_size(size: float, span: Span) -> None:
    if size > MOST_ROWS:
        cause = f"this ranges over {size:,.0f} combinations, and the limit is {MOST_ROWS:,}"
        raise fault(Code.TOO_LARGE, span, cause, "range over a relation of the combinations that matter")


def join(evaluator: Evaluator, frame: Frame, clauses: Sequence[Clause]) -> Frame:
    """A child of the frame, with the clauses' indices bound."""
    indices, parts = clause_indices(clauses), clause_parts(clauses)
    projection = frame.project(frozenset().union(*(part.free for part in parts)), evaluator.labels) if indices else None
    if projection is None:
        return Frame(frame, *_Join(evaluator, frame, clauses).run())
    distinct, places = projection  # what does not depend on the outer indices is joined once, and repeated
    parents, columns = _Join(evaluator, distinct, clauses).run()
    offsets = offsets_by_owner(parents, distinct.size)
    sizes = np.diff(offsets)[places]
    guard_size(sizes.sum(), parts[0].span)
    rows, picked = spans(offsets[places], sizes)
    return Frame(frame, rows, {index: take(column, picked) for index, column in columns.items()})


class _Join:
    def __init__(self, evaluator: Evaluator, frame: Frame, clauses: Sequence[Clause]) -> None:
        self.evaluator, self.start, self.current = evaluator, frame, frame
        self.clauses, self.pending = clauses, list(clauses)
        self.positions = {
            clause: Index("", types.REAL, None, is_hidden=True) for clause in clauses if isinstance(clause, Generator)
        }
        self.is_reordered = False

    def run(self) -> tuple[Ints, dict[Bound, Value]]:
        self._filter()
        while self.pending and self.current.size:
            self._extend()
            self._filter()
        indices, found = clause_indices(self.clauses), self.current
        if not found.size:
            return np.empty(0, np.int64), {index: empty(index.type, self.evaluator.labels) for index in indices}
        if self.is_reordered:
            keys = [found.rows_in(self.start), *(found[position] for position in self.positions.values())]
            found = Frame(found, np.lexsort(keys[::-1]), {})  # type: ignore[arg-type]
        return found.rows_in(self.start), {index: found[index] for index in indices}

    def _unbound(self) -> set[Bound]:
        return set(clause_indices(self.pending))

    def _filter(self) -> None:
        """Applies each filter whose indices are bound. One that fails before its turn waits for the earlier guards."""
        unbound = self._unbound()
        for test in list(self.pending):
            if isinstance(test, Node) and test.free.isdisjoint(unbound):
                try:
                    self.current = self.current.where(self.evaluator.truths(test, self.current))
                except ModelError:
                    if test is self.pending[0]:
                        raise
                else:
                    self.pending.remove(test)

    def _extend(self) -> None:
        unbound, filters = self._unbound(), [clause for clause in self.pending if isinstance(clause, Node)]
        ready = [each for each in self.pending if isinstance(each, Generator) and each.over.free.isdisjoint(unbound)]
        plans = [(generator, Planner(generator, unbound).best(filters)) for generator in ready]
        tied = next(((generator, plan) for generator, plan in plans if plan and plan[1]), plans[0])
        if tied[0] is not ready[0]:
            with suppress(ModelError):
                self._bind(tied[0], tied[1] and tied[1][0])
                self.is_reordered = True
                return
        self._bind(ready[0], plans[0][1] and plans[0][1][0])

    def _bind(self, generator: Generator, driver: Driver | None) -> None:
        members, pairs = self.evaluator.sets(generator.over, self.current), None
        if driver:
            with suppress(ModelError):  # an earlier filter may guard what the driver reads
                pairs = driver(self.evaluator, self.current, members)
        if pairs is None:
            guard_size(members.sizes.sum(), generator.over.span)
            rows, items = spans(members.starts, members.sizes)
        else:
            width = max(1, int(members.groups.offsets[-1]))
            rows, items = np.divmod(_sorted_distinct(pairs[0] * width + pairs[1]), width)
        columns: dict[Bound, Value] = {self.positions[generator]: items}
        if len(rows):
            columns.update(zip(generator.indices, parts_of(take(members.groups.items, items)), strict=True))
        self.current = Frame(self.current, rows, columns)
        self.pending.remove(generator)


def _sorted_distinct(codes: Ints) -> Ints:
    if (codes[1:] > codes[:-1]).all():
        return codes
    codes = np.sort(codes)
    return codes[np.concatenate([[True], codes[1:] != codes[:-1]])]
