import math
import subprocess
import sys

import numpy as np
import pytest
import shapely

import uavdsl
from uavdsl.data import generators
from uavdsl.data.detours import are_parted, flight_lengths
from uavdsl.data.regions import Region
from uavdsl.plan import broken_promises
from uavdsl.result import Mover, Plan, Zone

IMPORTS = "from std.geometry import circle, combined, polygon, rectangle, square, without\n"
U_SHAPE = shapely.box(0, 0, 100, 100) - shapely.box(30, 30, 70, 100) - shapely.box(10, 10, 20, 20)
PARTS = Region.of([("u", U_SHAPE), ("island", shapely.box(150, 0, 190, 40))])
WALL = "no_fly = rectangle(2 m, 20 m, (19 m, -10 m))\n"
# One sensor, which jumps from one side of the wall to the other.
ROUTES = """Sites = {"near": (10 m, 0 m, 10 m), "far": (30 m, 0 m, 10 m)}
Sensors = read("sensor.csv")
comm_range = 100 m
"""


def test_generators_stay_inside():
    for points in (
        generators.lattice(PARTS, 10, np.zeros(1)),
        generators.scatter(PARTS, 300, 1),
        generators.scatter_in_clusters(PARTS, 300, 9, 30, 1),
    ):
        assert shapely.intersects_xy(PARTS.shape, points[:, 0], points[:, 1]).all()
        assert points[:, 0].max() > 150
    assert len(generators.lattice(PARTS, 10, np.zeros(1))) == PARTS.shape.area / 100
    for tracks in (
        generators.walk_at_random(PARTS, 20, 20, 1, 15, 1),
        generators.walk_to_waypoints(PARTS, 20, 20, 1, 10, 20, math.inf, 1),
    ):
        assert shapely.covers(PARTS.shape, shapely.linestrings(tracks.xyz[:, :, :2])).all()


def test_a_margin_is_kept_and_barely_passed():
    widened = Region.of([("1", shapely.Polygon([(0, 0), (90, 7), (40, 30), (55, 80), (-9, 33)]))])
    edge = widened.widened(10).shape.exterior
    assert edge.distance(widened.shape) >= 10
    assert shapely.distance(shapely.points(edge.coords), widened.shape).max() <= 10.11


def test_the_way_round():
    starts = np.array([[50, 50, 0], [-10, 0, 0], [15, 15, 0], [-10, -10, 0.0]])
    ends = np.array([[-10, 100, 30], [110, 0, 0], [50, 50, 0], [-10, 20, 40.0]])
    expected = [math.hypot(math.hypot(20, 50) + 40, 30), 120, math.inf, 50]
    assert flight_lengths(PARTS, starts, ends) == pytest.approx(expected)
    assert are_parted(PARTS, starts, ends).tolist() == [False, False, True, False]


SWEEP = "no_fly = rectangle(2 m, 22 m, (14 m, 9 m))\nno_fly_margin = 5 m\nhorizon = 3\n"
SMALL = "Cells = {c for c in grid(square(40 m, (-5 m, -5 m)), 10 m) if ground_dist(c, base) > 0 m}\n"
SCENARIOS = {
    "connected_cover": ("fewest", "no_fly = circle((30 m, 30 m), 5 m)\ncomm_range = 45 m\n"),
    "mobile_cover": ("columns", "no_fly = circle((12.5 m, 12.5 m), 2 m)\ncomm_range = 70 m\n"),
    "disaster_relief": ("fewest", "no_fly = rectangle(500 m, 60 m, (0 m, 150 m))\n"),
    "sweep_cover": ("most", SWEEP + SMALL),
    "sweep_moves": ("fewest", SWEEP + SMALL + "share = 0.6\n"),
}


