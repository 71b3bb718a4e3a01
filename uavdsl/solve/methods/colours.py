"""Colour refinement: columns keep one colour for as long as the rows do not tell them apart."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from uavdsl.arrays import Floats
from uavdsl.ragged import reduce_groups
from uavdsl.solve.milp import Milp

Colours = NDArray[np.uint64]


def mixed(values: Colours) -> Colours:
    """The finaliser of SplitMix64, so that sums of colours do not collide."""
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))


def colour_of(*numbers: Floats) -> Colours:
    colours = np.ones(len(numbers[0]), np.uint64)
    for each in numbers:
        colours = mixed(colours + (each + 0.0).view(np.uint64)) + np.uint64(1)
    return colours


class Refiner:
    def __init__(self, milp: Milp) -> None:
        self._by_row, self._by_column = milp.matrix, milp.matrix.tocsc()
        self._sides = colour_of(milp.row_lower, milp.row_upper)
        self._weights = [colour_of(matrix.data) | np.uint64(1) for matrix in (self._by_row, self._by_column)]
        self.first = colour_of(milp.lower, milp.upper, milp.cost, milp.is_integer.astype(float))
        self.work = 0  # non-zeros visited

    def rows(self, columns: Colours) -> Colours:
        matrix = self._by_row
        return mixed(self._sides + reduce_groups(np.add, self._weights[0] * columns[matrix.indices], matrix.indptr, 0))

    def refined(self, colours: Colours) -> Colours:
        matrix, count = self._by_column, len(np.unique(colours))
        while True:
            seen = reduce_groups(np.add, self._weights[1] * self.rows(colours)[matrix.indices], matrix.indptr, 0)
            colours, self.work = mixed(mixed(colours) + seen), self.work + 2 * matrix.nnz + 5000
            if count == (count := len(np.unique(colours))):
                return colours
