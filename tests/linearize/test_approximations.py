import math
from random import Random

import pytest
from linearize.row_text import program_of

import uavdsl


@pytest.mark.parametrize("accuracy", [0.3, 0.01, 0.0005])
@pytest.mark.parametrize("width", [2, 3, 4])
def test_a_norm_is_never_short_and_within_its_accuracy(width, accuracy):
    random = Random(width)
    vectors = [[round(random.uniform(-9, 9), 3) for _ in range(width)] for _ in range(20)]
    entries = ", ".join(f"({i}, {k}): {side}" for i, vector in enumerate(vectors) for k, side in enumerate(vector))
    sides = ", ".join(f"side[i, {k}]" for k in range(width))
    result = uavdsl.compile_text(f"""
param given[0..19, 0..{width - 1}]: real = {{{entries}}}
var side[0..19, 0..{width - 1}]: real in -10 .. 10
var length[0..19]: real
constraint fixed[i in 0..19, k in 0..{width - 1}]: side[i, k] == given[i, k]
constraint long[i in 0..19]: length[i] >= norm({sides}, accuracy = {accuracy})
minimize total: sum(length)
""").solve()
    assert (result.status, result.size.integers) == ("optimal", 0)
    for vector, length in zip(vectors, result.variables["length"].values, strict=True):
        assert 1 - 1e-7 <= length / math.hypot(*vector) <= 1 + accuracy + 1e-7
    assert any("longer than the true norm" in note for note in result.notes)


def test_a_norm_can_be_maximised():
    text = "var x: real in -3 .. 1\nvar y: real in -1 .. 4\nmaximize f: norm(x, y, 12, accuracy = 0.02)\n"
    result = uavdsl.compile_text(text).solve()
    assert result.status == "optimal"
    assert 13 <= result.objectives["f"] <= 13 * 1.02


def test_a_rows_norm_does_not_depend_on_the_other_rows():
    def length(members):
        text = f"""
var x: real in 3 .. 3
var y: real in 2 .. 2
let long[z in {members}] = norm(x, y, z, accuracy = 0.1)
minimize f: long[0]
"""
        return uavdsl.compile_text(text).solve().objectives["f"]

    assert length("{0}") == pytest.approx(length("{0, 1}"))


@pytest.mark.parametrize(
    ("formula", "point", "value", "slope"),
    [
        ("sqrt(u)", 4, 2, 0.25),
        ("u ^ 3", -2, -8, 12),
        ("u ^ 2", 0, 0, 0),
        ("1 / u", 0.001, 1000, -1e6),
        ("log(u)", 1e6, math.log(1e6), 1e-6),
        ("exp(30 * u)", 0.5, math.exp(15), 30 * math.exp(15)),
        ("log2(1 + 100 / (4 + u))", 6, math.log2(11), -1 / (11 * math.log(2))),
        ("sin(u * 1 rad)", 0, 0, 1),
        ("sqrt(1 - u)", 0.9995, math.sqrt(0.0005), -0.5 / math.sqrt(0.0005)),
    ],
)
def test_a_tangent_has_the_analytic_slope(formula, point, value, slope):
    form = program_of(f"var x: real\nminimize f: tangent({formula}, u = x, at = {point})\n").objectives["f"].form
    assert form.coefficients.sum() == pytest.approx(slope, rel=1e-7)
    assert form.constant[0] + form.coefficients.sum() * point == pytest.approx(value, rel=1e-9)


def test_a_tangent_converts_units():
    text = "var d: km in 1 km .. 3 km\nmaximize f in m^2: tangent(u ^ 2, u = d, at = 2000 m)\n"
    assert uavdsl.compile_text(text).solve().objectives["f"] == pytest.approx(8e6)


@pytest.mark.parametrize(("formula", "cause"), [("abs(u - 1)", "a corner or a jump"), ("sqrt(u - 1)", "has no value")])
def test_a_tangent_needs_a_smooth_point(formula, cause):
    with pytest.raises(uavdsl.ModelError, match=cause):
        program_of(f"var x: real\nminimize f: tangent({formula}, u = x, at = 1)\n")
