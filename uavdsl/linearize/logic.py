"""`or` and `and` of conditions, as values.

    y = l1 or ... or lk        floor:  y >= li for each i        cap:  y <= l1 + ... + lk

`and` is `not` of the `or` of the negations, and `not l` is 1 - l. Each literal is a form that is 0 or 1.
"""

from __future__ import annotations

import numpy as np

from uavdsl.arrays import Bools, Ints
from uavdsl.linearize.affine import Affine
from uavdsl.linearize.builder import Builder
from uavdsl.linearize.program import Origin
from uavdsl.ragged import offsets_by_owner, owners_of


def any_of(builder: Builder, origin: Origin, literals: Affine, offsets: Ints) -> Affine:
    """One form per group of literals."""
    size, owners = len(offsets) - 1, owners_of(offsets)
    is_true = np.bincount(owners[~literals.varies & (literals.constant > 0.5)], minlength=size) > 0
    is_open = literals.varies & ~is_true[owners]
    counts = np.bincount(owners[is_open], minlength=size)
    lone, shared = is_open & (counts[owners] == 1), is_open & (counts[owners] > 1)
    result = literals.take(lone).placed(owners[lone], size) + is_true.astype(float)
    groups = np.flatnonzero(counts > 1)
    if not len(groups):
        return result
    origin, literals, group_of = (
        origin.take(groups).plain(),
        literals.take(shared),
        np.searchsorted(groups, owners[shared]),
    )
    value = builder.binaries("or", origin)

    def define(floor: Bools, cap: Bools) -> None:
        rows = group_of[floor[group_of]]
        builder.constrain(origin.take(rows), literals.take(floor[group_of]) - value.take(rows))
        total = literals.sum_groups(offsets_by_owner(group_of, len(groups)))
        builder.constrain(origin.take(cap), (value - total).take(cap))

    builder.defer(define)
    return result + value.placed(groups, size)


def all_of(builder: Builder, origin: Origin, literals: Affine, offsets: Ints) -> Affine:
    return 1.0 - any_of(builder, origin, 1.0 - literals, offsets)
