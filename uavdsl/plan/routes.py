"""Which drone is where: positions at each step become tracks."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.result import Position

# Per drone and step, its place among that step's positions, or None on the ground.
Routes = list[list[int | None]]
# A place, and the id of the site there.
Stop = tuple[Position, str | None]


def least_movement(
    before: Floats, after: Floats, base: Floats | None, longest: float = math.inf, longest_home: float = math.inf
) -> dict[int, int]:
    """For each position that a drone flies to, the one that it comes from. The others launch, and the rest land.

    As many drones stay aloft as can. The fewest flights are over their limit, which is `longest` between two
    positions and `longest_home` from or to the base; then the least is flown.
    """
    from scipy.optimize import linear_sum_assignment

    cost = np.linalg.norm(before[:, None] - after[None], axis=2)
    too_long = (cost > longest).astype(float)
    if base is not None:  # a pair that is matched saves one flight home and one flight out
        for saved in np.linalg.norm(before - base, axis=1)[:, None], np.linalg.norm(after - base, axis=1):
            cost -= saved
            too_long -= saved > longest_home
    cost += too_long * (1 + 2 * len(before) * np.abs(cost).max(initial=0))
    return {int(end): int(start) for start, end in zip(*linear_sum_assignment(cost), strict=True)}


def along_legs(
    before: Sequence[Stop], after: Sequence[Stop], legs: Sequence[tuple[Stop, Stop]], base: Position | None
) -> dict[int, int]:
    """The same, where the model decided the legs. A leg that does not join two drones is to or from the base.

    Sites at one place are told apart by their ids. Only an end whose id is no drone's goes by its place alone.
    """
    waiting: list[dict[Position, dict[int, str | None]]] = [{}, {}]
    for by_place, stops in zip(waiting, (before, after), strict=True):
        for number, (place, name) in enumerate(stops):
            by_place.setdefault(place, {})[number] = name

    def drone_at(side: int, place: Position, name: str | None) -> int | None:
        there = waiting[side].get(place, {})
        named = (number for number, own in there.items() if own == name)
        return next(named, None if place == base else next(iter(there), None))

    sources = {}
    for start, end in legs:
        source, goal = drone_at(0, *start), drone_at(1, *end)
        if source is not None and goal is not None:
            sources[goal] = source
            del waiting[0][start[0]][source], waiting[1][end[0]][goal]
    return sources


def routes_from(counts: Sequence[int], sources: Sequence[dict[int, int]]) -> Routes:
    """As few drones as there can be: one that launches is one that was on the ground, if any was."""
    routes: Routes = []
    for step, (count, source) in enumerate(zip(counts, sources, strict=True)):
        aloft = {route[step - 1]: route for route in routes if route[step - 1] is not None}
        grounded = [route for route in routes if route[step - 1] is None]
        for position in range(count):
            if position in source:
                route = aloft[source[position]]
            elif grounded:
                route = grounded.pop(0)
            else:
                route = [None] * len(counts)
                routes.append(route)
            route[step] = position
    return routes