@pytest.mark.parametrize("model", [*SCENARIOS, "published.connected_cover", "published.sweep_cover"])
def test_models_keep_out(write, model):
    goal, inputs = SCENARIOS[model.removeprefix("published.")]
    path = write("scenario.uav", f"extends models.{model}\nfrom std.geometry import grid\n{IMPORTS}{inputs}")
    result = uavdsl.compile(path).solve(None if model == "published.sweep_cover" else goal)
    assert result.status == "optimal"
    (zone,) = (shapely.Polygon(zone.rings[0]) for zone in result.plan.no_fly)
    for drone in result.plan.drones:
        stops = [at[:2] for at in drone.track if at]
        flown = (
            shapely.LineString(stops * 2 if len(stops) == 1 else stops)
            if "sweep" in model
            else shapely.MultiPoint(stops)
        )
        assert not zone.intersects(flown)
    if "sweep" in model:
        assert len(result.plan.targets) == 15


@pytest.mark.parametrize("model", ["fleet_routes", "published.fleet_routes"])
def test_a_blocked_flight_from_the_base_goes_round(write, solved, model):
    write("sensor.csv", "id,t,x,y\na,0,10,0\na,10,30,0\n")
    scenario = f"extends models.{model}\n{IMPORTS}{ROUTES}fleet = 2\n"
    near, far = math.hypot(10, 10), math.hypot(math.hypot(19, 10) + 2 + math.hypot(9, 10), 10)
    assert solved(scenario).objectives["distance"] == pytest.approx(near + 20 + math.hypot(30, 10))
    result = solved(scenario + WALL, max_speed="3.9 m/s")
    assert result.objectives["distance"] == pytest.approx(2 * near + 2 * far)
    assert (result.violations, result.plan.straight_legs) == ([], True)
    # Too slow to go round within the step, the second drone waits at its site.
    waiting = solved(scenario + WALL, max_speed="3.5 m/s").plan
    assert [drone.sites[0] for drone in waiting.drones if drone.sites[1] == "far"] == ["far"]


def test_a_site_that_zones_enclose_is_removed(write, solved):
    write("sensor.csv", "id,t,x,y\na,0,30,0\n")
    moat = "no_fly = without(circle((30 m, 0 m), 9 m), circle((30 m, 0 m), 5 m))\n"
    assert solved(f"extends models.fleet_routes\n{IMPORTS}{ROUTES}{moat}").status == "infeasible"


def test_bad_zones(solved, refused):
    start = f"extends models.connected_cover\n{IMPORTS}no_fly = "
    with refused("the base is in a no-fly zone"):
        solved(start + "combined(square(5 m, (1 m, 1 m)), square(5 m, (50 m, 1 m)))\nno_fly_margin = 2 m\n")
    with refused("crosses itself near (2 m, 2 m)"):
        solved(start + "polygon([(1 m, 1 m), (3 m, 3 m), (3 m, 1 m), (1 m, 3 m)])\n")


def test_the_recheck_holds_drones_and_decided_legs_to_the_zones():
    def findings(*track, **promises):
        zone = Zone(id="mast", rings=[[(4, -9), (6, -9), (6, 9), (4, 9), (4, -9)]])
        plan = Plan(drones=[Mover(id="1", track=track)], steps=[1, 2], no_fly=[zone], **promises)
        return [finding.message for finding in broken_promises(plan)]

    assert findings(None, (5, 0, 9)) == ["drone 1 is in no-fly zone mast at step 2"]
    assert findings((0, 0, 9), (9, 0, 9)) == []
    assert findings((0, 0, 9), (9, 0, 9), straight_legs=True) == ["drone 1 crosses no-fly zone mast into step 2"]
    assert "more than it can" in findings(None, (9, 0, 0), base=(0, 0, 0), max_speed=10, times=[0, 1])[0]


def test_without_maps_their_libraries_are_not_loaded():
    code = "import sys, uavdsl; uavdsl.compile('connected_cover').solve('fewest'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"shapely", "openpyxl", "pyproj"} & set(loaded)
