"""Finding rows of keys among other rows of keys, at a cost that follows the rows and not the range of the keys."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from uavdsl.arrays import Ints
from uavdsl.ragged import offsets_by_owner

_MOST_CODES = 1 << 31  # so that the product of two ranges fits in 64 bits


class _Coder:
    """Numbers the values of one column within `0..count`; a value that it never saw gets -1 or an unused number."""

    def __init__(self, column: Ints, widest: int) -> None:
        self.least, most = (int(column.min()), int(column.max())) if len(column) else (0, 0)
        self.count = most - self.least + 1
        self.index = pd.Index(pd.unique(column)) if self.count > widest else None
        if self.index is not None:
            self.count = len(self.index)

    def codes(self, column: Ints) -> Ints:
        if self.index is not None:
            return np.asarray(self.index.get_indexer(column), np.int64)
        codes = column - self.least
        if len(codes) and (codes.min() < 0 or codes.max() >= self.count):
            codes[(codes < 0) | (codes >= self.count)] = -1
        return codes


class Lookup:
    """Gives equal rows the same code."""

    def __init__(self, columns: Sequence[Ints], size: int) -> None:
        self.size, widest = size, 4 * size + 1024
        self._steps: list[tuple[_Coder, _Coder | None]] = []
        codes, self.count = np.zeros(size, np.int64), 1
        for position, column in enumerate(columns):
            coder = _Coder(column, widest)
            codes, self.count = codes * coder.count + coder.codes(column), self.count * coder.count
            squeezer = None
            if self.count > (widest if position == len(columns) - 1 else _MOST_CODES):
                squeezer = _Coder(codes, 0)
                codes, self.count = squeezer.codes(codes), squeezer.count
            self._steps.append((coder, squeezer))
        self.codes = codes

    def _codes_of(self, columns: Sequence[Ints], size: int) -> Ints:
        codes = np.zeros(size, np.int64)
        for (coder, squeezer), column in zip(self._steps, columns, strict=True):
            own = coder.codes(column)
            codes *= coder.count
            codes += own
            if size and min(own.min(), codes.min()) < 0:
                codes[(own < 0) | (codes < 0)] = -1
            if squeezer:
                codes = squeezer.codes(codes)
        return codes

    @cached_property
    def _first(self) -> Ints:
        """The first row with each code. One more entry at the end answers the code -1."""
        first = np.full(self.count + 1, -1)
        first[self.codes[::-1]] = np.arange(self.size)[::-1]
        return first

    @cached_property
    def first_alike(self) -> Ints:
        """For each row, the first that equals it."""
        return self._first[self.codes]

    def distinct(self) -> Ints:
        """The rows that repeat no earlier one."""
        return np.flatnonzero(self.first_alike == np.arange(self.size))

    def find(self, columns: Sequence[Ints], size: int) -> Ints:
        """For each given row, the first that equals it, or -1."""
        return self._first[self._codes_of(columns, size)]

    @cached_property
    def order(self) -> Ints:
        """The rows, with equal ones together and otherwise as they stand."""
        return np.argsort(self.codes, kind="stable")

    def ranges(self, columns: Sequence[Ints], size: int) -> tuple[Ints, Ints]:
        """For each given row, where in `order` its equals start, and how many they are."""
        codes = self._codes_of(columns, size)
        return self._extents[0][codes], self._extents[1][codes]

    @cached_property
    def _extents(self) -> tuple[Ints, Ints]:
        offsets = offsets_by_owner(self.codes, self.count + 1)
        return offsets[:-1], np.diff(offsets)
