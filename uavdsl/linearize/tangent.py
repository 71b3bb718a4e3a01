"""The first-order Taylor form of a function around a point. It is an approximation, asked for by name.

    f(e) ~ f(a) + f'(a) * (e - a)

The slope comes from a five-point difference, so f may be any function of data, a host program's too.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from uavdsl.arrays import Bools, Floats
from uavdsl.errors import ModelError

_ATTEMPTS = 4


def tangent(function: Callable[[Floats], Floats], point: Floats, scale: float) -> tuple[Floats, Floats, Bools]:
    """The value and the slope at each point, and whether the function is smooth there."""
    step = 1e-3 * np.where(point == 0, scale, np.abs(point))
    value = function(point)
    for attempt in range(_ATTEMPTS):  # a function that bends sharply, or ends nearby, needs a finer step
        try:
            far_left, left, right, far_right = (function(point + count * step) for count in (-2, -1, 1, 2))
        except ModelError:
            if attempt == _ATTEMPTS - 1:
                raise
            step = step / 10
            continue
        slope = (8 * (right - left) - (far_right - far_left)) / (12 * step)
        from_left, from_right = 3 * value - 4 * left + far_left, 4 * right - 3 * value - far_right
        spread = np.abs(far_right - value) + np.abs(far_left - value)
        is_smooth = np.abs(from_right - from_left) <= 1e-5 * spread + 1e-13 * np.abs(value)
        is_smooth |= spread <= 1e-10 * np.maximum(np.abs(value), 1)
        slope = np.where(np.abs(slope) * step <= 1e-9 * spread + 1e-15 * np.abs(value), 0.0, slope)  # at a peak
        if is_smooth.all():
            break
        step = np.where(is_smooth, step, step / 10)
    return value, slope, is_smooth
