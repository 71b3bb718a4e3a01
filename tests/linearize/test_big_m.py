import pytest

import uavdsl
from uavdsl.errors import Code


def big_ms(text):
    table = uavdsl.compile_text(text).big_m()
    return list(table[["row", "value", "unit", "bounds", "expression"]].itertuples(index=False, name=None))


def test_each_row_has_its_own_in_the_unit_of_the_comparison():
    assert big_ms("""
var on[1..3]: binary
var h[i in 1..3]: m in 0 m .. i * 0.1 km
constraint low[i in 1..3]: on[i] implies h[i] <= 100 m
""") == [
        ("low[2]", 100, "m", "h[2] <= 200 m", "h[i] <= 100 m"),
        ("low[3]", 200, "m", "h[3] <= 300 m", "h[i] <= 100 m"),
    ]


VARIABLES = "var a: binary\nvar n: int in -2 .. 7\nvar x: real in -3 .. 5\nvar y: real in 1 .. 4\n"


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("constraint k: a implies 2 * x - y <= 1", [(8, "x <= 5, y >= 1")]),
        ("constraint k: a implies x == 1", [(4, "x <= 5"), (4, "x >= -3")]),
        ("constraint k: a implies n > 3", [(6, "n >= -2")]),
        ("minimize f: a * x", [(5, "x <= 5"), (3, "x >= -3")]),
        ("maximize f: max(x, y)", [(8, "x >= -3, (max(x, y)) <= 5"), (4, "y >= 1, (max(x, y)) <= 5")]),
        ("minimize f: max(x, y)", []),
    ],
)
def test_value_and_origin(statement, expected):
    assert [(value, bounds) for _, value, _, bounds, _ in big_ms(f"{VARIABLES}{statement}\n")] == expected


@pytest.mark.parametrize(
    ("statement", "lack"),
    [
        ("constraint k: a implies z <= 1", "`z` has no upper bound"),
        ("constraint k: a implies max(y, z) <= 1", "`z` has no upper bound"),
        ("constraint k: a implies min(y, -z) >= 1", "`z` has no upper bound"),
        ("maximize f: a * z", "`z` has no upper bound"),
        ("constraint k: a implies free >= 1", "`free` has no lower bound"),
    ],
)
def test_a_missing_bound_names_the_variable(statement, lack):
    with pytest.raises(uavdsl.ModelError) as caught:
        big_ms(f"{VARIABLES}var z: real >= 0\nvar free: real\n{statement}\n")
    assert caught.value.diagnostics[0].code is Code.NO_BOUND
    assert lack in str(caught.value)


def test_a_direction_that_is_not_needed_needs_no_bound():
    result = uavdsl.compile_text("var x: real\nminimize f: max(abs(x - 3), x - 1)\n").solve()
    assert (result.objectives["f"], result.size.integers) == (pytest.approx(1), 0)
