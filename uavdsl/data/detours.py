"""The shortest way round a region, which runs straight from one of its corners to the next."""

from __future__ import annotations

import numpy as np

from uavdsl.arrays import Bools, Floats
from uavdsl.data.regions import Region, lines_meet, rings_of

_GRAZE = 1e-6  # metres that a line along an edge may seem to be inside it


def flight_lengths(region: Region, starts: Floats, ends: Floats) -> Floats:
    """Between (n, 3) positions, climbing evenly. It is `inf` where there is no way."""
    lengths = np.sqrt(((starts - ends) ** 2).sum(axis=1))
    blocked = np.flatnonzero(region.meets(starts[:, :2], ends[:, :2]))
    if len(blocked):
        on_map = _round(region, starts[blocked, :2], ends[blocked, :2])
        lengths[blocked] = np.hypot(on_map, starts[blocked, 2] - ends[blocked, 2])
    return lengths


def are_parted(region: Region, starts: Floats, ends: Floats) -> Bools:
    """Whether an end is in the region, or the region closes round just one of them."""
    import shapely

    parted = region.holds(starts[:, :2]) | region.holds(ends[:, :2])
    surroundings = region.shape.envelope.buffer(1, join_style="mitre")
    for piece in shapely.get_parts(surroundings.difference(region.shape)):
        if not piece.intersects(surroundings.exterior):
            parted |= shapely.intersects_xy(piece, *starts[:, :2].T) != shapely.intersects_xy(piece, *ends[:, :2].T)
    return parted


def _corners(region: Region) -> Floats:
    """Those that point outwards, since a shortest way bends at no other."""
    import shapely

    found = [np.empty((0, 2))]
    for polygon in shapely.get_parts(shapely.orient_polygons(shapely.remove_repeated_points(region.shape))):
        for ring in rings_of(polygon) if polygon.area else ():
            out = np.diff(ring, axis=0)
            into = np.roll(out, 1, axis=0)
            found.append(ring[:-1][into[:, 0] * out[:, 1] > into[:, 1] * out[:, 0]])
    return np.concatenate(found)


def _round(region: Region, starts: Floats, ends: Floats) -> Floats:
    import shapely
    from scipy.sparse.csgraph import dijkstra

    core, corners = region.shape.buffer(-_GRAZE, join_style="mitre"), _corners(region)
    shapely.prepare(core)

    def straight(these: Floats, those: Floats) -> Floats:
        return np.where(lines_meet(core, these, those), np.inf, np.linalg.norm(these - those, axis=1))

    def to_corners(points: Floats) -> Floats:
        lengths = straight(np.repeat(points, len(corners), axis=0), np.tile(corners, (len(points), 1)))
        return lengths.reshape(len(points), len(corners))

    points, which = np.unique(np.concatenate([starts, ends]), axis=0, return_inverse=True)
    pairs = which.reshape(2, -1)
    # A way is as long in both directions, so each is searched from its busier end: mostly the base.
    uses = np.bincount(pairs.ravel())
    sources, goals = np.where(uses[pairs[0]] >= uses[pairs[1]], pairs, pairs[::-1])
    seen, lengths = to_corners(points), straight(starts, ends)
    graph = np.full((len(corners) + 1,) * 2, np.inf)
    graph[1:, 1:] = to_corners(corners)
    for source in np.unique(sources):
        graph[0, 1:], rows = np.maximum(seen[source], _GRAZE), np.flatnonzero(sources == source)
        by_corners = dijkstra(graph, indices=0)[1:] + seen[goals[rows]]
        lengths[rows] = np.minimum(lengths[rows], by_corners.min(axis=1, initial=np.inf))
    return np.where(region.holds(starts) | region.holds(ends), np.inf, lengths)
