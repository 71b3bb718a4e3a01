"""Holds a result, from any solving method, against a random model's oracle."""

from fractions import Fraction

import pytest
from properties.random_models import GOALS


def _point_of(model, answer):
    """The answer's own variables must be feasible in exact arithmetic, and give the objectives that it states."""
    values = {}
    for (key, index), domain in model.domains.items():
        value = Fraction(answer.variables[key].values[(index or 1) - 1]).limit_denominator(10**6)
        assert domain[0] <= value <= domain[-1]
        assert key == "r" or value in domain
        values[key, index] = bool(value) if domain[0] is False else value
    point = model.at(values)
    assert point.is_feasible, values
    assert answer.objectives == pytest.approx({key: float(each) for key, each in point.objectives.items()}, abs=1e-6)
    return point


def can_judge(model, goal):
    """A sample of the points bounds one objective, but says nothing of the next ones."""
    return len(GOALS[goal]) == 1 or model.is_exact


def check(model, goal, result):
    sure = [model.costs(goal, point) for point in model.feasible if not point.in_margin]
    if result.status == "infeasible":
        assert not sure
        return
    assert result.status == "optimal", result.violations
    if goal in ("two", "three"):
        assert {answer.status for answer in result.front} == {"optimal"}
        assert sorted(model.costs(goal, _point_of(model, answer)) for answer in result.front) == model.front(goal)
    elif model.is_exact:
        assert model.costs(goal, _point_of(model, result)) == min(sure)
    else:
        [cost] = model.costs(goal, _point_of(model, result))
        assert all(cost <= other + Fraction(1, 10**6) for [other] in sure)
