"""A comparison as a value, and a strict comparison.

    y = (e <= 0)        cap:  y implies e <= 0        floor:  not y implies e > 0

`e > 0` has a linear form only as `e >= d`. Over whole-number decisions, d is the least positive value that
e can take, which is exact. Over reals it is the margin that the model names; both directions are then
generated, so the values between 0 and the margin are ruled out and y is never wrong.
"""

from __future__ import annotations

import numpy as np

from uavdsl.arrays import Bools, Floats
from uavdsl.errors import Code, fault
from uavdsl.linearize.affine import Affine
from uavdsl.linearize.builder import Builder
from uavdsl.linearize.grain import grain_of
from uavdsl.linearize.implies import implies
from uavdsl.linearize.program import Origin


def _on_grid(builder: Builder, excess: Affine) -> tuple[Affine, Floats]:
    """The same condition `e <= 0`, with 0 among the values that e can take where it is whole; and its grain."""
    grain = np.where(np.isfinite(excess.constant), grain_of(builder.columns, excess), 0.0)
    steps = -excess.constant / np.where(grain > 0, grain, 1)
    slack = np.clip(1e-9 * np.abs(steps), 1e-9, 1e-3)  # never near a whole step, however large the constant
    snapped = -grain * np.floor(np.where(grain > 0, steps + slack, 0))
    return excess.with_constant(np.where(grain > 0, snapped, excess.constant)), grain


def exceeds(builder: Builder, origin: Origin, excess: Affine, margin: Floats) -> Affine:
    """The form that is at most 0 exactly where `excess > 0`."""
    snapped, grain = _on_grid(builder, excess)
    columns = builder.columns
    is_true, is_false = columns.lower(snapped) > 0, columns.upper(snapped) <= 0
    is_settled = (is_true & (margin == 0) & (grain == 0)) | is_false | ~excess.varies | np.isinf(excess.constant)
    for row in np.flatnonzero(~is_settled & (grain == 0) & (margin == 0))[:1]:
        cause = (
            f"in `{origin.describe(row)}`, this comparison is strict or negated, and on reals that has no linear form"
        )
        fix = "use `<=` or `>=` where it must hold, or name the least difference that counts: `margin(a < b, 0.01)`"
        raise fault(Code.STRICT_ON_REALS, origin.span, cause, fix)
    least = np.maximum(grain + excess.constant - snapped.constant, margin, where=~is_settled, out=np.zeros(len(excess)))
    result = -excess + least
    return result.with_constant(np.where(is_settled, np.where(is_true, -np.inf, np.inf), result.constant))


def holds(builder: Builder, origin: Origin, excess: Affine, margin: Floats) -> Affine:
    """1 where `excess <= 0`, else 0."""
    snapped, _ = _on_grid(builder, excess)
    is_true = builder.columns.upper(snapped) <= 0
    rows = np.flatnonzero(~is_true & (builder.columns.lower(snapped) <= 0))
    if not len(rows):
        return Affine.of(is_true)
    origin, excess, snapped, margin = origin.take(rows), excess.take(rows), snapped.take(rows), margin[rows]
    value = builder.binaries("holds", origin)

    def define(floor: Bools, cap: Bools) -> None:
        floor, cap = floor | (cap & (margin > 0)), cap | (floor & (margin > 0))
        implies(builder, origin.take(cap), 1.0 - value.take(cap), snapped.take(cap))
        beyond = exceeds(builder, origin.take(floor), excess.take(floor), margin[floor])
        implies(builder, origin.take(floor), value.take(floor), beyond)

    builder.defer(define)
    return value.placed(rows, len(is_true)) + is_true.astype(float)
