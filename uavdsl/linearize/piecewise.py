"""A function of one form that is straight between breakpoints (x0, y0), ..., (xk, yk).

    convex, floor:   y >= the line of each segment        concave, cap:   y <= the line of each segment
    otherwise:       x = x0 + sum(dxi * fi),  y = y0 + sum(dyi * fi),  f(i+1) <= si <= fi,  with binary s

The fill f of each segment runs from 0 to 1, and a segment starts to fill only when the one before is full.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.linearize.affine import Affine
from uavdsl.linearize.builder import Builder
from uavdsl.linearize.grain import grain_of
from uavdsl.linearize.program import Origin
from uavdsl.linearize.round_off import sums
from uavdsl.ragged import offsets_by_owner, owners_of, reduce_groups


@dataclass(frozen=True)
class Curves:
    """One list of two or more breakpoints per row, with x rising."""

    x: Floats
    y: Floats
    offsets: Ints

    def segments(self) -> tuple[Ints, Ints]:
        """Each segment's row, and its first breakpoint."""
        starts = np.delete(np.arange(len(self.x)), self.offsets[1:] - 1)
        return owners_of(self.offsets)[starts], starts

    def at(self, x: Floats) -> Floats:
        rows, starts = self.segments()
        fill = np.clip((x[rows] - self.x[starts]) / np.diff(self.x)[starts], 0, 1)
        return sums(fill * np.diff(self.y)[starts], offsets_by_owner(rows, len(x)), self.y[self.offsets[:-1]])


def piecewise(builder: Builder, origin: Origin, form: Affine, curves: Curves) -> Affine:
    """The form must stay between the first and the last breakpoint."""
    size, (rows, starts) = len(form), curves.segments()
    run, rise = np.diff(curves.x)[starts], np.diff(curves.y)[starts]
    slope, follows = rise / run, np.flatnonzero(rows[1:] == rows[:-1]) + 1
    bend = slope[follows] - slope[follows - 1]
    is_convex, is_concave = (np.bincount(rows[follows[side]], minlength=size) == 0 for side in (bend < 0, bend > 0))
    least, most = (reduce_groups(extreme, curves.y, curves.offsets, 0) for extreme in (np.minimum, np.maximum))
    lines = (form.take(rows) - curves.x[starts]) * slope + curves.y[starts]
    grain = grain_of(builder.columns, lines, offsets_by_owner(rows, size))
    value = builder.auxiliary("piecewise", origin, least, most, grain)

    def define(floor: Bools, cap: Bools) -> None:
        filled = (floor & ~is_convex) | (cap & ~is_concave)
        above_line = value.take(rows) - lines
        for needed, excess in (((floor & ~filled)[rows], -above_line), ((cap & ~filled)[rows], above_line)):
            builder.constrain(origin.take(rows[needed]), excess.take(needed))
        if not filled.any():
            return
        own = np.flatnonzero(filled[rows])
        fill = builder.auxiliary("fill", origin.take(rows[own]).plain(), 0.0, 1.0)
        for total, ends, lengths in ((form, curves.x, run), (value, curves.y, rise)):
            reached = (fill * lengths[own]).placed(rows[own], size) + ends[curves.offsets[:-1]]
            builder.constrain(origin.take(filled), (total - reached).take(filled), is_equality=True)
        later = np.flatnonzero(np.isin(own, follows))
        joints = origin.take(rows[own[later]])
        started = builder.binaries("segment", joints)
        builder.constrain(joints, fill.take(later) - started)
        builder.constrain(joints, started - fill.take(later - 1))

    builder.defer(define)
    return value
