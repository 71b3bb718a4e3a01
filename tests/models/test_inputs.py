"""Inputs that make no sense, and those at the edge of what does."""

import math

import pytest
from library.brute import assert_optimum, flown, points, refusal, tracks

import uavdsl

BOTH = pytest.mark.parametrize("form", ["", "published."])
CONES = [("beam", "180 deg"), ("comm_range", "-5 m")]
SWEEPS = [("fleet", "0"), ("horizon", "2.5"), ("sense_range", "-1 m"), ("comm_range", "-1 m"), ("altitude", "-1 m")]
BAD = {
    "connected_cover": [*CONES, ("cost", "-1")],
    "mobile_cover": [*CONES, ("steadiness", "-1")],
    "fleet_routes": [*CONES, ("fleet", "-1"), ("max_speed", "-2 m/s")],
    "disaster_relief": [
        ("min_altitude", "300 m"),
        ("max_altitude", "20 m"),
        ("beam", "0 deg"),
        ("frequency", "0 GHz"),
        ("max_loss", "-3 dB"),
        ("user_rate", "-1 Mbps"),
        ("drone_rate", "-1 Mbps"),
        ("share", "1.5"),
    ],
    "sweep_cover": [*SWEEPS, ("move_range", "-1 m"), ("topology", '"ring"')],
    "sweep_moves": [("share", "1.5"), ("fleet", "0")],
    "published.sweep_cover": SWEEPS,
    "published.sweep_moves": [("share", "1.5")],
    "published.fleet_routes": [("fleet", "inf")],
}


@pytest.mark.parametrize(("model", "name", "value"), [(model, *each) for model in BAD for each in BAD[model]])
def test_a_senseless_input_is_refused_by_name_and_value(model, name, value):
    cause = refusal(uavdsl.compile, model, {name: value})
    assert name in cause and value.strip('"') in cause


@pytest.mark.parametrize(
    ("model", "name", "height"),
    [
        ("connected_cover", "Sites", -4),
        ("mobile_cover", "Sites", -4),
        ("fleet_routes", "Sites", -4),
        ("disaster_relief", "Sites", 30),
        ("disaster_relief", "Users", 30),
    ],
)
def test_a_senseless_height_is_refused(model, name, height):
    cause = refusal(uavdsl.compile, model, {name: points([(0, 0, 0), (1, 1, height)])})
    assert f"{name.lower()[:-1]} 2" in cause and f"{height} m" in cause


@pytest.mark.parametrize("model", ["mobile_cover", "fleet_routes"])
def test_a_sensor_missing_from_a_step_is_refused(model):
    table = tracks([[(0, 0)] * 2] * 2).replace({"id": {2: "stray"}})[:-1]
    assert "stray" in refusal(uavdsl.compile, model, Sensors=table)


SITE, SPOT = (12, 0, 16), (12, 0)  # 20 m from the base


@BOTH
@pytest.mark.parametrize(
    ("sites", "spots", "steps", "needed"),
    [
        pytest.param([SITE], [], 2, 0, id="no targets"),
        pytest.param([], [], 1, 0, id="nothing"),
        pytest.param([], [SPOT], 1, None, id="no site"),
        pytest.param([SITE], [SPOT], 1, 1, id="one of each"),
        pytest.param([SITE, SITE], [SPOT, SPOT], 2, 1, id="repeated"),
        pytest.param([(0, 0, 0), SITE], [SPOT], 2, 1, id="a site at the base"),
    ],
)
def test_the_edges_of_the_cone_models(solve, form, sites, spots, steps, needed):
    moving = {"Sites": points(sites), "Sensors": tracks([[spot] * steps for spot in spots])}
    assert_optimum(solve(form + "connected_cover", Sites=points(sites), Targets=points(spots)), "drones", needed)
    assert_optimum(solve(form + "mobile_cover", **moving), "cost", needed and 20 * steps)
    assert_optimum(solve(form + "fleet_routes", fleet=2, **moving), "distance", needed and 40)


@BOTH
def test_a_site_at_the_base_is_not_the_base(solve, form):
    """Only the site at the base sees the sensor at first, and the next is 20 m away."""
    inputs = {"Sites": points([(0, 0, 0), SITE]), "Sensors": tracks([[(0, 0), SPOT, (0, 0)]]), "fleet": 1}
    result = solve(form + "fleet_routes", **inputs)
    assert_optimum(result, "distance", 40)
    assert [(drone.sites, flown(drone.track)) for drone in result.plan.drones] == [(["1", "2", "1"], 40)]


@pytest.mark.parametrize(
    ("inputs", "drones", "published"),
    [
        pytest.param({"Users": []}, 0, 0, id="nothing"),
        pytest.param({"Users": [], "Sites": [SPOT]}, 0, 0, id="no users"),
        pytest.param({"Users": [SPOT], "Sites": []}, None, None, id="no site"),
        pytest.param({"Users": [SPOT, SPOT]}, 1, None, id="one site, which by (1q) is no network"),
        pytest.param({"Users": [SPOT] * 61, "Sites": [SPOT] * 3}, 2, 2, id="repeated"),
    ],
)
def test_the_edges_of_disaster_relief(solve, inputs, drones, published):
    tables = {name: points(places) for name, places in inputs.items()}
    assert_optimum(solve("disaster_relief", **tables), "drones", drones)
    assert_optimum(solve("published.disaster_relief", **tables), "drones", published)


def test_a_drone_is_lowered_no_further_than_its_link_allows(solve):
    sites, users = points([(0, 0), (210, 0)]), points([(-140, 0), (210, 0)])
    plan = solve("disaster_relief", "lowest", Sites=sites, Users=users).plan
    assert plan.drones[0].track[0][2] == pytest.approx(140)
    assert math.dist(*(drone.track[0] for drone in plan.drones)) == pytest.approx(plan.comm_range)


@BOTH
@pytest.mark.parametrize(
    ("cells", "fleet", "horizon", "covered", "moves"),
    [
        pytest.param([], 1, 2, None, None, id="no cell to be at"),
        pytest.param([SPOT], 1, 1, 1, 1, id="one of each"),
        pytest.param([SPOT], 2, 3, None, 3, id="more drones than cells"),
        pytest.param([SPOT, SPOT, (0, 0), (-20, 0)], 2, 1, 4, 2, id="repeated, and at the base"),
    ],
)
def test_the_edges_of_the_sweeps(solve, form, cells, fleet, horizon, covered, moves):
    inputs = {"Cells": points(cells), "fleet": fleet, "horizon": horizon, "comm_range": "32 m"}
    results = solve(form + "sweep_cover", **inputs), solve(form + "sweep_moves", **inputs)
    assert_optimum(results[0], "covered", covered)
    assert_optimum(results[1], "moves", moves)
    assert form or all(result.conflict for result in results if result.status == "infeasible")
