"""Gathers columns, rows and the operators that still await their rows, and ends in a program."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from uavdsl.arrays import Bools, Floats
from uavdsl.errors import Diagnostic, ModelError
from uavdsl.linearize.affine import Affine
from uavdsl.linearize.columns import Columns, Operands
from uavdsl.linearize.grain import grain_of
from uavdsl.linearize.program import BigM, ColumnBlock, Objective, Origin, Program, RowBlock
from uavdsl.linearize.scaling import solvable, solvable_bounds

# Emits an operator's rows: those that keep its columns from falling below its value, and from rising above it.
Definition = Callable[[Bools, Bools], None]


class Builder:
    def __init__(self) -> None:
        self.columns = Columns()
        self._rows: list[RowBlock] = []
        self._objectives: dict[str, Objective] = {}
        self._contradictions: list[Origin] = []
        self._big_ms: list[BigM] = []
        self._awaiting: list[tuple[ColumnBlock, Definition]] = []
        self._names = Counter[str]()

    def variables(self, origin: Origin, lower: Floats, upper: Floats, is_integer: bool) -> Affine:
        if is_integer:
            lower, upper = np.ceil(lower - 1e-9) + 0.0, np.floor(upper + 1e-9)
        crossed = (
            (lower > upper + 1e-9 * np.abs(np.where(np.isinf(upper), 0, upper)))
            | (lower == np.inf)
            | (upper == -np.inf)
        )
        if crossed.any():
            self._contradictions.append(origin.take(crossed))
        lower, upper = np.where(crossed, 0, np.minimum(lower, upper)), np.where(crossed, 0, upper)
        solvable_bounds(origin, lower, upper)
        fields = {"lower": lower, "upper": upper, "is_integer": is_integer, "grain": float(is_integer)}
        return self.columns.add(origin.statement, origin, True, None, **fields)

    def auxiliary(
        self,
        role: str,
        origin: Origin,
        lower: Floats | float,
        upper: Floats | float,
        grain: Floats | float = 0.0,
        operands: Operands | None = None,
        is_integer: bool = False,
    ) -> Affine:
        name = f"{origin.statement}.{role}"
        self._names[name] += 1
        name += f"#{self._names[name]}"
        # Only some members of a constraint may need a column, so these never fill its grid.
        origin = replace(origin, members=replace(origin.members, is_rectangular=False))
        return self.columns.add(
            name, origin, False, operands, lower=lower, upper=upper, grain=grain, is_integer=is_integer
        )

    def binaries(self, role: str, origin: Origin) -> Affine:
        return self.auxiliary(role, origin.plain(), 0.0, 1.0, grain=1.0, is_integer=True)

    def defer(self, definition: Definition) -> None:
        """Says how to define the columns that were added last, should anything use them."""
        self._awaiting.append((self.columns.blocks[-1], definition))

    def press(self, form: Affine, both_ways: bool = False) -> None:
        """Notes that the model gains from making the form small."""
        if self._awaiting:
            rising = form.coefficients > 0
            self.columns["needs_floor"][form.columns[rising | both_ways]] = True
            self.columns["needs_cap"][form.columns[~rising | both_ways]] = True

    def constrain(self, origin: Origin, form: Affine, is_equality: bool = False) -> None:
        """Adds `form <= 0` or `form == 0`. A row without variables is dropped only if it is true."""
        settled = ~form.varies | np.isinf(form.constant)
        if settled.any():
            broken = settled & (form.constant != 0 if is_equality else form.constant > 0)
            if broken.any():
                self._contradictions.append(origin.take(broken))
            origin, form = origin.take(~settled), form.take(~settled)
        if len(form):
            form = solvable(self.columns, origin, form)
            self.press(form, both_ways=is_equality)
            self._rows.append(RowBlock(origin, form, is_equality))

    def big_m(self, origin: Origin, form: Affine) -> Floats:
        """The forms' upper bounds, put on record as the constants of some rows."""
        values = self.columns.finite_upper(form, origin)
        if (shown := np.flatnonzero(form.varies & (values != 0))).size:
            self._big_ms.append(
                BigM(origin.take(shown), values[shown], lambda row: self.columns.explain_upper(form, shown[row]))
            )
        return values

    def objective(self, origin: Origin, form: Affine, sign: int) -> None:
        form = form * float(sign)
        self.press(form)
        grain = float(grain_of(self.columns, form * (1 / origin.unit.scale))[0]) * origin.unit.scale
        self._objectives[origin.statement] = Objective(form, sign, grain if form.varies[0] else 1.0)

    def finish(self) -> Program:
        columns, faults = self.columns, list[Diagnostic]()
        unused: list[tuple[ColumnBlock, Bools]] = []
        for block, define in reversed(self._awaiting):  # an operator's rows press only on older columns
            floor, cap = (columns[side][block.start : block.stop].copy() for side in ("needs_floor", "needs_cap"))
            unused.append((block, ~(floor | cap)))
            try:
                define(floor, cap)
            except ModelError as error:
                faults += error.diagnostics
        if faults:
            raise ModelError(reversed(faults))
        kept = np.ones(columns.count, bool)
        for block, is_unused in unused:
            kept[block.start : block.stop] = ~is_unused
        before = np.concatenate([[0], np.cumsum(kept)])

        program = Program(
            [
                replace(block, origin=block.origin.take(kept[block.start : block.stop]), start=int(before[block.start]))
                for block in columns.blocks
                if block.is_declared or kept[block.start : block.stop].any()
            ],
            columns["lower"][kept],
            columns["upper"][kept],
            columns["is_integer"][kept],
            self._rows,
            self._objectives,
            self._contradictions,
            self._big_ms,
            np.where(kept, before[:-1], -1),
        )
        return replace(
            program,
            rows=[replace(block, form=program.renumbered(block.form)) for block in self._rows],
            objectives={
                name: replace(each, form=program.renumbered(each.form)) for name, each in self._objectives.items()
            },
        )
