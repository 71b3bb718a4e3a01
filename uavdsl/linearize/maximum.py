"""The largest of some forms.

    y = max(e1, ..., ek)        floor:  y >= ei for each i
                                cap:    s1 + ... + sk = 1,  and  si implies y <= ei,  with binary s

So `minimize max(...)` adds no binary. A form that the bounds show can never be the largest is left out.
"""

from __future__ import annotations

import numpy as np

from uavdsl.arrays import Bools, Ints
from uavdsl.linearize.affine import Affine
from uavdsl.linearize.builder import Builder
from uavdsl.linearize.grain import grain_of
from uavdsl.linearize.implies import implies
from uavdsl.linearize.program import Origin
from uavdsl.ragged import offsets_by_owner, owners_of, reduce_groups


def maximum(
    builder: Builder, origin: Origin, forms: Affine, offsets: Ints, role: str = "max", at_least: float = -np.inf
) -> Affine:
    """One form per group. No group is empty, and none's largest is ever below `at_least`."""
    size, owners = len(offsets) - 1, owners_of(offsets)
    lower, upper = builder.columns.lower(forms), builder.columns.upper(forms)
    least, most = (reduce_groups(np.maximum, bound, offsets, 0) for bound in (lower, upper))
    contends = upper > least[owners]
    # Some form must be left that is sure to reach the group's lower bound.
    reaches = lower == least[owners]
    is_backed = reduce_groups(np.logical_or, reaches & contends, offsets, False)
    first_to_reach = reduce_groups(np.minimum, np.where(reaches, np.arange(len(forms)), len(forms)), offsets, 0)
    contends[first_to_reach[~is_backed]] = True
    counts = np.bincount(owners[contends], minlength=size)
    lone, shared = contends & (counts[owners] == 1), contends & (counts[owners] > 1)
    result = forms.take(lone).placed(owners[lone], size)
    groups = np.flatnonzero(counts > 1)
    if not len(groups):
        return result
    origin, forms, group_of = origin.take(groups), forms.take(shared), np.searchsorted(groups, owners[shared])
    grain = grain_of(builder.columns, forms, offsets_by_owner(group_of, len(groups)))

    def operands(group: int, side: int) -> Affine:
        return forms.take(group_of == group) * float(side)

    value = builder.auxiliary(role, origin, np.maximum(least[groups], at_least), most[groups], grain, operands)

    def define(floor: Bools, cap: Bools) -> None:
        rows = group_of[floor[group_of]]
        builder.constrain(origin.take(rows), forms.take(floor[group_of]) - value.take(rows))
        if cap.any():
            rows = group_of[cap[group_of]]
            chosen = builder.binaries(f"{role}_choice", origin.take(rows))
            builder.constrain(origin.take(cap), chosen.placed(rows, len(groups)).take(cap) - 1.0, is_equality=True)
            implies(builder, origin.take(rows), 1.0 - chosen, value.take(rows) - forms.take(cap[group_of]))

    builder.defer(define)
    return result + value.placed(groups, size)
