"""No-fly zones, and the shortest ways around them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.export.globe import polygons_of
from uavdsl.result import Zone

Spot = tuple[float, float]
Edges = tuple[Ints, Ints, Floats]  # the two ends of each, and its length

# Metres between a detour and a zone: the first that leaves a way. The last lets a leg start on a zone's very edge.
_CLEARANCES = (2.0, 0.5, 0.05, -0.002)
_GRAZING = 0.04  # autopilots round positions to a centimetre, so a leg this close may be inside


def shape_of(zone: Zone) -> shapely.Polygon:
    return shapely.Polygon(zone.rings[0], zone.rings[1:])


class _Obstacles:
    """The zones grown by a clearance, and the visibility graph of their corners."""

    def __init__(self, zones: shapely.Geometry, clearance: float) -> None:
        # Rounded margins have many corners that a wide berth does not need.
        outline = shapely.simplify(zones, clearance / 10) if clearance > 0 else zones
        self._grown = shapely.buffer(outline, clearance, join_style="mitre", mitre_limit=2)
        self._solid = shapely.buffer(self._grown, -1e-4, join_style="mitre")
        shapely.prepare(self._solid)

    @cached_property
    def _corners(self) -> tuple[Floats, Floats, Floats]:
        """Those that jut out, where alone a shortest way bends, with the offsets to their two neighbours."""
        found = [np.empty((0, 3, 2))]
        for polygon in map(shapely.geometry.polygon.orient, polygons_of(self._grown)):
            for ring in (polygon.exterior, *polygon.interiors):
                points = shapely.get_coordinates(ring)[:-1]
                back, ahead = np.roll(points, 1, 0) - points, np.roll(points, -1, 0) - points
                found.append(np.stack([points, back, ahead], 1)[_cross(ahead, back) > 0])
        points, back, ahead = np.concatenate(found).transpose(1, 0, 2)
        return points, back, ahead

    @cached_property
    def _graph(self) -> Edges:
        points = self._corners[0]
        is_tangent = np.array([self._tangents(point) for point in points], bool).reshape(len(points), len(points))
        starts, ends = np.nonzero(np.triu(is_tangent & is_tangent.T, 1))
        return self._free(starts, ends, points[starts], points[ends])

    def _tangents(self, spot: Floats) -> Bools:
        """Whether the line from a spot brushes past each corner, as that of a shortest way does."""
        points, back, ahead = self._corners
        return _cross(points - spot, back) * _cross(points - spot, ahead) >= -1e-6

    def _free(self, starts: Ints, ends: Ints, here: Floats, there: Floats) -> Edges:
        pairs = np.stack(np.broadcast_arrays(here, there), 1)
        is_free = ~shapely.intersects(self._solid, shapely.linestrings(pairs))
        return starts[is_free], ends[is_free], np.linalg.norm(here - there, axis=1)[is_free]

    def _seen(self, node: int, spot: Spot) -> Edges:
        ends = np.flatnonzero(self._tangents(np.array(spot)))
        return self._free(np.full(len(ends), node), ends, np.array([spot]), self._corners[0][ends])

    def way(self, start: Spot, end: Spot) -> list[Spot] | None:
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import dijkstra

        if shapely.intersects(self._solid, shapely.MultiPoint([start, end])):
            return None
        if not shapely.intersects(self._solid, shapely.LineString([start, end])):
            return []
        points = self._corners[0]
        first, last = len(points), len(points) + 1
        edges = zip(self._graph, self._seen(first, start), self._seen(last, end), strict=True)
        starts, ends, lengths = map(np.concatenate, edges)
        graph = csr_matrix((lengths, (starts, ends)), shape=(last + 1, last + 1))
        _, before = dijkstra(graph, directed=False, indices=first, return_predecessors=True)
        corners, at = [], before[last]
        while 0 <= at < first:
            corners.append((float(points[at, 0]), float(points[at, 1])))
            at = before[at]
        return corners[::-1] if at == first else None


def _cross(one: Floats, other: Floats) -> Floats:
    return one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]


class Airspace:
    """A zone reaches from the ground to any height."""

    def __init__(self, zones: Sequence[Zone]) -> None:
        self._shapes = [(zone.id, shapely.make_valid(shape_of(zone))) for zone in zones]
        self._all = shapely.union_all([shape for _, shape in self._shapes])
        self._obstacles: dict[float, _Obstacles] = {}
        shapely.prepare(self._all)

    def zone_at(self, spot: Spot) -> str | None:
        point = shapely.Point(spot)
        if not self._all.intersects(point):
            return None
        inside = (
            name for name, shape in self._shapes if shape.contains(point) and shape.boundary.distance(point) > 1e-3
        )
        return next(inside, None)

    def detour(self, start: Spot, end: Spot) -> list[Spot] | None:
        """The corners between two spots: none where the straight line is free, and None where there is no way."""
        if start == end or not shapely.dwithin(self._all, shapely.LineString([start, end]), _GRAZING):
            return []
        for clearance in _CLEARANCES:
            if clearance not in self._obstacles:
                self._obstacles[clearance] = _Obstacles(self._all, clearance)
            if (corners := self._obstacles[clearance].way(start, end)) is not None:
                return corners
        return None

    def fence(self) -> list[shapely.Polygon]:
        """The zones as polygons without holes, since a fence has none and a drone may fly in one."""
        waiting, whole = [part for _, shape in self._shapes for part in polygons_of(shape)], []
        while waiting:
            polygon = waiting.pop(0)
            if not polygon.interiors:
                whole.append(polygon)
                continue
            west, south, east, north = polygon.bounds
            cut = shapely.Polygon(polygon.interiors[0]).centroid.x
            for left, right in ((west - 1, cut), (cut, east + 1)):
                waiting += polygons_of(polygon & shapely.box(left, south - 1, right, north + 1))
        return whole
