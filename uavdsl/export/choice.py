"""Which plan of a result is exported, and which results have none that may be flown."""

from __future__ import annotations

from uavdsl.errors import Code, counted, fault
from uavdsl.export.options import option_fault
from uavdsl.result import Answer, Plan, Result

_REFUSALS = {
    "compiled": ("the model was compiled but not solved", "run `uavdsl compile` with --solve"),
    "infeasible": ("the model is infeasible", "relax it and solve again"),
    "unbounded": ("the model is unbounded", "bound it and solve again"),
    "unknown": ("the search stopped with no solution", "solve again with a longer --time-limit"),
    "invalid": ("the solution is invalid: it failed its re-check", "mend what its `violations` name and solve again"),
}


def ensure_flyable(result: Result, has_plan: bool) -> tuple[float, float]:
    """The origin. Refuses what is known before solving to give no mission."""
    if not has_plan:
        cause = "no mission can be exported, since the model has no `plan` section"
        raise fault(Code.PLAN, result.model, cause, "add one that says where the `drones` are")
    if result.origin is None:
        cause = "no mission can be exported, since the plan has no geographic origin"
        fix = "give points in latitude and longitude, or say where x = 0, y = 0 lies with `origin = latlon(lat, lon)`"
        raise fault(Code.PLAN, result.model, cause, fix)
    return result.origin


def choose(result: Result, point: int | None) -> tuple[Answer, Plan, tuple[float, float]]:
    """The answer at a point of the front or else the result's own, its plan, and the origin."""
    points = result.front or [result]
    answer = result if point is None or point > len(points) else points[point - 1]
    for each in (result, answer):
        if refusal := _REFUSALS.get("invalid" if each.violations else each.status):
            raise fault(Code.PLAN, result.model, f"no mission can be exported, since {refusal[0]}", refusal[1])
    if point is not None and point > len(points):
        cause = f"there is no point {point}: the result has {counted(len(points), 'point')}"
        raise option_fault("point", cause, "choose one of them, or leave it out for the last")
    origin = ensure_flyable(result, answer.plan is not None)
    assert answer.plan is not None
    if flaw := _flaw(answer.plan, origin):
        raise fault(Code.UNREADABLE, result.model, flaw, "give a result as `uavdsl compile --json` wrote it")
    return answer, answer.plan, origin


def _flaw(plan: Plan, origin: tuple[float, float]) -> str | None:
    """What an edit to the file may have broken, and its schema does not see."""
    count = len(plan.steps)
    lengths = {len(column) for drone in plan.drones for column in (drone.track, drone.sites) if column is not None}
    if not count or lengths - {count} or any(len(target.track) not in (1, count) for target in plan.targets):
        return "the plan's tracks do not have one entry for each step"
    if plan.times and (len(plan.times) != count or plan.times != sorted(set(plan.times))):
        return "the plan's times do not rise from step to step"
    if any(not zone.rings or min(map(len, zone.rings)) < 3 for zone in (*plan.no_fly, *plan.area)):
        return "a zone of the plan has fewer than three corners"
    if abs(origin[0]) > 90 or abs(origin[1]) > 180:
        return "the origin is not on the globe"
    return None
