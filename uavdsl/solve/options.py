"""A goal's options: those that its `solve` statement names, unless a flag or an argument overrides them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from uavdsl.check.model import Goal, Model
from uavdsl.errors import Code, Span, fault, listing, suggestion
from uavdsl.ground import Grounding
from uavdsl.result import Scalar
from uavdsl.solve.milp import Solver
from uavdsl.solve.other_solvers import choose_solver

_RULES: dict[str, tuple[Callable[[float], bool], str]] = {
    "time_limit": (lambda value: value > 0, "a time in seconds above 0"),
    "gap": (lambda value: 0 <= value <= 1, "a share from 0 to 1; 0.01 is one per cent"),
    "threads": (lambda value: value in range(1, 1025), "a whole number from 1 to 1024"),
    "step": (lambda value: 0 < value < math.inf, "a finite value above 0"),
}


@dataclass(frozen=True)
class Options:
    solver_name: str
    solver: Solver
    time_limit: float
    gap: float
    threads: int | None
    step: float | None
    is_plain: bool

    def described(self) -> dict[str, Scalar]:
        limit = self.time_limit if math.isfinite(self.time_limit) else None
        return {
            "solver": self.solver_name,
            "time_limit": limit,
            "gap": self.gap,
            "threads": self.threads,
            "plain": self.is_plain,
        }


def choose_goal(model: Model, name: str | None) -> Goal | None:
    """The named goal, else the first. Each objective is a goal too."""
    if name is None:
        return next(iter(model.goals.values()), None)
    if name not in model.goals:
        fix = suggestion(name, model.goals, f"use {listing(model.goals)}" if model.goals else "it has none")
        raise fault(Code.OPTION, "--goal", f"the model has no goal `{name}`", fix)
    return model.goals[name]


def resolve_options(
    grounding: Grounding, goal: Goal | None, overrides: Mapping[str, object], is_plain: bool
) -> Options:
    chosen: dict[str, tuple[object, Span | str]] = {}
    for name, node in (goal.options if goal else {}).items():
        entry = np.asarray(grounding.constant(node))[0]
        chosen[name] = str(grounding.data.labels.label(entry)) if name == "solver" else float(entry), node.span
    if is_plain:
        chosen.pop("solver", None)
    return _validated(chosen | _as_flags(overrides), is_plain)


def check_overrides(overrides: Mapping[str, object]) -> None:
    """Refuses a bad flag before the work of compiling is done."""
    _validated(_as_flags(overrides), False)


def _as_flags(overrides: Mapping[str, object]) -> dict[str, tuple[object, Span | str]]:
    return {name: (value, "--" + name.replace("_", "-")) for name, value in overrides.items() if value is not None}


def _validated(chosen: Mapping[str, tuple[object, Span | str]], is_plain: bool) -> Options:
    numbers: dict[str, float] = {}
    for name, (is_allowed, wanted) in _RULES.items():
        if name in chosen:
            value, place = chosen[name]
            if not (isinstance(value, Real) and is_allowed(float(value))):
                shown = f"{value:g}" if isinstance(value, float) else repr(value)
                raise fault(Code.OPTION, place, f"the {name.replace('_', ' ')} is {shown}", f"give {wanted}")
            numbers[name] = float(value)
    solver, place = chosen.get("solver", ("highs", ""))
    name = str(solver).lower()
    return Options(
        name,
        choose_solver(name, place, has_limits=any(numbers.get(each) for each in ("time_limit", "gap", "threads"))),
        numbers.get("time_limit", math.inf),
        numbers.get("gap", 0.0),
        int(numbers["threads"]) if "threads" in numbers else None,
        numbers.get("step"),
        is_plain,
    )
