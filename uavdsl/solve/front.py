"""Complete Pareto fronts, by the ε-constraint method.

Each point is a lexicographic optimum, so none is weakly dominated. The last objective is then capped one step
below its worst value so far, and the front of the other objectives is found again, until no solution is left.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from uavdsl.errors import Code, Span, fault
from uavdsl.solve.levels import Point, Search, Target
from uavdsl.solve.milp import Ending


@dataclass
class Front:
    steps: dict[Target, float]
    is_exact: bool
    points: list[Point] = field(default_factory=list)
    last: Point | None = None  # the search that cut the front short, if one did


def _steps(targets: Sequence[Target], step: float | None, span: Span) -> tuple[list[Target], dict[Target, float]]:
    """The order to search in, and the step of every objective but the first in that order."""
    steps = {target: target.grain for target in targets if target.grain}
    if step is not None and targets[-1] not in steps:
        steps[targets[-1]] = step * abs(targets[-1].factor)
    stepless = [target for target in targets if target not in steps]
    if len(stepless) > 1:
        names = " and ".join(f"`{target.name}`" for target in stepless)
        fix = f"add `with step = ...`: the least gain in `{targets[-1].name}` that makes a new point"
        if step is not None or len(stepless) > 2 or targets[-1] not in stepless:
            fix = "keep at most two such objectives, put one of them last, and give it a `step`"
        raise fault(
            Code.NO_STEP,
            span,
            f"{names} do not move in whole steps, so nothing says how far apart two points must be",
            fix,
        )
    order = [*stepless, *(target for target in targets if target in steps)]
    return order, {target: steps[target] for target in order[1:]}


def pareto(search: Search, targets: Sequence[Target], step: float | None, span: Span) -> Front:
    order, steps = _steps(targets, step, span)
    front = Front(steps, is_exact=all(target.grain for target in steps))

    for target in steps:  # or the sweep would step down it for ever
        if target.milp.may_be_unbounded and (alone := search.lexicographic([target], {})).ending is Ending.UNBOUNDED:
            return Front(steps, front.is_exact, last=alone)

    def sweep(depth: int, caps: Mapping[Target, float]) -> list[Point]:
        if depth == 0:
            point = search.lexicographic(order, caps)
            if point.ending in (Ending.STOPPED, Ending.UNBOUNDED) or point.is_invalid:
                front.last = point
            return [point] if point.judged and not point.is_invalid else []
        target, found, caps = order[depth], list[Point](), dict(caps)
        while front.last is None and (points := sweep(depth - 1, caps)):
            found += points
            worst = max(target.of(point.judged) for point in points if point.judged)
            if worst > caps.get(target, np.inf) + steps[target] / 4:
                reason = f"the solver cannot tell close values of `{target.name}` apart"
                front.last = Point(Ending.STOPPED, reason=reason)
            # No value lies inside a whole step, so half of one is as good, and safe from tolerances on both sides.
            caps[target] = worst - (steps[target] / 2 if target.grain else steps[target])
        return found

    front.points = _in_order(sweep(len(order) - 1, {}), targets)
    return front


def _in_order(points: list[Point], targets: Sequence[Target]) -> list[Point]:
    """The distinct, undominated points, from the best in the first objective to the best in the last."""
    values = np.array([[target.of(point.judged) for target in targets] for point in points if point.judged])
    kept: list[int] = []
    for index in sorted(range(len(points)), key=lambda index: tuple(values[index])):
        slack = [
            each.grain / 2 or each.milp.tolerance(value) for each, value in zip(targets, values[index], strict=True)
        ]
        if not (values[kept] <= values[index] + slack).all(axis=1).any():
            kept = [other for other in kept if not (values[index] <= values[other] + slack).all()] + [index]
    if len(kept) > 1:
        kept.append(kept.pop(kept.index(min(kept[1:], key=lambda index: values[index][-1]))))
    return [points[index] for index in kept]
