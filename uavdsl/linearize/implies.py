"""A row that holds only under a condition.

    off = 0  implies  e <= 0        becomes        e <= M * off,    M = the upper bound of e

`off` is a whole number, never negative, that counts the ways in which the condition fails: for
`a and b implies ...` it is (1 - a) + (1 - b). So a condition of any length needs no column of its own.
"""

from __future__ import annotations

import numpy as np

from uavdsl.linearize.affine import Affine
from uavdsl.linearize.builder import Builder
from uavdsl.linearize.program import Origin


def implies(builder: Builder, origin: Origin, off: Affine, excess: Affine) -> None:
    columns = builder.columns
    applies = columns.lower(off) < 0.5
    always = applies & ~off.varies
    if always.any():
        builder.constrain(origin.take(always), excess.take(always))
    if always.all():
        return
    switched = applies & off.varies & (columns.upper(excess) > 0)
    origin, off, excess = origin.take(switched), off.take(switched), excess.take(switched)
    # A row that cannot hold says only that the condition must fail.
    possible = excess.varies & np.isfinite(excess.constant)
    excess = (excess * possible.astype(float)).with_constant(np.where(possible, excess.constant, 1.0))
    builder.constrain(origin, excess - off * builder.big_m(origin, excess))
