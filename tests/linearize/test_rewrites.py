"""Each rewrite: a statement, and the columns and rows that it becomes."""

import pytest
from linearize.row_text import linearised

VARIABLES = """
var a: binary
var b: binary
var c: binary
var n: int in -2 .. 7
var x: real in -3 .. 5
var y: real in 1 .. 4
"""

REWRITES = {
    "constraint k: a or b or not c": ["- a - b + c <= 0"],
    "constraint k: a and not b": ["- a <= -1", "b <= 0"],
    "constraint k: a iff b": ["a - b == 0"],
    "minimize f: a or b": ["or: binary", "a - or <= 0", "b - or <= 0"],
    "maximize f: a or b": ["or: binary", "- a - b + or <= 0"],
    "minimize f: a and b": ["or: binary", "a + b + or <= 2"],
    "maximize f: a and b": ["or: binary", "- a - or <= -1", "- b - or <= -1"],
    "constraint k: a implies x <= 1": ["4 a + x <= 5"],
    "constraint k: a and b implies x + y >= 2": ["4 a + 4 b - x - y <= 6"],
    "constraint k: a implies x == y": ["4 a + x - y <= 4", "7 a - x + y <= 7"],
    "constraint k: a implies x <= 5": [],
    "constraint k: a implies x <= -inf": ["a <= 0"],
    "constraint k: x <= inf": [],
    "constraint k: x - x >= 1": ["false"],
    "constraint k: n < 3": ["n <= 2"],
    "constraint k: 0.5 * n > 1.2": ["- 0.5 n <= -1.5"],
    "constraint k: n != 3": ["holds: binary", "- n + 6 holds <= 2", "n - 5 holds <= 2"],
    "constraint k: margin(x < y, 0.1)": ["x - y <= -0.1"],
    "maximize f: x <= 1": ["holds: binary", "x + 4 holds <= 5"],
    "minimize f: n <= 1": ["holds: binary", "- n - 4 holds <= -2"],
    "maximize f: margin(x <= 1, 0.5)": ["holds: binary", "x + 4 holds <= 5", "- x - 4.5 holds <= -1.5"],
    "minimize f: max(x, y)": ["max: real in 1 .. 5", "x - max <= 0", "y - max <= 0"],
    "maximize f: max(x, y)": [
        "max: real in 1 .. 5",
        "max_choice[1]: binary",
        "max_choice[2]: binary",
        "max_choice[1] + max_choice[2] == 1",
        "- x + max + 8 max_choice[1] <= 8",
        "- y + max + 4 max_choice[2] <= 4",
    ],
    "maximize f: min(x, y)": ["negated_min: real in -4 .. 3", "- x - negated_min <= 0", "- y - negated_min <= 0"],
    "minimize f: min(x, y)": [
        "negated_min: real in -4 .. 3",
        "negated_min_choice[1]: binary",
        "negated_min_choice[2]: binary",
        "negated_min_choice[1] + negated_min_choice[2] == 1",
        "x + negated_min + 8 negated_min_choice[1] <= 8",
        "y + negated_min + 7 negated_min_choice[2] <= 7",
    ],
    "maximize f: max(x, y + 4, 0)": [],
    "minimize f: abs(x)": ["abs: real in 0 .. 5", "x - abs <= 0", "- x - abs <= 0"],
    "maximize f: abs(x)": [
        "abs: real in 0 .. 5",
        "abs_choice[1]: binary",
        "abs_choice[2]: binary",
        "abs_choice[1] + abs_choice[2] == 1",
        "- x + abs + 8 abs_choice[1] <= 8",
        "x + abs + 10 abs_choice[2] <= 10",
    ],
    "maximize f: abs(y)": [],
    "minimize f: max(abs(x), y)": [
        "abs: real in 0 .. 5",
        "max: real in 1 .. 5",
        "abs - max <= 0",
        "y - max <= 0",
        "x - abs <= 0",
        "- x - abs <= 0",
    ],
    "minimize f: a * x": ["product: real in -3 .. 5", "- 3 a - product <= 0", "5 a + x - product <= 5"],
    "maximize f: a * x": ["product: real in -3 .. 5", "- 5 a + product <= 0", "3 a - x + product <= 3"],
    "maximize f: a * b": ["or: binary", "- a - or <= -1", "- b - or <= -1"],
    "minimize f: piecewise(x, [(-3, 6), (0, 0), (5, 5)])": [
        "piecewise: real in 0 .. 6",
        "- 2 x - piecewise <= 0",
        "x - piecewise <= 0",
    ],
    "maximize f: piecewise(x, [(-3, 6), (0, 0), (5, 5)])": [
        "piecewise: real in 0 .. 6",
        "fill[1]: real in 0 .. 1",
        "fill[2]: real in 0 .. 1",
        "segment: binary",
        "x - 3 fill[1] - 5 fill[2] == -3",
        "piecewise + 6 fill[1] - 5 fill[2] == 6",
        "fill[2] - segment <= 0",
        "- fill[1] + segment <= 0",
    ],
    "constraint k: piecewise(n, [(-2, 0), (7, 18)]) < 4": [
        "piecewise: real in 0 .. 18",
        "piecewise <= 2",
        "2 n - piecewise <= -4",
    ],
    "constraint k: norm(x, 4) <= 5": ["abs: real in 0 .. 5", "abs <= 3", "x - abs <= 0", "- x - abs <= 0"],
    "constraint k: a implies norm(x, 4) <= 3": ["a <= 0"],
    "constraint k: tangent(u ^ 2, u = x, at = 3) <= y": ["6 x - y <= 9"],
    "let unused = max(x, y) + a * x": [],
}


@pytest.mark.parametrize("statement", REWRITES)
def test_rows(statement):
    assert linearised(f"{VARIABLES}{statement}\n") == REWRITES[statement]
