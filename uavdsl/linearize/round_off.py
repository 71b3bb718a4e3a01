"""Tells a small number from what rounding left of a zero."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from uavdsl.arrays import Bools, Floats
from uavdsl.ragged import reduce_groups

ROUND_OFF = 1e-13  # relative; some hundred operations' worth


def are_whole(left: Floats, right: Floats) -> Bools:
    """Where both numbers are whole and held exactly, so that they need no tolerance."""
    return (left == np.rint(left)) & (right == np.rint(right)) & (np.maximum(np.abs(left), np.abs(right)) < 1e15)


def cancelled(total: Floats, magnitude: Floats) -> Floats:
    """A sum that is only what rounding left of its terms is 0, as 0.1 + 0.2 - 0.3 is."""
    # Large terms get only a few last digits, so that 1e14 + 1 - 1e14 stays 1.
    noise = np.maximum(np.minimum(ROUND_OFF * magnitude, 1e-6), 4e-16 * magnitude)
    return np.where((np.abs(total) <= noise) & np.isfinite(total), 0.0, total)


def sums(terms: Floats, offsets: NDArray[Any], start: Floats | float = 0.0) -> Floats:
    """Each group's sum, free of round-off where it is 0."""
    total = reduce_groups(np.add, terms, offsets, 0) + start
    if not (total.any() and len(terms)):
        return total
    return cancelled(total, reduce_groups(np.add, np.abs(terms), offsets, 0) + np.abs(start))
