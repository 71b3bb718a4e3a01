"""Small models that the tests of solving share."""

import itertools
import random
from fractions import Fraction

import uavdsl


def solved(text, goal=None, **options):
    return uavdsl.compile_text(text).solve(goal, **options)


def linear(coefficients):
    return " + ".join(f"{coefficient} * x[{index}]" for index, coefficient in enumerate(coefficients, 1))


def dot(coefficients, x):
    return sum(Fraction(str(coefficient)) * int(value) for coefficient, value in zip(coefficients, x, strict=True))


def choices(weights, least):
    return [x for x in itertools.product((0, 1), repeat=len(weights)) if dot(weights, x) >= least]


def hard(has_easy_solution=True):
    """A market split, which no solver settles in hours. With slack, every choice is a solution."""
    draw = random.Random(1)
    text = "var x[1..60]: binary\nvar miss[1..7]: int >= 0\nminimize off: sum(miss)\nminimize used: sum(x)\n"
    for row in range(1, 8):
        weights = [draw.randint(0, 99) for _ in range(60)]
        slack = f" + miss[{row}]" * has_easy_solution
        text += f"constraint split{row}: {linear(weights)}{slack} == {sum(weights) // 2}\n"
    return text


TRADE = """
var x: int in 0 .. 3
var y: int in 0 .. 9
constraint enough: 2 * x + y >= 6
minimize a: x
minimize b: y
solve front: pareto(a, b)
solve ordered: lexicographic(a, b)
"""
