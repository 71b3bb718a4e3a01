"""The pieces of the methods, each against brute force."""

import itertools
import math
import random
from dataclasses import replace
from threading import Event

import numpy as np
import pytest
from methods.instances import KINDS, Graph, costs, seeds
from scipy.sparse import csr_array

from uavdsl.solve import cpsat
from uavdsl.solve.incumbent import Incumbent
from uavdsl.solve.methods import Methods, symmetry, tree_search
from uavdsl.solve.methods.networks import Network, Problem
from uavdsl.solve.methods.separators import Separator
from uavdsl.solve.methods.tree_search import TreeSearch
from uavdsl.solve.milp import Control, Ending, Milp
from uavdsl.solve.presolve import presolve, solve_presolved


def control():
    return Control(math.inf, 0.0, 1, Event())


def milp_of(matrix, *sides_and_bounds, cost, is_integer=None):
    arrays = (np.array(each, float) for each in sides_and_bounds)
    whole = np.ones(len(cost), bool) if is_integer is None else np.array(is_integer)
    return Milp(csr_array(np.array(matrix, float)), *arrays, whole, np.array(cost, float))


def as_rows(sets, size):
    return np.array([[v in each for v in range(size)] for each in sets], bool).reshape(-1, size)


def network_of(graph, kind):
    adjacency, groups = np.zeros((graph.size, graph.size), bool), csr_array(as_rows(graph.groups, graph.size))
    for v, w in graph.links:
        adjacency[v, w] = adjacency[w, v] = v != w
    roots = None if kind == "rootless" else as_rows([graph.roots], graph.size)[0]
    return Network(np.arange(graph.size), csr_array(adjacency), roots, groups if kind == "targets" else None), groups


def optimum(milp):
    ranges = (range(int(low), int(high) + 1) for low, high in zip(milp.lower, milp.upper, strict=True))
    points = np.array(list(itertools.product(*ranges)), float)
    activity = points @ milp.matrix.toarray().T
    holds = ((activity >= milp.row_lower - 1e-9) & (activity <= milp.row_upper + 1e-9)).all(axis=1)
    return (points[holds] @ milp.cost).min(initial=math.inf) + milp.offset


def random_rows(seed):
    draw = random.Random(seed)
    matrix = [[draw.choice([0, 0, 0, 0, 1, 1, -1, 2, 0.1, -0.3, 1 / 3]) for _ in range(6)] for _ in range(4)]
    sides = [draw.choice([(-np.inf, 1), (1, np.inf), (0.3, 2), (1, 1), (-np.inf, 0), (-0.2, np.inf)]) for _ in range(4)]
    bounds = [draw.choice([(0, 1), (0, 1), (0, 3), (-2, 1), (1, 1)]) for _ in range(6)]
    return milp_of(matrix, *zip(*sides, strict=True), *zip(*bounds, strict=True), cost=costs(draw, 6))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("cap", [16_383, 12], ids=["fine", "coarse"])
def test_the_tree_search_bounds_every_cover_and_ends_at_the_best(kind, cap, monkeypatch):
    monkeypatch.setattr(tree_search, "_CAP", cap)
    for seed in seeds(25):
        graph = Graph.drawn(draw := random.Random(seed), 9)
        weights = np.maximum(costs(draw, 9), 0.0)
        best = min((weights[list(chosen)].sum() for chosen in graph.covers(kind)), default=math.inf)
        search = TreeSearch(*network_of(graph, kind), weights)
        for work in (1, 300, 3000, math.inf):
            search.run(work, control())
            assert search.bound <= best * (1 + 1e-9)
        if search.best is not None:
            assert graph.holds(set(np.flatnonzero(search.best).tolist()), kind)
            assert (search.value, search.bound) == pytest.approx((best, best), rel=1e-8)
        else:
            assert kind == "rootless" or best == math.inf  # the reductions leave a rootless search no dead part


@pytest.mark.parametrize("kind", KINDS)
def test_separator_rows_lose_no_cover_and_cut_off_all_else(kind):
    for seed in seeds(15):
        graph, draw = Graph.drawn(random.Random(seed), 8), np.random.default_rng(seed)
        graph.groups = graph.groups[: 9 if seed % 3 or kind == "targets" else seed % 2]
        covers, parts = as_rows(graph.covers(kind), 8), network_of(graph, kind)
        cuts = Separator(*parts).layers()
        for _ in range(12):
            cuts += Separator(*parts).against_fractional(draw.choice([0, 0.2, 0.5, 1], 8))
            x = (draw.random(8) < 0.6).astype(float)
            if (parts[1] @ x).all():
                cuts += (found := Separator(*parts).against_whole(x))
                matrix, lower = Separator(*parts).rows(found, 8)
                assert (matrix @ x < lower).any() != graph.holds(set(np.flatnonzero(x).tolist()), kind)
        matrix, lower = Separator(*parts).rows(cuts, 8)
        assert (covers @ matrix.toarray().T >= lower).all()


