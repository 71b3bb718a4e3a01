"""Groups of unequal size, laid end to end: group g is `offsets[g]:offsets[g + 1]`."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from uavdsl.arrays import Ints


def offsets_of(sizes: NDArray[Any]) -> Ints:
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def offsets_by_owner(owners: Ints, groups: int) -> Ints:
    """The offsets of items that are sorted by the group that owns them."""
    return offsets_of(np.bincount(owners, minlength=groups))


def owners_of(offsets: NDArray[Any]) -> Ints:
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def spans(starts: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """Every position in each of the ranges, and the number of the range that it is from: (range, position)."""
    owners = np.repeat(np.arange(len(sizes)), sizes)
    positions = np.repeat(starts - offsets_of(sizes)[:-1], sizes)
    positions += np.arange(len(positions))
    return owners, positions


def reduce_groups(function: np.ufunc, values: NDArray[Any], offsets: NDArray[Any], empty: float) -> NDArray[Any]:
    result = np.full(len(offsets) - 1, empty, values.dtype)
    filled = offsets[1:] > offsets[:-1]
    if len(values):
        result[filled] = function.reduceat(values, offsets[:-1][filled])
    return result


def interleaving(groups: int, parts: int) -> Ints:
    """The order that turns `parts` arrays laid end to end into `groups` groups with one item from each."""
    return np.arange(groups * parts).reshape(parts, groups).T.ravel()
