"""The compiler against brute force. `UAVDSL_SEEDS=5000` runs that many seeds of each test."""

import os
from collections import Counter

import pytest
from properties.agreement import can_judge, check
from properties.random_expressions import COMPARISONS, CONDITIONS, NUMBERS
from properties.random_models import random_model

import uavdsl

SEEDS = int(os.environ.get("UAVDSL_SEEDS", 0))
WHOLE_SEEDS, REAL_SEEDS, GOAL_SEEDS = (range(SEEDS or count) for count in (36, 12, 12))
FIRST_SEED = {"ordered": 1_000_000, "two": 2_000_000, "three": 3_000_000}


def agree(model, goal):
    try:
        check(model, goal, uavdsl.compile_text(model.text).solve(goal, threads=1))
    except Exception as error:
        error.add_note(model.text)
        raise


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("seed", WHOLE_SEEDS)
def test_optimum(seed, sign):
    agree(random_model(seed, sign=sign), "single")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("seed", REAL_SEEDS)
def test_optimum_with_a_real_variable(seed, sign):
    agree(random_model(seed, has_real=True, sign=sign), "single")


def goal_model(goal, seed):
    return random_model(FIRST_SEED[goal] + seed, sign=(-1) ** seed)


@pytest.mark.parametrize("goal", FIRST_SEED)
@pytest.mark.parametrize("seed", GOAL_SEEDS)
def test_several_objectives(seed, goal):
    model = goal_model(goal, seed)
    if not can_judge(model, goal):
        pytest.skip("a point lies inside a margin")
    agree(model, goal)


def test_the_seeds_reach_every_operator():
    used = set().union(*(random_model(seed).used for seed in WHOLE_SEEDS))
    others = {"margin", "decimal", "negative bound", "let", "def", "block", "indexed constraint"}
    assert used == {*NUMBERS, *CONDITIONS, *COMPARISONS, *others}


def test_the_seeds_are_seldom_skipped_or_trivial():
    models = [random_model(seed) for seed in WHOLE_SEEDS[:200]]
    kinds = Counter(min(len({point.objectives["f"] for point in model.feasible}), 2) for model in models)
    assert kinds[0] > 0, "none is infeasible"
    assert kinds[2] >= 0.6 * len(models), "too few have a choice to make"
    for goal in FIRST_SEED:
        models = [goal_model(goal, seed) for seed in GOAL_SEEDS[:200]]
        assert sum(can_judge(model, goal) for model in models) >= 0.9 * len(models)
        assert goal == "ordered" or max(len(model.front(goal)) for model in models) >= 4
