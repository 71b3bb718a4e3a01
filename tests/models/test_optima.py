"""Each model and its published form against enumeration, and so against each other."""

import itertools
import math

import pytest
from library.brute import (
    BASE,
    assert_optimum,
    can_assign,
    flown,
    is_connected,
    on_map,
    online,
    points,
    scattered,
    sees_all,
    subsets,
    tracks,
)

BOTH = ("", "published.")


def layouts(sites):
    return [[sites[i] for i in chosen] for chosen in subsets(range(len(sites)))]


def covers(sites, targets, reach):
    return [
        drones
        for drones in layouts(sites)
        if sees_all(drones, targets, 90) and len(online(drones, reach)) == len(drones)
    ]


def walks(seed, count, steps):
    return [scattered(seed * 10 + sensor, steps, 50) for sensor in range(count)]


@pytest.mark.parametrize(("seed", "connect"), [(1, True), (2, True), (3, True), (4, False)])
def test_connected_cover(solve, seed, connect):
    sites, targets = scattered(seed, 10, 50, (12, 20, 35)), scattered(seed + 50, 3, 50)
    found = {(len(each), max(z for *_, z in each)) for each in covers(sites, targets, 36 if connect else math.inf)}
    front = sorted(a for a in found if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in found))
    inputs = {"Sites": points(sites), "Targets": points(targets), "beam": "90 deg", "comm_range": "36 m"}
    for form in BOTH:
        result = solve(form + "connected_cover", "front", connect=connect, **inputs)
        assert result.status == ("optimal" if front else "infeasible")
        assert [(each.objectives["drones"], each.objectives["ceiling"]) for each in result.front or []] == front


@pytest.mark.parametrize(("seed", "steadiness"), [(1, 0), (2, 1), (3, 6), (4, 6)])
def test_mobile_cover(solve, seed, steadiness):
    sites, paths = scattered(seed, 6, 50, (20, 30)), walks(seed, 2, 3)
    spreads = [
        [sum(math.dist(at, BASE) for at in each) for each in covers(sites, now, 45)] for now in zip(*paths, strict=True)
    ]
    costs = [
        sum(each) + steadiness * max(abs(a - b) for a, b in itertools.pairwise(each))
        for each in itertools.product(*spreads)
    ]
    inputs = {"Sites": points(sites), "Sensors": tracks(paths), "beam": "90 deg", "comm_range": "45 m"}
    for form in BOTH:
        assert_optimum(solve(form + "mobile_cover", steadiness=steadiness, **inputs), "cost", min(costs, default=None))


@pytest.mark.parametrize(("seed", "fleet", "speed"), [(1, 3, 1000), (2, 2, 1000), (3, 3, 12), (4, 2, 20), (4, 1, 20)])
def test_fleet_routes(solve, seed, fleet, speed):
    sites, paths = scattered(seed, 4, 50, (25, 30)), walks(seed, 2, 3)
    routes = [
        route
        for route in itertools.product([None, *sites], repeat=3)
        if all(math.dist(a or BASE, b or BASE) <= 2 * speed for a, b in itertools.pairwise(route))
    ]
    serving = [
        {frozenset(each) for each in layouts(sites) if sees_all(online(each, 48), now, 90)}
        for now in zip(*paths, strict=True)
    ]
    best = {(frozenset(),) * 3: 0}
    for _ in range(fleet):
        for (filled, before), route in itertools.product(list(best.items()), routes):
            if not any(at in taken for at, taken in zip(route, filled, strict=True)):
                after = tuple(taken | {at} - {None} for at, taken in zip(route, filled, strict=True))
                best[after] = min(best.get(after, math.inf), before + flown(route))
    least = min((cost for filled, cost in best.items() if all(map(set.__contains__, serving, filled))), default=None)
    inputs = {"Sites": points(sites), "Sensors": tracks(paths), "beam": "90 deg", "comm_range": "48 m"}
    for form in BOTH:
        result = solve(form + "fleet_routes", fleet=fleet, max_speed=f"{speed} m/s", **inputs)
        assert_optimum(result, "distance", least)
        if least is not None:
            assert sum(flown(drone.track) for drone in result.plan.drones) == pytest.approx(least)
            assert sum(any(drone.track) for drone in result.plan.drones) == result.measures["drones"] <= fleet


def relief_optimum(sites, users, reach, low, high, seats, needed, at_least=1):
    """The fewest drones and their lowest ceiling, with each drone at any height where a cone's edge meets a user."""
    for size in range(at_least, len(sites) + 1):
        ceilings = []
        for chosen in itertools.combinations(sites, size):
            if not is_connected(chosen, lambda p, q: on_map(p, q) <= reach):
                continue
            common = {low, *(on_map(p, n) for p in chosen for n in users)}
            own = [{low, *(on_map(p, n) for n in users)} if size <= 2 else () for p in chosen]
            for heights in [*itertools.product(*own), *((height,) * size for height in common)]:
                drones = [(*p[:2], z) for p, z in zip(chosen, heights, strict=True)]
                options = [[p for p in drones if on_map(p, n) <= p[2] and math.dist(p, n) <= reach] for n in users]
                if (
                    low <= min(heights) <= max(heights) <= high
                    and is_connected(drones, lambda p, q: math.dist(p, q) <= reach)
                    and can_assign(options, [1] * len(users), dict.fromkeys(drones, seats), needed)
                ):
                    ceilings.append(max(heights))
        if ceilings:
            return size, min(ceilings)
    return None, None


