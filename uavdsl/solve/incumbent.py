"""The best solution and the best bound so far, which several methods and threads share."""

from __future__ import annotations

import math
import threading
from dataclasses import replace

from uavdsl.arrays import Floats
from uavdsl.solve.milp import Control, Ending, Milp, Outcome


class Incumbent:
    """Its `control` is cancelled once the two meet, and reports to it."""

    def __init__(self, milp: Milp, control: Control, start: Floats | None = None) -> None:
        self.milp, self._report, self._lock, self._closed = milp, control.report, threading.Lock(), threading.Event()
        self.control = replace(control.quiet(), cancel=(*control.cancel, self._closed))
        self.x: Floats | None = None
        self.value, self.bound, self.proof, self.reason = math.inf, milp.floor, "", ""
        self.offer(start)

    @property
    def is_closed(self) -> bool:
        return self._closed.is_set()

    @property
    def cutoff(self) -> float:
        """A better solution has at most this value. The best one's own may lie between two steps."""
        return self.milp.rounded_up(self.value) - 0.99 * self.milp.grain

    def offer(self, x: Floats | None) -> bool:
        """Takes a solution if it is better."""
        with self._lock:
            if is_better := x is not None and (self.x is None or self.milp.is_better(x, self.x)):
                assert x is not None
                self.x, self.value = x, self.milp.value(x)
                self._changed()
        return is_better

    def prove(self, bound: float, proof: str) -> None:
        """Takes a bound on every solution that is better than the best one."""
        with self._lock:
            if (bound := self.milp.rounded_up(min(bound, self.value))) > self.bound:
                self.bound, self.proof = min(bound, self.value), proof
                self._changed()

    def show(self) -> None:
        self._report(self.value, self.bound)

    def absorb(self, outcome: Outcome, proof: str = "") -> None:
        """Takes the end of a search of the whole problem."""
        self.offer(outcome.x)
        self.prove(outcome.bound, proof or outcome.proof)
        self.reason = outcome.reason or self.reason
        if outcome.ending is Ending.SOLVED:
            self._closed.set()

    def listening(self, proof: str, control: Control | None = None) -> Control:
        """For a search of the whole problem, whose progress is shown and whose bounds hold."""

        def report(best: float, bound: float) -> None:
            self.prove(min(bound, best), proof)
            with self._lock:
                self._report(min(best, self.value), self.bound)

        return replace(control or self.control, report=report)

    def _changed(self) -> None:
        self.show()
        if self.bound == math.inf or self.value <= self.milp.good_enough(self.bound, self.control.gap):
            self._closed.set()

    def outcome(self) -> Outcome:
        if self.x is None and self.bound == math.inf:
            return Outcome(Ending.INFEASIBLE, bound=math.inf, reason=self.reason, proof=self.proof)
        ending = Ending.SOLVED if self.is_closed and self.x is not None else Ending.STOPPED
        return Outcome(ending, self.x, self.bound, self.reason, self.proof)
