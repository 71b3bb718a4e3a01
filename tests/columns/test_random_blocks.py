"""Column generation against the compact model. `UAVDSL_SEEDS=1000` runs that many seeds of each test."""

import itertools
import math
import os
import random
import signal
import time
from functools import lru_cache
from types import SimpleNamespace

import numpy as np
import pytest
from columns.block_models import BODIES, block_model
from scipy.optimize import linprog

import uavdsl
from uavdsl.solve import equipment, milp
from uavdsl.solve.columns import ColumnGeneration

FEW = range(8, 24)
SEEDS = range(int(os.environ.get("UAVDSL_FIRST_SEED", 0)), int(os.environ.get("UAVDSL_SEEDS", 0))) or FEW


@lru_cache(64)
def prepared(seed):
    model = block_model(seed)
    problem = uavdsl.compile_text(model.text)
    compact = problem.solve("compact", plain=True, threads=1)
    assert compact.status in ("optimal", "infeasible")
    return model, problem, compact


def check(model, compact, result):
    """What must hold however the search ended."""
    if compact.status == "infeasible":
        assert result.status in ("infeasible", "unknown"), model.text
        assert all(each.best is None for each in result.history), model.text
        return
    assert result.status in ("optimal", "feasible", "unknown"), model.text

    def excess(name, value):
        optimum = compact.objectives[name]
        return 0 if value == pytest.approx(optimum, rel=2e-6, abs=1e-7) else model.signs[name] * (value - optimum)

    claims = [(each.objective, each.best, each.bound) for each in result.history]
    for name, best, bound in [*claims, (result.bound_on, result.objectives.get(result.bound_on), result.bound)]:
        assert bound is None or excess(name, bound) <= 0, model.text
        assert best is None or excess(name, best) >= 0, model.text
    if result.status == "optimal":
        assert not any(excess(name, result.objectives[name]) for name in model.signs), model.text


@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_is_the_compact_one(seed):
    model, problem, compact = prepared(seed)
    for plain in (False, True):
        result = problem.solve("columns", plain=plain, threads=1 + seed % 2, columns_per_round=(20, 1, 3, 20)[seed % 4])
        check(model, compact, result)
        assert result.status == compact.status, model.text


@pytest.mark.parametrize("seed", SEEDS)
def test_a_search_that_is_cut_short_claims_nothing_false(seed, monkeypatch):
    model, problem, compact = prepared(seed)
    draw = random.Random(seed)

    def interrupting(at):
        calls = itertools.count()
        return lambda _: next(calls) == at and signal.raise_signal(signal.SIGINT)

    def jumping(at, seconds):
        reads = itertools.count()
        return SimpleNamespace(monotonic=lambda: time.monotonic() + seconds * (next(reads) >= at))

    check(model, compact, problem.solve("columns", plain=draw.random() < 0.5, progress=interrupting(draw.randrange(8))))
    for seconds in (700, 2000):  # past the relaxation's share of the time, and past all of it
        monkeypatch.setattr(milp, "time", jumping(int(2 ** draw.uniform(1, 7)), seconds))
        check(model, compact, problem.solve("columns", plain=draw.random() < 0.5, time_limit=1000, threads=1))


def test_the_seeds_reach_every_feature():
    models = [block_model(seed) for seed in FEW]
    assert set().union(*(model.features for model in models)) == {
        *("maximising", "lexicographic", "identical", "continuous", "bounded by a row", "passed", "logic"),
        *("equality", "block equality", "master variables", "master logic"),
        *(f"{kind} path" for kind in BODIES),
    }
    assert 2 <= sum(prepared(seed)[2].status == "infeasible" for seed in FEW) <= 6


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_bound_is_that_of_the_master_with_every_column(seed, monkeypatch):
    draw = np.random.default_rng(seed)
    kinds = [0, 0, 1] if seed % 4 else [0, 1, 2]
    weights, links = draw.integers(1, 6, (3, 4)), draw.integers(0, 4, (3, 2, 4))
    costs, needs = np.sqrt(draw.integers(2, 90, (3, 4))) - 4, draw.integers(3, 10, 2)

    def total(table):
        return " + ".join(f"({table[k][j]}) * part[{i}].x[{j}]" for i, k in enumerate(kinds) for j in range(4))

    table = {(i, j): int(weights[k, j]) for i, k in enumerate(kinds) for j in range(4)}
    text = f"""
param weights[0..2, 0..3]: int = {table}
block sack(param weight[0..3]: int):
    var x[0..3]: binary
    constraint room: sum(weight[j] * x[j] for j in 0..3) <= 7
use part[i in 0..2] = sack(weights[i, :])
var spare: real >= 0
constraint exactly: {total(links[:, 0])} == {needs[0]}
constraint at_least: {total(links[:, 1])} + spare >= {needs[1]}
minimize f: {total(costs)} + pi * spare
solve columns: f with decompose = part
"""
    points = [
        (i, k, x) for i, k in enumerate(kinds) for x in itertools.product((0, 1), repeat=4) if weights[k] @ x <= 7
    ]
    rows = np.array([[*(links[k] @ x), *np.eye(3)[i]] for i, k, x in points] + [[0, 1, 0, 0, 0]]).T
    cost = [costs[k] @ x for _, k, x in points] + [math.pi]
    full = linprog(cost, -rows[[1]], -needs[1:], rows[[0, 2, 3, 4]], [needs[0], 1, 1, 1])

    def without_closing(owners, _, *rest):
        return ColumnGeneration(owners, lambda *_: milp.Outcome(milp.Ending.STOPPED), *rest)

    monkeypatch.setattr(equipment, "ColumnGeneration", without_closing)
    result = uavdsl.compile_text(text).solve(threads=1 + seed % 3)
    if full.success:
        assert result.bound == pytest.approx(full.fun, abs=1e-5)
    else:
        assert result.status == "infeasible"
