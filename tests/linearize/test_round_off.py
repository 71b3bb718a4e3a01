"""Round-off is never taken for a number, nor a small difference of large numbers for round-off."""

import pytest

import uavdsl
from uavdsl.errors import Code


def extremes(claim, declaration="int in 0 .. 5"):
    problem = uavdsl.compile_text(f"var x: {declaration}\nconstraint c: {claim}\nminimize low: x\nmaximize high: x\n")
    results = {goal: problem.solve(goal) for goal in ("low", "high")}
    assert {result.status for result in results.values()} == {"optimal"}
    return tuple(result.objectives[goal] for goal, result in results.items())


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        ("0.1 * x + 0.2 * x - 0.3 * x <= 0", (0, 5)),
        ("100.1 * x - 100 * x - 0.1 * x == 0", (0, 5)),
        ("sum(k * x for k in [0.1, 0.2, -0.3]) <= 0", (0, 5)),
        ("sum(k + 0 * x for k in [0.1, 0.2, -0.3]) <= 0", (0, 5)),
        ("0.1 * x + 0.2 * x > 0.3 * x or x == 2", (2, 2)),
        ("x <= 3 * (100.1 - 100 - 0.1 == 0)", (0, 3)),
        ("x <= 3 * (piecewise(2, [(0, 0.1), (1, 0.7), (2, 0)]) == 0)", (0, 3)),
        ("norm(x, 0.3) >= 0.1 + 0.2 or x == 4", (0, 5)),
        ("norm(x, 0.3) < 0.1 + 0.2 or x == 4", (4, 4)),
        ("x + 2000000000 <= 2000000001", (0, 1)),
        ("x + 2000000000.25 <= 2000000001.5", (0, 1)),
        ("x <= 2000000001 % 1000000000", (0, 1)),
        ("x <= 1999999999 // 1000000000", (0, 1)),
        ("x <= 3 * (2000000001 > 2000000000)", (0, 3)),
        ("x <= 1e14 + 1 - 1e14", (0, 1)),
        ("1e-12 * x <= 3e-12", (0, 3)),
    ],
)
def test_whole_decisions(claim, expected):
    assert extremes(claim) == expected


@pytest.mark.parametrize(
    ("claim", "expected"), [("x > 2000000000", (1, 5)), ("(x <= 2000000000) + (x <= 0) >= 1", (-5, 0))]
)
def test_a_large_constant_keeps_its_place_on_the_grid(claim, expected):
    assert extremes(claim, "int in 1999999995 .. 2000000005") == tuple(2e9 + each for each in expected)


def test_a_bound_that_meets_a_strict_limit_does_not_settle_it():
    with pytest.raises(uavdsl.ModelError) as caught:
        extremes("3 * x > 0.3", "real in 0.1 .. 1")
    assert caught.value.diagnostics[0].code is Code.STRICT_ON_REALS


def test_a_tangent_at_a_peak_is_flat():
    claim = "tangent(u * exp(-u * 10 / 3), u = x, at = 0.3) == 0.3 * exp(-1)"
    assert extremes(claim, "real in 0 .. 5") == (0, 5)
