"""Compares shortest-path pricing, MILP pricing and the compact model on the routes paper's sizes, to the same gap.

Exits with 1 if a path prices less than 10 times as fast as a MILP, or if one run's bound is above another's plan.
"""

import argparse
import math
import sys

import uavdsl

SIDES = (3, 4, 6, 8)
LEAST_RATIO = 10
MODEL = """
extends models.published.fleet_routes
from std.geometry import grid, random_walk, square
Sites = grid(square(80 m, (10 m, 10 m)), 80 m / {side}, [45 m])
Sensors = random_walk(square(100 m), 5, steps = 7, interval = 2 s, speed = 5 m/s, seed = {seed})
"""
RUNS = {
    "path pricing": ("columns", {"pricing": "path"}),
    "MILP pricing": ("columns", {"pricing": "milp"}),
    "compact, plain": ("compact", {"plain": True}),
    "compact, methods": ("compact", {}),
}
HEADER = f"{'':<18}{'pricing':>9}{'master':>9}{'relaxation':>11}{'total':>9}{'rounds':>8}{'best':>10}{'bound':>10}"


def spent(result: uavdsl.Result, work: str) -> float:
    if work == "total":
        return result.seconds["solve"]
    return result.decomposition.seconds.get(work, math.nan) if result.decomposition else math.nan


def cell(value: float | None, width: int, digits: int) -> str:
    return f"{'-':>{width}}" if value is None or math.isnan(value) else f"{value:{width}.{digits}f}"


def row(label: str, result: uavdsl.Result, gap: float) -> str:
    widths = {"pricing": 9, "master": 9, "relaxation": 11, "total": 9}
    cells = [cell(spent(result, work), width, 3) for work, width in widths.items()]
    cells.append(cell(result.decomposition and result.decomposition.rounds, 8, 0))
    cells += [cell(value, 10, 1) for value in (result.objectives.get("distance"), result.bound)]
    is_over = result.status == "infeasible" or (result.gap is not None and result.gap <= gap + 1e-9)
    return f"{label:<18}{''.join(cells)}  {result.status}{'' if is_over else ', cut off'}"


def is_met(side: int, seed: int, gap: float, seconds: float) -> bool:
    print(f"\n{side**2} sites, 5 sensors, 7 steps, seed {seed}; times in seconds\n{HEADER}")
    problem, results = uavdsl.compile_text(MODEL.format(side=side, seed=seed)), {}
    for label, (goal, options) in RUNS.items():
        results[label] = problem.solve(goal, gap=gap, time_limit=seconds, **options)
        print(row(label, results[label], gap), flush=True)
    path, milp, plain, methods = results.values()
    ratios = {work: spent(milp, work) / spent(path, work) for work in ("pricing", "relaxation", "total")}
    print("MILP over path:    " + ", ".join(f"{work} {ratio:.1f}" for work, ratio in ratios.items()))
    totals = [spent(each, "total") / spent(path, "total") for each in (plain, methods)]
    print(f"compact over path: plain {totals[0]:.1f}, methods {totals[1]:.1f}")
    best = min(each.objectives.get("distance", math.inf) for each in results.values())
    agree = all(each.bound is None or each.bound <= best * (1 + 1e-6) for each in results.values())
    met = agree and ratios["pricing"] >= LEAST_RATIO
    print("pass" if met else "MISS" if agree else "MISS: a bound is above a plan", flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, nargs="+", choices=[side**2 for side in SIDES], help="only these sizes")
    parser.add_argument("--seed", type=int, default=1, help="of the sensors' walks")
    parser.add_argument("--gap", type=float, default=0.01)
    parser.add_argument("--time-limit", type=float, default=60, metavar="SECONDS", help="for each run")
    flags = parser.parse_args()
    sides = [side for side in SIDES if not flags.sites or side**2 in flags.sites]
    met = [is_met(side, flags.seed, flags.gap, flags.time_limit) for side in sides]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
