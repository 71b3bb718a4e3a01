"""Improves a solution by solving again around one of its choices, with the rest held.

"Around" is by the rows and the links: weight spreads from one chosen column to those that it shares short rows
with. That makes a region of a map, or a window of steps, without knowing of either.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.solve.incumbent import Incumbent
from uavdsl.solve.journal import Journal
from uavdsl.solve.methods.networks import Problem, ProblemSolver
from uavdsl.solve.milp import Control, Ending

NAME = "neighbourhoods"
_SECONDS_EACH = 2.0
_SPREADS = 4


class Neighbourhoods:
    def __init__(self, problem: Problem, best: Incumbent, solve: ProblemSolver) -> None:
        self.problem, self.best, self.solve, milp = problem, best, solve, problem.milp
        self._pattern = (milp.matrix != 0).astype(np.float32)
        self._row_weights = 1 / np.maximum(np.diff(milp.matrix.indptr), 1) ** 2
        self._random, self._share = np.random.default_rng(0), 0.15

    def _nearness(self, seed: int) -> Floats:
        weights = np.zeros(len(self.problem.milp.cost))
        weights[seed] = 1
        for _ in range(_SPREADS):
            spread = (self._pattern @ weights * self._row_weights) @ self._pattern
            for network in self.problem.networks:
                spread[network.columns] += (
                    network.adjacency @ weights[network.columns] / max(1, network.adjacency.nnz / len(network.columns))
                )
            weights += spread
        return weights * self._random.uniform(0.8, 1.2, len(weights))

    def _held(self, x: Floats) -> Ints:
        """With networks, the nodes outside the neighbourhood. Without, what is chosen there and is no gain."""
        milp, nodes = self.problem.milp, self.problem.nodes
        candidates = nodes if len(nodes) else np.flatnonzero(milp.is_integer & (x != milp.lower) & (milp.cost >= 0))
        chosen = candidates[x[candidates] != milp.lower[candidates]]
        if not len(chosen):
            return chosen
        nearness = self._nearness(self._random.choice(chosen))[candidates] + 1e-300 * self._random.random(
            len(candidates)
        )
        return candidates[np.argsort(-nearness)[math.ceil(self._share * len(candidates)) :]]

    def improve(self, control: Control, patience: float = math.inf) -> None:
        """Until so many neighbourhoods in a row gain nothing. It waits for another thread's start, if it has none."""
        best, failures = self.best, 0
        while failures < patience and not control.must_stop:
            if best.x is None:
                time.sleep(0.02)
                continue
            control.journal.ran(NAME)
            x, started = best.x, time.monotonic()
            held = self._held(x)
            milp = replace(self.problem.milp, floor=best.bound).fixed(held, np.rint(x[held]))
            own = replace(control.within(_SECONDS_EACH), threads=1, gap=0.0, is_trial=True, journal=Journal())
            outcome = self.solve(replace(self.problem, milp=milp), own, x)
            failures = 0 if best.offer(outcome.x) else failures + 1
            if outcome.ending is Ending.STOPPED:
                self._share *= 0.7
            elif failures and time.monotonic() - started < _SECONDS_EACH / 3:
                self._share = min(0.7, self._share * 1.2)
