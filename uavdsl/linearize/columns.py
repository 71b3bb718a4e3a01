"""The columns so far, and what their bounds say about a form."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uavdsl.arrays import Floats
from uavdsl.errors import Code, fault
from uavdsl.linearize.affine import Affine
from uavdsl.linearize.program import ColumnBlock, Origin
from uavdsl.linearize.round_off import sums

_FIELDS = [("lower", float), ("upper", float), ("grain", float), ("is_integer", bool)]
_FIELDS += [("needs_floor", bool), ("needs_cap", bool)]

# For one of a rewrite's columns, and a side (+1 above, -1 below): the forms whose upper bounds give that bound.
Operands = Callable[[int, int], Affine]


class Columns:
    """`grain` is what a column's value is a multiple of, or 0.

    `needs_floor` marks a column that the model gains from making too small, and `needs_cap` too large.
    """

    def __init__(self) -> None:
        self.count = 0
        self.blocks: list[ColumnBlock] = []
        self._fields: dict[str, NDArray[Any]] = {name: np.zeros(0, kind) for name, kind in _FIELDS}
        self._operands: dict[ColumnBlock, Operands] = {}

    def __getitem__(self, field: str) -> NDArray[Any]:
        return self._fields[field][: self.count]

    def add(self, name: str, origin: Origin, is_declared: bool, operands: Operands | None, **fields: Any) -> Affine:
        block = ColumnBlock(name, origin, self.count, is_declared)
        for field, array in self._fields.items():
            if block.stop > len(array):
                array = self._fields[field] = np.concatenate([array, np.zeros(block.stop, array.dtype)])
            array[block.start : block.stop] = fields.get(field, 0)
        self.count = block.stop
        self.blocks.append(block)
        if operands:
            self._operands[block] = operands
        return Affine.of_columns(np.arange(block.start, block.stop, dtype=np.int32))

    def block_of(self, column: int) -> ColumnBlock:
        return self.blocks[bisect_right(self.blocks, column, key=lambda block: block.stop)]

    def name(self, column: int) -> str:
        block = self.block_of(column)
        if block.is_declared:
            return block.origin.describe(column - block.start)
        return f"({block.origin.span.text})"

    def _extremes(self, form: Affine, side: int) -> Floats:
        rising = form.coefficients * side > 0
        return np.where(rising, self["upper"][form.columns], self["lower"][form.columns])

    def _bound(self, form: Affine, side: int) -> Floats:
        total = sums(form.coefficients * self._extremes(form, side), form.offsets, form.constant)
        return np.where(np.isinf(form.constant), form.constant, total)

    def upper(self, form: Affine) -> Floats:
        return self._bound(form, 1)

    def lower(self, form: Affine) -> Floats:
        return self._bound(form, -1)

    def finite_upper(self, form: Affine, origin: Origin) -> Floats:
        """The upper bounds that a big-M is made from. A missing one is a fault that names the variable."""
        upper = self.upper(form)
        for row in np.flatnonzero(upper == np.inf)[:1]:
            column, side = self._unbounded(form.take(np.array([row])))
            block, word = self.block_of(column), "upper" if side > 0 else "lower"
            cause = f"`{self.name(column)}` has no {word} bound, and this needs one to be made linear"
            fix = f"declare it with bounds at {block.origin.span}, as in `in low .. high`"
            raise fault(Code.NO_BOUND, origin.span, cause, fix)
        return upper

    def _unbounded(self, forms: Affine) -> tuple[int, int]:
        term = int(np.argmax(np.isinf(self._extremes(forms, 1))))
        column, side = int(forms.columns[term]), 1 if forms.coefficients[term] > 0 else -1
        block = self.block_of(column)
        if block in self._operands:
            return self._unbounded(self._operands[block](column - block.start, side))
        return column, side

    def explain_upper(self, form: Affine, row: int, most: int = 4) -> str:
        """The bounds that give a row's upper bound."""
        single = form.take(np.array([row]))
        bounds = []
        for column, coefficient, bound in list(
            zip(single.columns, single.coefficients, self._extremes(single, 1), strict=True)
        )[:most]:
            unit = self.block_of(column).origin.unit
            bounds.append(f"{self.name(column)} {'<=' if coefficient > 0 else '>='} {unit.show(bound * unit.scale)}")
        more = len(single.columns) - most
        return ", ".join(bounds) + (f" and {more} more bounds" if more > 0 else "")
