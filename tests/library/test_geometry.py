import numpy as np
import pytest

import uavdsl

HEAD = """
from std.geometry import around, at_height, clustered, grid, kmeans, random_walk, random_waypoint
from std.geometry import rectangle, square, uniform
let area = rectangle(100 m, 60 m, corner = (-20 m, 10 m))
"""
SEEDED = {
    "uniform(area, 30, seed = {})": (21.7022, 53.2195),
    "clustered(area, 30, 3, 15 m, seed = {})": (24.3320, 56.1359),
    "kmeans(uniform(area, 60), 8, seed = {})": (-16.9356, 50.0795),
    "random_walk(area, 5, 12, 2 s, 9 m/s, seed = {})": (54.8136, 24.5209),
    "random_waypoint(area, 5, 12, 2 s, 3 m/s, 9 m/s, seed = {})": (69.4607, 15.1027),
}


def made(call):
    """Coordinates by member, step and axis."""
    plan = uavdsl.compile_text(f"{HEAD}plan:\n    drones = {{}}\n    targets = {call}\n").solve().plan
    return np.array([target.track for target in plan.targets])


def strides(xyz):
    return np.linalg.norm(np.diff(xyz, axis=1), axis=2)


@pytest.mark.parametrize(("call", "pinned"), SEEDED.items())
def test_a_seed_fixes_the_points_and_they_lie_in_the_region(call, pinned):
    xyz = made(call.format(1))
    assert xyz[0, -1, :2] == pytest.approx(pinned, abs=1e-4)
    assert not np.array_equal(xyz, made(call.format(2)))
    assert ((xyz >= (-20, 10, 0)) & (xyz <= (80, 70, 0))).all()


def test_a_random_walk_keeps_its_speed():
    assert strides(made("random_walk(area, 5, 12, 2 s, 9 m/s)")) == pytest.approx(np.full((5, 11), 18))


def test_a_walker_goes_straight_to_its_last_waypoint_and_stays():
    xyz = made("random_waypoint(area, 9, 30, 2 s, 3 m/s, 9 m/s, waypoints = 1)")
    for track, lengths in zip(xyz, strides(xyz), strict=True):
        full = lengths[lengths > 0][:-1]
        assert ((full >= 6) & (full <= 18)).all() and np.allclose(full, lengths[0]) and lengths[-1] == 0
        assert lengths.sum() == pytest.approx(np.linalg.norm(track[-1] - track[0]))
    endless = strides(made("random_waypoint(area, 9, 30, 2 s, 3 m/s, 9 m/s)"))
    assert ((endless > 0) & (endless <= 18)).all()


def test_a_grid_overhangs_equally():
    expected = [[x, y, z] for x in (-10, 30, 70) for y in (20, 60) for z in (5, 9)]
    assert made("grid(area, 40 m, [5 m, 9 m])")[:, 0].tolist() == expected
    assert made("grid(square(0 m), 40 m)").tolist() == [[[0, 0, 0]]]


def test_around_holds_the_base_and_the_margin():
    xyz = made("grid(around([(10 m, 10 m)], (30 m, 10 m), margin = 10 m), 20 m)")
    assert xyz[:, 0].tolist() == [[10, 10, 0], [30, 10, 0]]


def test_each_centre_is_the_mean_of_its_nearest_places():
    places, centres = made("uniform(area, 60)")[:, 0], made("kmeans(uniform(area, 60), 8)")[:, 0]
    nearest = np.linalg.norm(places[:, None] - centres, axis=2).argmin(axis=1)
    assert centres == pytest.approx(np.array([places[nearest == number].mean(axis=0) for number in range(8)]))


def test_there_are_no_more_centres_than_distinct_places():
    assert len(made("kmeans(clustered(area, 20, 2, 0 m), 5)")) == 2
    assert len(made("kmeans(uniform(area, 0), 5)")) == 0


def test_at_height():
    assert made("{at_height(p, 7 m) for p in grid(square(2 m), 2 m)}").tolist() == [[[1, 1, 7]]]
