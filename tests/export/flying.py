"""Results made by hand, and an autopilot on paper that flies what pymavlink reads. Nothing here uses the exporter."""

import csv
import math
from dataclasses import dataclass, field

import numpy as np
import shapely
from pymavlink import mavwp

from uavdsl.result import Mover, Plan, Result, Size, Zone

ORIGIN = (46.05, 14.5)


def zone(shape, name="zone"):
    return Zone(id=name, rings=[list(ring.coords) for ring in (shape.exterior, *shape.interiors)])


def result_of(tracks, origin=ORIGIN, status="optimal", zones=(), **entries):
    tracks = tracks if isinstance(tracks, dict) else {str(number): track for number, track in enumerate(tracks, 1)}
    count = max(map(len, tracks.values()), default=1)
    plan = Plan(
        drones=[Mover(id=name, track=track) for name, track in tracks.items()],
        steps=list(range(1, count + 1)),
        no_fly=[zone(shape) for shape in zones],
        **{"base": (0, 0, 0)} | entries,
    )
    size = Size(variables=0, integers=0, constraints=0, nonzeros=0)
    return Result(status=status, model="by hand", size=size, plan=plan, origin=origin)


def _earth_centred(lat, lon):
    lat, lon, squared = math.radians(lat), math.radians(lon), 6.69437999014e-3
    radius = 6_378_137 / math.sqrt(1 - squared * math.sin(lat) ** 2)
    return radius * np.array(
        [math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), (1 - squared) * math.sin(lat)]
    )


def metres(lat, lon, origin=ORIGIN):
    """East and north on WGS84's tangent plane, which within 5 km is within a millimetre of the geodesic."""
    offset = _earth_centred(lat, lon) - _earth_centred(*origin)
    phi, lam = map(math.radians, origin)
    east = (-math.sin(lam), math.cos(lam), 0)
    north = (-math.sin(phi) * math.cos(lam), -math.sin(phi) * math.sin(lam), math.cos(phi))
    return float(offset @ east), float(offset @ north)


def items_of(path):
    loader = mavwp.MAVWPLoader()
    return [loader.wp(index) for index in range(loader.load(str(path)))]


@dataclass
class Flown:
    times: list = field(default_factory=list)
    points: list = field(default_factory=list)

    def at(self, time):
        return np.stack([np.interp(time, self.times, axis) for axis in np.transpose(self.points)], -1)

    @property
    def path(self):
        return shapely.LineString([point[:2] for point in self.points])


def fly(path, origin=ORIGIN, climb_rate=2):
    home, *items = items_of(path)
    assert (home.command, home.frame) == (16, 0)
    ground = (*metres(home.x, home.y, origin), 0)
    flown, speed = Flown([0.0], [ground]), None

    def go(point, seconds=0):
        here = flown.points[-1]
        across = math.dist(here[:2], point[:2])
        seconds += max(across / speed if across > 0.01 else 0, abs(point[2] - here[2]) / climb_rate)
        flown.times.append(flown.times[-1] + seconds)
        flown.points.append(point)

    for item in items:
        here = flown.points[-1]
        assert item.frame == (3 if item.command in (16, 21, 22) else 2)
        assert (here[2] == 0) == (item.command in (22, 93)), "only a delay or a take-off starts on the ground"
        if item.command == 93:
            go(here, item.param1)
        elif item.command == 178:
            speed = item.param2
        elif item.command == 22:
            go((*here[:2], item.z))
        elif item.command == 16:
            go((*metres(item.x, item.y, origin), item.z))
            go(flown.points[-1], item.param1)
        else:
            assert item.command in (20, 21)
            assert math.dist(here[:2], ground[:2]) < 0.01, "a landing starts above home"
            go(ground)
    assert flown.points[-1] == ground
    return flown


def step_times(folder):
    with open(folder / "positions.csv", encoding="utf-8-sig", newline="") as stream:
        return list({row["step"]: float(row["t"]) for row in csv.DictReader(stream)}.values())


def assert_flies_the_plan(result, folder, climb_rate=2):
    """Started together, the missions are within 0.1 m of the plan at each step, and never touch a zone."""
    plan, fleet = result.plan, []
    for drone in plan.drones:
        flown = fly(folder / f"drone-{drone.id}.waypoints", result.origin, climb_rate)
        for time, planned in zip(step_times(folder), drone.track, strict=True):
            if planned:
                assert math.dist(flown.at(time), planned) < 0.1
                assert min(math.dist(point, planned) for point in flown.points) < 0.1
        for each in plan.no_fly:
            assert not flown.path.intersects(shapely.Polygon(each.rings[0], each.rings[1:]))
        fleet.append(flown)
    return fleet


def least_distance(one, other):
    """Between two drones in the air, by sampling."""
    times = np.arange(0, max(one.times[-1], other.times[-1]), 0.01)
    here, there = one.at(times), other.at(times)
    return np.linalg.norm(here - there, axis=1)[(here[:, 2] > 0) & (there[:, 2] > 0)].min(initial=math.inf)
