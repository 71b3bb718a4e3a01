"""The loop of column generation, and the integer plan that follows it.

The bound is Lagrangian: it holds at any duals and for any bounds on the subproblems, so at every moment.
"""

from __future__ import annotations

import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from uavdsl.arrays import Bools, Floats
from uavdsl.errors import Code, fault
from uavdsl.solve.columns.master import Master
from uavdsl.solve.columns.pricing import Priced, Pricer
from uavdsl.solve.columns.split import Owners, split
from uavdsl.solve.highs import solve_with_highs
from uavdsl.solve.incumbent import Incumbent
from uavdsl.solve.milp import Control, Ending, Milp, Outcome, Solver
from uavdsl.solve.rounding import Exact, polished

_NAME = "column generation"
_SMOOTHING = 0.7  # the weight of the best duals so far in those that are priced
_MOST_FIRST_PHASE = 1e-7  # of the artificial columns, for the master to count as feasible
_SHARE_OF_TIME = 0.6  # of a time limit, for the relaxation; the rest is for whole plans


@dataclass(frozen=True)
class ColumnGeneration:
    """A solver. `compact` closes the gap on the whole model, and `subproblem_solver` prices where no path does."""

    owners: Owners
    compact: Solver
    subproblem_solver: Solver
    pricing: str | None  # path or milp; by default a path where there is one
    columns_per_round: int

    def __call__(self, milp: Milp, control: Control, start: Floats | None) -> Outcome:
        control.journal.ran(_NAME)
        best = Incumbent(milp, control, start)
        run = _Run(self, milp, best)
        if run.pricers:
            with control.journal.timing("relaxation"), ThreadPoolExecutor(min(control.cores, len(run.pricers))) as pool:
                run.relax(pool, best.control.within(_SHARE_OF_TIME * control.remaining))
            run.find_plan()
        if best.is_closed or best.control.must_stop:
            return best.outcome()
        # No plan among the columns does not mean that there is none, and a gap is no proof.
        with control.journal.timing("closing"):
            outcome = self.compact(replace(milp, floor=best.bound), best.listening("branch and bound"), best.x)
        if outcome.ending is Ending.UNBOUNDED:
            return outcome
        best.absorb(outcome)
        return best.outcome()


