"""Which drone is where: positions at each step become tracks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from uavdsl.arrays import Floats

# Per drone and step, its place among that step's positions, or None on the ground.
Routes = list[list[int | None]]


def least_movement(before: Floats, after: Floats, base: Floats | None) -> dict[int, int]:
    """For each position that a drone flies to, the one that it comes from. The others launch, and the rest land."""
    from scipy.optimize import linear_sum_assignment

    cost = np.linalg.norm(before[:, None] - after[None], axis=2)
    if base is not None:  # a pair that is matched saves one flight home and one flight out
        cost -= np.linalg.norm(before - base, axis=1)[:, None] + np.linalg.norm(after - base, axis=1)
    return {int(end): int(start) for start, end in zip(*linear_sum_assignment(cost), strict=True)}


def along_legs(before: Floats, after: Floats, starts: Floats, ends: Floats) -> dict[int, int]:
    """The same, where the model decided the legs. A leg that does not join two drones is to or from the base."""
    waiting: list[dict[tuple[float, ...], list[int]]] = [{}, {}]
    for by_place, positions in zip(waiting, (before, after), strict=True):
        for number, position in enumerate(positions.tolist()):
            by_place.setdefault(tuple(position), []).append(number)
    sources = {}
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        if waiting[0].get(tuple(start)) and waiting[1].get(tuple(end)):
            sources[waiting[1][tuple(end)].pop()] = waiting[0][tuple(start)].pop()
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
