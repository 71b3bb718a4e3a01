"""What a solver is given, and what it gives back."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from threading import Event

import numpy as np
from scipy.sparse import csr_array, vstack

from uavdsl.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Milp:
    """Minimise `cost @ x + offset`, subject to `row_lower <= matrix @ x <= row_upper`."""

    matrix: csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    is_integer: Bools
    cost: Floats
    offset: float = 0.0
    grain: float = 0.0  # at the optimum, `cost @ x` is a multiple of this

    def value(self, x: Floats) -> float:
        return float(self.cost @ x) + self.offset

    def tolerance(self, value: float) -> float:
        """How far another value may be from this one and count as equal. The offset adds only its round-off."""
        tolerance = 1e-6 + 1e-9 * abs(value - self.offset)
        return min(tolerance, self.grain / 4 or tolerance) + 1e-15 * abs(self.offset)

    def is_better(self, x: Floats, other: Floats) -> bool:
        return self.value(x) < self.value(other) - self.tolerance(self.value(x))

    @property
    def may_be_unbounded(self) -> bool:
        """Whether the columns' bounds alone leave the objective no floor."""
        return bool(np.isinf(self.lower[self.cost > 0]).any() or np.isinf(self.upper[self.cost < 0]).any())

    def admits(self, x: Floats, absolute: float | Floats, relative: float | Floats) -> bool:
        """Whether every row holds, within the larger of two tolerances."""
        activity = self.matrix @ x
        nearest = np.clip(activity, self.row_lower, self.row_upper)
        return bool((np.abs(activity - nearest) <= np.maximum(absolute, relative * np.abs(nearest))).all())

    def with_rows(self, matrix: csr_array, lower: Floats, upper: Floats) -> Milp:
        return replace(
            self,
            matrix=vstack([self.matrix, matrix], "csr"),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
        )


class Ending(Enum):
    SOLVED = auto()  # to the gap that was asked for
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    STOPPED = auto()


@dataclass(frozen=True, eq=False)
class Outcome:
    ending: Ending
    x: Floats | None = None
    bound: float = -math.inf
    reason: str = ""  # why it stopped, if not for the time limit or an interrupt


@dataclass(frozen=True)
class Control:
    """How long and how far to search, and whom to tell of each best value and bound."""

    deadline: float
    gap: float
    threads: int | None
    interrupt: Event
    report: Callable[[float, float], None] = lambda best, bound: None
    is_strict: bool = False  # use the tightest tolerances

    @property
    def remaining(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    @property
    def must_stop(self) -> bool:
        return self.interrupt.is_set() or not self.remaining

    def quiet(self) -> Control:
        return replace(self, report=lambda best, bound: None)


Solver = Callable[[Milp, Control, Floats | None], Outcome]