class _Run:
    def __init__(self, settings: ColumnGeneration, milp: Milp, best: Incumbent) -> None:
        self.settings, self.best, self.journal = settings, best, best.control.journal
        self.split, span = split(milp, settings.owners), settings.owners.span
        by_path = settings.pricing != "milp"
        self.pricers = [Pricer(each, settings.subproblem_solver, by_path, span) for each in self.split.subproblems]
        for pricer in self.pricers if settings.pricing == "path" else ():
            if not pricer.graph:
                cause = f"`{pricer.subproblem.names[0]}` is not just a path, so it cannot be priced as one"
                raise fault(
                    Code.DECOMPOSITION, span, cause, "declare `structure path(...)` in its block, or price by `milp`"
                )
        self.master = Master(self.split, best.control)
        self.journal.subproblems = len(settings.owners.names)
        self.journal.distinct = max(self.journal.distinct, len(self.pricers))
        self._started, self._planned_with, self._next_plan = time.monotonic(), 0, 2.0

    def _price(self, pool: ThreadPoolExecutor, costs: list[Floats], control: Control) -> list[Priced]:
        if len(self.pricers) > 1:
            control = replace(control, threads=max(1, control.cores // len(self.pricers)))
        self.journal.rounds += 1
        most = self.settings.columns_per_round
        with self.journal.timing("pricing"):
            if len(self.pricers) == 1 or all(pricer.graph for pricer in self.pricers):
                return [pricer.price(cost, most, control) for pricer, cost in zip(self.pricers, costs, strict=True)]
            return list(pool.map(lambda pricer, cost: pricer.price(cost, most, control), self.pricers, costs))

    def _add(self, number: int, solutions: csr_array) -> int:
        with self.journal.timing("master"):
            added = self.master.add(number, solutions)
        self.journal.columns += added
        return added

    def _seed(self, pool: ThreadPoolExecutor, control: Control) -> bool:
        """Each subproblem's best at its own costs, so that the user need give no columns. Says whether all have one."""
        costs = [each.milp.cost * ~_runs_away(each.milp) for each in self.split.subproblems]
        found = self._price(pool, costs, control)
        for number, (subproblem, priced) in enumerate(zip(self.split.subproblems, found, strict=True)):
            if priced.bound == math.inf:
                self.best.reason = f"the subproblem `{subproblem.names[0]}` has no solution, even by itself"
                self.best.prove(math.inf, _NAME)
                return False
            self._add(number, priced.solutions)
            if self.best.x is not None:
                self._add(number, csr_array(np.array([self.best.x[columns] for columns in subproblem.instances])))
        if not any(_runs_away(each.milp).any() for each in self.split.subproblems):
            bounds = np.array([priced.bound for priced in found])
            self._prove(self.master.lagrangian_bound(np.zeros(self.master.rows), bounds, with_costs=True))
        return {number for number, _ in self.master.columns} == set(range(len(found)))

    def relax(self, pool: ThreadPoolExecutor, control: Control) -> None:
        if not self._seed(pool, control):
            return
        master, milp = self.master, self.split.whole
        centre, centre_bound, smoothing = None, -math.inf, _SMOOTHING
        while True:
            with self.journal.timing("master"):
                solved = master.solve(control.with_grace(0.2) if control.must_stop else control)
            if solved is None:
                return
            value, solution, duals = solved
            if not master.is_feasible and value <= _MOST_FIRST_PHASE:
                master.end_first_phase()
                centre, centre_bound = None, -math.inf
                continue
            self._look_for_plan(solution)
            if control.must_stop:
                return
            prices = duals if centre is None or not smoothing else smoothing * centre + (1 - smoothing) * duals
            costs = [master.pricing_cost(number, prices) for number in range(len(self.pricers))]
            found = self._price(pool, costs, control)
            bound = master.lagrangian_bound(prices, np.array([priced.bound for priced in found]), master.is_feasible)
            if bound > centre_bound:
                centre, centre_bound = prices, bound
            added = self._add_improving(found, duals, control)
            enough = milp.good_enough(centre_bound, control.gap / 10) if master.is_feasible else -math.inf
            is_over = (not added and prices is duals) or value <= enough or (not master.is_feasible and bound > 1e-5)
            if master.is_feasible and self.best.value <= milp.good_enough(bound, control.gap):
                is_over = True
            if is_over and centre is not None and not self._paths_hold(centre, control):
                centre, centre_bound = None, -math.inf
                continue
            if master.is_feasible or (is_over and centre_bound > 1e-5):
                self._prove(centre_bound if master.is_feasible else math.inf, is_over)
            if is_over:
                return
            smoothing = _SMOOTHING if added else 0.0

    def _prove(self, bound: float, is_confirmed: bool = False) -> None:
        if is_confirmed or not any(pricer.is_unconfirmed for pricer in self.pricers):
            self.best.prove(bound, _NAME)
        self.best.show()

    def _paths_hold(self, duals: Floats, control: Control) -> bool:
        """Prices by MILP once, at the duals that the bound comes from, where a body does not plainly say `path`."""
        holds = True
        for number, pricer in enumerate(self.pricers):
            if pricer.is_unconfirmed:
                cost = self.master.pricing_cost(number, duals)
                with self.journal.timing("pricing"):
                    by_path, by_milp = pricer.price(cost, 1, control), pricer.by_milp(cost, control.with_grace(1.0))
                if (by_milp.solutions @ cost < by_path.bound - 1e-6 * max(1, abs(by_path.bound))).any():
                    pricer.distrust(control, "allows more than the paths of its structure")
                    holds = False
        return holds

    def _add_improving(self, found: list[Priced], duals: Floats, control: Control) -> int:
        """Adds the solutions that lower the master at its own duals, and offers each one's best to the others."""
        master, added = self.master, 0
        costs = [master.pricing_cost(number, duals) for number in range(len(found))]
        limits = [each - 1e-7 * max(1, abs(each)) for each in duals[master.rows :]]
        for number, priced in enumerate(found):
            added += self._add(
                number, priced.solutions[np.flatnonzero(priced.solutions @ costs[number] < limits[number])]
            )
        for number, (pricer, priced) in enumerate(zip(self.pricers, found, strict=True)):
            if pricer.graph or not priced.solutions.shape[0] or len(found) == 1:
                continue
            shown = priced.solutions[[0]].toarray()[0][pricer.shown]
            offers = [
                (costs[other][taker.shown] @ shown - limits[other], other)
                for other, taker in enumerate(self.pricers)
                if other != number and len(taker.shown) == len(shown)
            ]
            for gain, other in sorted(offers)[: self.settings.columns_per_round - 1]:
                with self.journal.timing("pricing"):
                    adopted = self.pricers[other].adopt(shown, control) if gain < 0 else None
                added += 0 if adopted is None else self._add(other, adopted)
        return added

    def _look_for_plan(self, solution: Floats) -> None:
        """Takes the LP's solution if it is whole, and now and then searches the columns, so that a stop has a plan."""
        if not self.master.is_feasible:
            return
        own = self.master.own
        counts = solution[np.concatenate([own.is_integer, np.ones(len(solution) - len(own.cost), bool)])]
        if (np.abs(counts - np.rint(counts)) < 1e-7).all():
            self._offer(solution)
        elif (elapsed := time.monotonic() - self._started) > self._next_plan:
            self.find_plan(elapsed / 4)
            self._next_plan = 2 * (time.monotonic() - self._started)

    def _offer(self, solution: Floats) -> None:
        self.best.offer(polished(self.split.whole, self.master.handed_back(solution), self.best.control))

    def find_plan(self, seconds: float | None = None) -> None:
        best, count = self.best, len(self.master.columns)
        if best.is_closed or count <= self._planned_with or not self.master.is_feasible or best.control.must_stop:
            return
        self._planned_with = count
        seconds = seconds or min(max(1.0, time.monotonic() - self._started), best.control.remaining / 3)
        with self.journal.timing("plans"):
            milp = replace(self.master.restricted(), floor=best.bound, grain=self.split.whole.grain)
            if (solution := Exact(solve_with_highs)(milp, best.control.within(seconds)).x) is not None:
                self._offer(solution)


def _runs_away(milp: Milp) -> Bools:
    """The columns whose own cost pushes them towards a missing bound. The master's rows may yet hold them."""
    return np.isinf(np.where(milp.cost > 0, milp.lower, milp.upper)) & (milp.cost != 0)
