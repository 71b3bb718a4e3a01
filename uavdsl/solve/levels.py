"""Objectives minimised one after another, each held at its best while the next is."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from uavdsl.arrays import Floats
from uavdsl.check.model import Figure
from uavdsl.errors import Code, fault
from uavdsl.ground import Grounding
from uavdsl.result import Finding
from uavdsl.solve.answers import Judged
from uavdsl.solve.milp import Control, Ending, Milp, Outcome, Solver
from uavdsl.solve.rounding import tolerance
from uavdsl.units import PLAIN


class Target:
    """An objective as the solver sees it: to be minimised, and scaled so that no cost is lost in a tolerance."""

    def __init__(self, grounding: Grounding, figure: Figure, width: int) -> None:
        self.name, self.figure = figure.symbol.name, figure
        objective = grounding.program.objectives[self.name]
        scale = 1 / (figure.symbol.type.unit or PLAIN).scale
        sizes = np.abs(objective.form.coefficients) * scale
        if sizes.size:
            wanted = min(1 / sizes.min() if sizes.min() < 1e-2 else 1, 1e7 / sizes.max())
            scale *= 2.0 ** math.floor(math.log2(max(wanted, min(1, 1 / sizes.min()))))
        self.factor = objective.sign * scale  # from the user's value in SI
        self.cost = np.zeros(width)
        self.cost[objective.form.columns] = objective.form.coefficients * scale
        self.offset, self.grain = float(objective.form.constant[0]) * scale, objective.grain * scale
        if sizes.size and not np.abs(self.cost).max() < 1e15:
            cause = (
                f"the coefficients of `{self.name}` run from {sizes.min():g} to {sizes.max():g}, too wide for a solver"
            )
            raise fault(
                Code.BADLY_SCALED, figure.symbol.span, cause, "split it into two objectives, and use `lexicographic`"
            )

    def of(self, judged: Judged) -> float:
        return judged.objectives[self.name] * self.factor

    def shown(self, value: float) -> float:
        """A value of the solver's, in the unit that the objective is reported in."""
        return value / self.factor / self.figure.unit.scale

    def rounded_up(self, bound: float) -> float:
        if self.grain < 1e-4 or not math.isfinite(bound):
            return bound
        return self.offset + self.grain * math.ceil((bound - self.offset) / self.grain - 0.005)


@dataclass(frozen=True)
class Level:
    target: Target
    bound: float
    is_proven: bool


@dataclass(frozen=True)
class Point:
    """How a search ended, its best solution, and the level that says how good that is."""

    ending: Ending
    judged: Judged | None = None
    level: Level | None = None
    reason: str = ""

    @property
    def is_proven(self) -> bool:
        return self.ending is Ending.SOLVED and (self.level is None or self.level.is_proven)

    @property
    def is_invalid(self) -> bool:
        return bool(self.judged and self.judged.violations)


class Search:
    def __init__(
        self,
        grounding: Grounding,
        milp: Milp,
        solver: Solver,
        control: Control,
        report: Callable[[Target, float, float], None],
    ) -> None:
        self.grounding, self.milp, self.solver, self.control, self.report = grounding, milp, solver, control, report

    def any_solution(self) -> Point:
        outcome = self.solver(self.milp, self.control, None)
        return Point(
            outcome.ending, None if outcome.x is None else Judged(self.grounding, outcome.x), reason=outcome.reason
        )

    def _minimize(self, target: Target, caps: Mapping[Target, float], start: Floats | None) -> Outcome:
        milp = replace(self.milp, cost=target.cost, offset=target.offset, grain=target.grain * (target.grain >= 1e-4))
        if caps:
            upper = np.array([cap - each.offset for each, cap in caps.items()])
            milp = milp.with_rows(csr_array(np.array([each.cost for each in caps])), np.full(len(caps), -np.inf), upper)
        control = replace(self.control, report=lambda best, bound: self.report(target, best, target.rounded_up(bound)))
        return self.solver(milp, control, start)

    def lexicographic(self, targets: Sequence[Target], caps: Mapping[Target, float]) -> Point:
        """The best solution in that order, among those with each capped objective at most its cap."""
        held, best, decisive = dict(caps), None, None
        for target in targets:
            outcome = self._minimize(target, held, best.x if best else None)
            if outcome.ending is Ending.UNBOUNDED or (outcome.x is None and best is None):
                return Point(
                    outcome.ending, None, Level(target, target.rounded_up(outcome.bound), False), outcome.reason
                )
            if outcome.x is not None:
                best = Judged(self.grounding, outcome.x)
            assert best
            if best.violations:
                return Point(outcome.ending, best)
            level = self._level(target, best, outcome)
            decisive = level if decisive is None or decisive.is_proven else decisive
            self.report(target, target.of(best), level.bound)
            if best.violations or (outcome.ending is not Ending.SOLVED and not level.is_proven):
                return Point(Ending.STOPPED, best, decisive, outcome.reason)
            value = target.of(best)
            held[target] = min(held.get(target, math.inf), value + max(target.grain / 2, 1e-9 * max(1, abs(value))))
        return Point(Ending.SOLVED, best, decisive)

    def _level(self, target: Target, best: Judged, outcome: Outcome) -> Level:
        value = target.of(best)
        bound = target.rounded_up(outcome.bound) if outcome.ending is not Ending.INFEASIBLE else -math.inf
        slack = 10 * tolerance(value) + 1e-7 * float(np.abs(target.cost) @ np.abs(best.x))
        if value < bound - slack:  # a solution beats what was proven of all solutions, so the proof is void
            message = f"it is {target.shown(value):.10g}, beyond the solver's bound of {target.shown(bound):.10g}"
            best.violations.append(
                Finding(constraint=target.name, message=message, place=str(target.figure.symbol.span))
            )
        is_proven = value - bound <= (
            min(slack, target.grain / 2)
            if target.grain >= 1e-4
            else slack
            if outcome.ending is Ending.SOLVED and not self.control.gap
            else tolerance(value)
        )
        return Level(target, value if is_proven else min(bound, value), is_proven)