def relief(seed, low, high, seats, needed):
    sites, users = scattered(seed, 6, 350), scattered(seed + 50, 6, 350)
    inputs = {
        "Sites": points(sites),
        "Users": points(users),
        "drone_rate": f"{5 * seats + 2} Mbps",
        "share": needed / 6,
    }
    return sites, users, inputs | {"min_altitude": f"{low} m", "max_altitude": f"{high} m"}


@pytest.mark.parametrize(
    ("seed", "low", "high", "seats", "needed"),
    [
        (1, 50, 250, 6, 6),
        (2, 50, 250, 2, 5),
        (3, 20, 110, 6, 4),
        (4, 170, 250, 6, 4),
        (5, 50, 250, 3, 6),
        (6, 220, 250, 6, 1),
    ],
)
def test_disaster_relief(solve, seed, low, high, seats, needed):
    sites, users, inputs = relief(seed, low, high, seats, needed)
    reach = 10 ** (85 / 20) * 299_792_458 / (4 * math.pi * 2e9)
    drones, ceiling = relief_optimum(sites, users, reach, low, high, seats, needed)
    result = solve("disaster_relief", "lowest", **inputs)
    assert_optimum(result, "drones", drones)
    assert_optimum(result, "ceiling", ceiling)
    if drones:
        heights = [drone.track[0][2] for drone in result.plan.drones]
        assert min(heights) >= low and max(heights) == pytest.approx(ceiling)
        assert result.measures["worst_loss"] <= 85


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_both_relief_forms_agree_where_no_loss_binds_and_one_drone_is_too_few(solve, seed):
    sites, users, inputs = relief(seed, 50, 200, 3, 5)
    drones, ceiling = relief_optimum(sites, users, math.inf, 50, 200, 3, 5, at_least=2)
    for form in BOTH:
        result = solve(form + "disaster_relief", "lowest", max_loss="350 dB", **inputs)
        assert_optimum(result, "drones", drones)
        assert_optimum(result, "ceiling", ceiling)


def sweeps(cells, topology, from_base, may_stop):
    """The moves and the covered cells of every plan of two drones and three steps."""

    def is_allowed(state):
        aloft = [at for at in state if at]
        if len(set(aloft)) < len(aloft) or len(aloft) < (1 if may_stop else 2):
            return False
        is_linked = len(online(aloft, 24, distance=on_map)) == len(aloft)
        is_chain = state[0] and on_map(aloft[0], aloft[-1]) <= 24
        return {"none": True, "tree": is_linked, "chain": is_linked and is_chain}[topology]

    def can_follow(before, after):
        return all(b is None or (a and on_map(a, b) <= 24) for a, b in zip(before, after, strict=True))

    states = list(filter(is_allowed, itertools.product([None, *cells], repeat=2)))
    seen = {state: frozenset(c for c in cells if any(at and on_map(at, c) <= 9 for at in state)) for state in states}
    starts = [state for state in states if not from_base or all(on_map(at or BASE, BASE) <= 24 for at in state)]
    plans = {(state, 2 - state.count(None), seen[state]) for state in starts}
    following = {state: [after for after in states if can_follow(state, after)] for state in states}
    for _ in range(2):
        plans = {
            (after, moves + 2 - after.count(None), covered | seen[after])
            for state, moves, covered in plans
            for after in following[state]
        }
    return {(moves, len(covered)) for _, moves, covered in plans}


@pytest.mark.parametrize(
    ("seed", "topology", "from_base"),
    [
        (1, "chain", False),
        (2, "chain", False),
        (3, "chain", False),
        (1, "tree", False),
        (2, "tree", True),
        (3, "none", True),
    ],
)
def test_sweeps(solve, seed, topology, from_base):
    cells = [(x - 25, y - 25, 0) for x, y, _ in scattered(seed, 9, 65)]
    inputs = {"Cells": points(cells), "horizon": 3, "sense_range": "9 m", "comm_range": "24 m"}
    most = max((covered for _, covered in sweeps(cells, topology, from_base, False)), default=None)
    fewest = min((moves for moves, covered in sweeps(cells, topology, from_base, True) if covered >= 5), default=None)
    for form in BOTH if topology == "chain" else [""]:
        own = inputs if form else inputs | {"topology": f'"{topology}"', "from_base": from_base}
        assert_optimum(solve(form + "sweep_cover", **own), "covered", most)
        assert_optimum(solve(form + "sweep_moves", share=0.5, **own), "moves", fewest)
