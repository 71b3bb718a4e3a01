"""Keeps numbers inside the range that solvers take at their word.

HiGHS drops a coefficient under 1e-9, refuses all rows for one of 1e15, and reads a bound of 1e20 as none.
"""

from __future__ import annotations

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.errors import Code, fault
from uavdsl.linearize.affine import Affine
from uavdsl.linearize.columns import Columns
from uavdsl.linearize.program import Origin
from uavdsl.ragged import owners_of, reduce_groups

SMALLEST, LARGEST = 1e-9, 1e15
_FIX = "use tighter bounds or a better-suited unit, and `inf` for no limit"


def solvable_bounds(origin: Origin, lower: Floats, upper: Floats) -> None:
    for bounds in (lower, upper):
        for row in np.flatnonzero((np.abs(bounds) >= LARGEST) & np.isfinite(bounds))[:1]:
            cause = f"`{origin.describe(row)}` has the bound {bounds[row]:g}, which is too large for a solver"
            raise fault(Code.BADLY_SCALED, origin.span, cause, _FIX)


def solvable(columns: Columns, origin: Origin, form: Affine) -> Affine:
    """The same rows, with those of small numbers scaled up so that the solver's tolerance does not swallow them."""
    sizes = np.abs(form.coefficients)
    if sizes.min() < 1e-3:
        largest = reduce_groups(np.maximum, sizes, form.offsets, 1)
        reference = np.maximum(largest, 1e-6 * np.abs(form.constant))
        form = form * np.where(reference < 1e-3, 2.0 ** -np.floor(np.log2(reference)), 1.0)
        form = _without_round_off(columns, origin, form)
        sizes = np.abs(form.coefficients)
    if not max(sizes.max(initial=0), np.abs(form.constant).max()) < LARGEST:
        largest = np.maximum(reduce_groups(np.maximum, sizes, form.offsets, 0), np.abs(form.constant))
        row = int(np.argmax(~(largest < LARGEST)))
        cause = f"`{origin.describe(row)}` holds the number {largest[row]:g}, which is too large for a solver"
        raise fault(Code.BADLY_SCALED, origin.span, cause, _FIX)
    return form


def _without_round_off(columns: Columns, origin: Origin, form: Affine) -> Affine:
    sizes, rows = np.abs(form.coefficients), owners_of(form.offsets)
    tiny = sizes <= SMALLEST
    if not tiny.any():
        return form
    largest = reduce_groups(np.maximum, sizes, form.offsets, 1)[rows]
    reach = np.maximum(np.abs(columns["lower"][form.columns]), np.abs(columns["upper"][form.columns]))
    negligible = tiny & (sizes < largest) & ((sizes * reach <= SMALLEST) | (sizes <= 1e-15 * largest))
    for term in np.flatnonzero(tiny & ~negligible)[:1]:
        cause = (
            f"in `{origin.describe(rows[term])}`, `{columns.name(form.columns[term])}` has the coefficient"
            f" {sizes[term]:g}, which is too small for a solver beside the other numbers"
        )
        raise fault(Code.BADLY_SCALED, origin.span, cause, "declare that variable in a larger unit")
    return form.with_terms(np.where(negligible, 0.0, form.coefficients))
