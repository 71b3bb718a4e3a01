"""The length of a vector.

Exactly, where one side e varies and the rest have the known length d, and it is compared with data r:

    norm(e, d) <= r        is        abs(e) <= sqrt(r^2 - d^2),    and false where r < d

Approximately, to an accuracy a, by a polygon of k sides drawn inside the circle:

    norm(x, y) ~ max(x * cos(2 pi i / k) + y * sin(2 pi i / k) for each i) / cos(pi / k)

That is never below the true length and at most (1 + a) times it. Further sides are taken in one by one.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.linearize.absolute import absolute
from uavdsl.linearize.affine import Affine
from uavdsl.linearize.builder import Builder
from uavdsl.linearize.maximum import maximum
from uavdsl.linearize.program import Origin


def room(length: Floats, known: Floats) -> Floats:
    """How long the varying side may be; -inf where the known sides alone are too long."""
    spare = np.where(np.abs(length - known) <= 1e-9 * known, 0.0, length - known)  # a root would magnify round-off
    return np.where(spare >= 0, np.sqrt(np.maximum(spare * (length + known), 0)), -np.inf)


def polygon_norm(builder: Builder, origin: Origin, sides: Sequence[Affine], accuracy: float) -> Affine:
    length, *others = sides
    if not others:
        return absolute(builder, origin, length)
    stretch = (1 + accuracy) ** (1 / len(others))
    corners = 4 * math.ceil(math.pi / math.acos(1 / stretch) / 4)
    angles = (2 * np.arange(corners) + 1) * math.pi / corners  # exact along the axes
    size = len(length)
    for side in others:
        rows = np.repeat(np.arange(size), len(angles))
        along, across = (np.tile(part(angles), size) / math.cos(math.pi / corners) for part in (np.cos, np.sin))
        faces = length.take(rows) * along + side.take(rows) * across
        length = maximum(builder, origin, faces, len(angles) * np.arange(size + 1), "norm", at_least=0.0)
        # A length is never negative. Faces that fall as it grows would only cost binaries to cap it.
        angles = angles[np.cos(angles) > 0]
    return length