@pytest.mark.parametrize("kind", KINDS)
def test_a_network_with_any_rows_is_solved_and_bounded_truly(kind, eager):
    for seed in seeds(20):
        eager(seed)
        graph = Graph.drawn(draw := random.Random(f"{kind} {seed}"), 9)
        network, groups = network_of(graph, kind)
        more = [[draw.choice([0, 0, 0, 1, -1, 2]) for _ in range(9)] for _ in range(draw.randint(0, 3))]
        matrix, weights = np.array([*groups.toarray(), *more], float), costs(draw, 9)
        lower = [1] * len(graph.groups) + [draw.randint(-1, 2) for _ in more]
        milp = milp_of(matrix, lower, [np.inf] * len(lower), [0] * 9, [1] * 9, cost=weights)
        milp = replace(milp, grain=float(all(each % 1 == 0 for each in weights)), offset=draw.choice([0, -20.5]))
        covers = as_rows(graph.covers(kind), 9).astype(float)
        best, bounds = min((milp.value(x) for x in covers if milp.admits(x, 0, 0)), default=math.inf), []
        told = replace(control(), threads=1 + seed % 2, report=lambda _, bound, bounds=bounds: bounds.append(bound))
        outcome = Methods(True).solve(Problem(milp, (network,)), told)
        assert outcome.ending is (Ending.SOLVED if best < math.inf else Ending.INFEASIBLE), seed
        assert outcome.x is None or (milp.value(outcome.x), outcome.bound) == pytest.approx((best, best), abs=1e-4)
        assert max(bounds, default=best) <= best + 1e-5, seed


def test_the_last_of_many_targets_is_separated():
    graph = Graph(3, [(0, 1), (1, 2)], [0], [[0]] * 2500 + [[2]])
    assert Separator(*network_of(graph, "targets")).against_whole(np.array([1.0, 0, 1]))


def test_the_reductions_keep_an_optimum():
    for seed in seeds(100):
        best, reduced = optimum(milp := random_rows(seed)), presolve(milp)
        assert (optimum(reduced.milp) if reduced else math.inf) == pytest.approx(best)
        if best < math.inf:
            x = solve_presolved(milp, control()).x
            assert milp.admits(x, 1e-6, 0) and milp.value(x) == pytest.approx(best)


def test_a_far_bound_does_not_blur_a_near_one():
    for far, near in itertools.product([1e9, 1e12], [0.1234567, 0.3, 0.7]):
        milp = milp_of([[1]], [near], [near], [-far], [far], cost=[-1], is_integer=[False])
        assert solve_presolved(milp, control()).x.tolist() == [near]


def test_cpsat_finds_the_optimum():
    for seed in seeds(30):
        best = optimum(milp := random_rows(seed))
        outcome = cpsat.solve_or_step_aside(milp, control())
        assert (math.inf if outcome.ending is Ending.INFEASIBLE else milp.value(outcome.x)) == pytest.approx(best)


def test_cpsat_keeps_rows_exact_beside_wide_bounds():
    milp = milp_of([[1, -1]], [-np.inf], [3], [0, 0], [2e15, 0], cost=[-1, 0])
    assert cpsat.solve_or_step_aside(milp, control()).x[0] == 3


def test_a_floor_with_round_off_does_not_cut_off_the_optimum():
    milp = replace(milp_of([[1, 1]], [1], [1], [0, 0], [1, 1], cost=[1.000001, 2]), floor=1.000001 + 1e-7)
    assert cpsat.solve_or_step_aside(milp, control()).x.tolist() == [1, 0]


def test_a_value_between_two_steps_leaves_the_step_below_open():
    milp = replace(milp_of([[1]], [5], [9], [0], [9], cost=[1], is_integer=[False]), grain=1.0)
    assert 5 <= Incumbent(milp, control(), np.array([5.5])).cutoff < 5.5


def test_the_highest_threshold_survives_round_off():
    milp = milp_of([[2.1, 0, -0.7], [1, 1, 0]], [-np.inf, 2], [0, 2], [0, 0, 0], [1, 1, 3], cost=[0, 0, 1])
    milp = replace(milp, is_integer=np.array([True, True, False]))
    network = Network(np.arange(2), csr_array(~np.eye(2, dtype=bool)), None, None)
    assert Methods(False).solve(Problem(milp, (network,)), control()).x == pytest.approx([1, 1, 3])


def test_ordering_by_symmetry_keeps_an_optimum_and_a_start():
    for seed in seeds(8):
        draw, turn = random.Random(seed), np.roll(np.arange(12).reshape(3, 4), 1, axis=0).ravel()
        row = np.array([draw.choice([0, 0, 1, 2, -1]) for _ in range(12)])
        matrix = [*np.kron(np.eye(3), np.ones(4)), row, row[turn], row[turn][turn]]
        sides = [draw.randint(0, 1)] * 3 + [-np.inf] * 3, [1] * 3 + [draw.randint(1, 3)] * 3
        milp = milp_of(matrix, *sides, [0] * 12, [1] * 12, cost=[draw.randint(-3, 1) for _ in range(4)] * 3)
        assert any((each == turn).all() for each in symmetry.symmetries(milp)) or len(symmetry.symmetries(milp)) == 48
        fewer, start = symmetry.ordered(milp, x := solve_presolved(milp, control()).x)
        assert optimum(fewer) == optimum(milp)
        assert start is None or (fewer.admits(start, 1e-6, 0) and fewer.value(start) == pytest.approx(milp.value(x)))
