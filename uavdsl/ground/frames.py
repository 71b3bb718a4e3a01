"""The context of an expression: a table with a column per bound index, and one per block instance."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property

import numpy as np

from uavdsl.arrays import Bools, Ints
from uavdsl.check.model import Scope
from uavdsl.check.nodes import Index
from uavdsl.ground.lookup import Lookup
from uavdsl.ground.values import Value, identity_columns, take
from uavdsl.labels import Labels

Bound = Index | Scope


class Frame:
    """`rows` gives each row's row in the parent. A parent's column is gathered only when something reads it."""

    def __init__(self, parent: Frame | None, rows: Ints, columns: dict[Bound, Value]) -> None:
        self.parent, self.rows, self.size, self._columns = parent, rows, len(rows), columns
        self._own = tuple(columns)
        self.bound: tuple[Bound, ...] = tuple(dict.fromkeys([*(parent.bound if parent else ()), *columns]))

    @staticmethod
    def unit() -> Frame:
        """One row, with nothing bound."""
        return Frame(None, np.zeros(1, np.int64), {})

    def __getitem__(self, bound: Bound) -> Value:
        if bound not in self._columns:
            assert self.parent
            self._columns[bound] = take(self.parent[bound], self.rows)
        return self._columns[bound]

    def instances(self, scope: Scope) -> Ints:
        """Each row's instance of a scope."""
        if not scope.indices:
            return np.broadcast_to(np.int64(0), self.size)
        column = self[scope]
        assert isinstance(column, np.ndarray)
        return column

    def where(self, kept: Bools) -> Frame:
        return self if kept.all() else Frame(self, np.flatnonzero(kept), {})

    def binding(self, bound: Bound, column: Value) -> Frame:
        return Frame(self, np.arange(self.size), {bound: column})

    def rows_in(self, ancestor: Frame) -> Ints:
        if self is ancestor:
            return np.arange(self.size)
        assert self.parent
        return self.rows if self.parent is ancestor else self.parent.rows_in(ancestor)[self.rows]

    def outer_rows(self, needed: Collection[Bound]) -> tuple[Frame, Ints] | None:
        """Where a far smaller parent binds all that is needed: its rows in use here, and each row's among them."""
        if (
            self.parent is None
            or self.size < 4 * self.parent.size + 10_000
            or any(each in needed for each in self._own)
        ):
            return None
        return self._used

    @cached_property
    def _used(self) -> tuple[Frame, Ints]:
        assert self.parent
        is_used = np.zeros(self.parent.size, bool)
        is_used[self.rows] = True
        return self.parent.where(is_used), self.rows if is_used.all() else (np.cumsum(is_used) - 1)[self.rows]

    def project(self, needed: Collection[Bound], labels: Labels) -> tuple[Frame, Ints] | None:
        """The distinct rows of some columns, and each row's place among them; None where that saves nothing."""
        kept = [bound for bound in self.bound if bound in needed]
        if self.size <= 1 or len(kept) == len(self.bound):
            return None
        lookup = Lookup([column for bound in kept for column in identity_columns(self[bound], labels)], self.size)
        distinct = lookup.distinct()
        if len(distinct) == self.size:
            return None
        places = np.empty(self.size, np.int64)
        places[distinct] = np.arange(len(distinct))
        return Frame(None, distinct, {bound: take(self[bound], distinct) for bound in kept}), places[lookup.first_alike]
