"""A region from a map's polygons, or from a table of its corners."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.data.layouts import read_points
from uavdsl.data.map_table import MapTable
from uavdsl.data.regions import OutlineError, Region, polygon_of
from uavdsl.data.table import Table
from uavdsl.errors import Code, fault

# An edge is straight in degrees, and so curved on the local map. Over this many degrees it bends by centimetres.
_LONGEST_EDGE = 0.01

Locator = Callable[[bool, Floats], Floats]


def read_region(table: Table, locate: Locator) -> Region:
    """`locate` takes (n, 3) coordinates, geographic or not, to the local map."""
    import shapely

    if isinstance(table, MapTable):
        is_geographic = True
        outlines = [(name, table.place(row), table.rings(row)) for row, name in enumerate(table.texts(0))]
    else:
        corners = read_points(table)
        is_geographic, outlines = corners.geographic, [("1", table.name, [corners.coordinates[:, :2]])]
    every = np.concatenate([np.empty((0, 2)), *(ring for _, _, rings in outlines for ring in rings)])
    locate(is_geographic, _on_ground(every))  # the whole region, not its first part, centres the frame
    named: dict[str, list[Any]] = {}
    for name, place, rings in outlines:
        try:
            polygon = polygon_of([_unwrapped(ring, every) for ring in rings] if is_geographic else rings)
        except OutlineError as error:
            near = ""
            if error.at:
                x, y = error.at
                near = (
                    f" near latitude {y:.7g}, longitude {_wrapped(x):.7g}" if is_geographic else f" near ({x:g}, {y:g})"
                )
            fix = "draw it again, with its corners in order round the edge"
            raise fault(Code.COORDINATES, place, f"this polygon {error.problem}{near}", fix) from None
        named.setdefault(name, []).append(polygon)

    def projected(lonlat: Floats) -> Floats:
        return locate(True, _on_ground(np.column_stack([lonlat[:, 1], _wrapped(lonlat[:, 0])])))[:, :2]

    shapes = [shapely.union_all(polygons) for polygons in named.values()]
    if is_geographic:
        bent = shapely.transform(shapely.segmentize(shapes, _LONGEST_EDGE), projected)
        shapes = list(shapely.make_valid(bent, method="structure", keep_collapsed=False))
    return Region.of(list(zip(named, shapes, strict=True)))


def _on_ground(pairs: Floats) -> Floats:
    return np.column_stack([pairs, np.zeros(len(pairs))])


def _wrapped(longitude: Any) -> Any:
    return longitude - 360 * np.round(longitude / 360)


def _unwrapped(ring: Floats, every: Floats) -> Floats:
    """Longitude and latitude, with no jump at the antimeridian."""
    return np.column_stack([ring[:, 1] - 360 * np.round((ring[:, 1] - every[:1, 1]) / 360), ring[:, 0]])
