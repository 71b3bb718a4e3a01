"""From the plan's metres to longitude and latitude, cut at the antimeridian."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.affinity import translate
from shapely.geometry.polygon import orient

from uavdsl.arrays import Floats
from uavdsl.data import LocalFrame
from uavdsl.result import Position

Line = list[list[float]]
DIGITS = 8  # of a degree: about a millimetre
_LONGEST_EDGE = 1000.0  # metres; maps draw an edge straight in degrees, which over this length strays by centimetres


class Globe:
    def __init__(self, origin: tuple[float, float]) -> None:
        self.frame = LocalFrame(*origin)

    def lonlat(self, points: ArrayLike) -> Line:
        """Longitude and latitude of each point."""
        return self._degrees(points).round(DIGITS).tolist()

    def place(self, position: Position) -> str:
        lon, lat = self.lonlat([position])[0]
        return f"{lat:.6f}, {lon:.6f}, {position[2]:.0f} m up"

    def lines(self, points: Sequence[Position]) -> list[Line]:
        """A path of two points or more, in one piece on each side of every crossing."""
        path = shapely.LineString([point[:2] for point in points])
        path = shapely.segmentize(path, _LONGEST_EDGE) if path.length > _LONGEST_EDGE else path
        degrees = self.lonlat(shapely.get_coordinates(path))
        pieces = [[degrees[0]]]
        for (lon, lat), after in pairwise(degrees):
            if abs(after[0] - lon) > 180:
                edge = math.copysign(180, lon)
                width = after[0] + 2 * edge - lon
                crossing = round(lat + (after[1] - lat) * ((edge - lon) / width if width else 0), DIGITS)
                pieces[-1].append([edge, crossing])
                pieces.append([[-edge, crossing]])
            pieces[-1].append(after)
        return pieces

    def polygons(self, polygon: shapely.Polygon) -> list[list[Line]]:
        """The rings of each piece: the outer one counter-clockwise, then its holes."""
        whole = shapely.transform(shapely.segmentize(polygon, _LONGEST_EDGE), self._unwrapped)
        pieces = [whole]
        if whole.bounds[0] < -180 or whole.bounds[2] > 180:
            globe, whole = shapely.box(-180, -90, 180, 90), shapely.make_valid(whole)
            pieces = [part for turn in (-360, 0, 360) for part in polygons_of(translate(whole, turn) & globe)]
        return [
            [np.round(ring.coords, DIGITS).tolist() for ring in (piece.exterior, *piece.interiors)]
            for piece in map(orient, pieces)
        ]

    def _degrees(self, points: ArrayLike) -> Floats:
        given = np.asarray(points, float)
        if not given.size:
            return np.empty((0, 2))
        return self.frame.to_geographic(given[:, :2])[:, ::-1]

    def _unwrapped(self, points: Floats) -> Floats:
        """Longitudes run on past 180, so that a shape stays in one piece."""
        degrees = self._degrees(points)
        degrees[:, 0] = (degrees[:, 0] - self.frame.lon + 180) % 360 - 180 + self.frame.lon
        return degrees


def polygons_of(shape: shapely.Geometry) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.get_parts(shape))  # a collection may hold multipolygons
    return [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]
