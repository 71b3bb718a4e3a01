"""Whole models with known optima."""

from pathlib import Path

import pytest

import uavdsl

MODELS = Path(__file__).parent / "models"
PATH = [(1, 2), (2, 3), (3, 4)]
ROADS = {(1, 2): 1, (2, 3): 1, (2, 4): 1, (1, 3): 3, (1, 4): 3}

OPTIMA = [
    ("heights", {}, {"view": 320}),
    ("heights", {"reach": "160 m", "spacing": "30 m"}, {"view": 1138.8}),
    ("backbone", {"Nodes": range(1, 5), "Links": PATH}, {"total": 2}),
    (
        "set_cover",
        {"Sites": ["a", "b", "c"], "Demands": [1, 2], "Serves": [("a", 1), ("b", 2), ("c", 1), ("c", 2)]}
        | {"cost": {"a": 2, "b": 2, "c": 3}},
        {"total": 3},
    ),
    (
        "depots",
        {"Depots": ["a", "b"], "Clients": [1], "capacity": 3, "rent": 1, "demand": 4}
        | {"haul": {("a", 1): 4, ("b", 1): 8}},
        {"total": 7},
    ),
    ("steiner", {"Places": range(1, 5), "Roads": list(ROADS), "Terminals": [1, 3, 4], "length": ROADS}, {"total": 3}),
    ("tour", {"Cities": "1..4", "length": "{(a, b): abs(a - b) for a in Cities, b in Cities}"}, {"total": 6}),
]


@pytest.mark.parametrize(("model", "inputs", "optimum"), OPTIMA, ids=[case[0] for case in OPTIMA])
def test_optimum(model, inputs, optimum):
    assert uavdsl.compile(MODELS / f"{model}.uav", inputs).solve().objectives == pytest.approx(optimum)


def test_the_first_goal_is_the_default():
    problem = uavdsl.compile(MODELS / "shifts.uav")
    assert problem.solve().objectives["uptime"] == 9
    assert problem.solve("calm").objectives == {"uptime": 9, "handovers": 4}


@pytest.mark.parametrize(
    ("model", "front"),
    [
        ("shifts", [(2, 0), (4, 1), (6, 2), (8, 3), (9, 4)]),
        ("long_day", [(2, 0), (4, 1), (6, 2), (8, 3), (10, 4), (11, 5)]),
    ],
)
def test_front(model, front):
    points = uavdsl.compile(MODELS / f"{model}.uav").solve("front").front
    assert sorted((point.objectives["uptime"], point.objectives["handovers"]) for point in points) == front
