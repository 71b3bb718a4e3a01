"""The two mission formats: QGroundControl's `.plan` and `QGC WPL 110`."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import shapely
from shapely.geometry.polygon import orient

from uavdsl.export.globe import DIGITS, Globe, Line
from uavdsl.export.missions import Command, Frame, Item
from uavdsl.result import Position

_ANY_AUTOPILOT, _QUADROTOR, _RELATIVE = 0, 2, 1


def fence_rings(polygons: Sequence[shapely.Polygon], globe: Globe) -> list[Line]:
    """Latitudes and longitudes, clockwise and not closed."""
    rings = (shapely.get_coordinates(orient(polygon, -1).exterior)[:-1] for polygon in polygons)
    return [[[lat, lon] for lon, lat in globe.lonlat(ring)] for ring in rings]


def plan_file(items: Sequence[Item], home: Position, speed: float, fence: Sequence[Line]) -> str:
    """`home` is a latitude, a longitude and a height above sea level."""
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "uavdsl",
        "mission": {
            "version": 2,
            "firmwareType": _ANY_AUTOPILOT,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "globalPlanAltitudeMode": _RELATIVE,
            "plannedHomePosition": home,
            "items": [_simple_item(number, item) for number, item in enumerate(items, 1)],
        },
        "geoFence": {
            "version": 2,
            "circles": [],
            "polygons": [{"version": 1, "inclusion": False, "polygon": ring} for ring in fence],
        },
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _simple_item(number: int, item: Item) -> dict[str, Any]:
    fields = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command,
        "frame": item.frame,
        "autoContinue": True,
        "params": [*item.params, *item.place],
    }
    if item.frame == Frame.ABOVE_HOME:
        fields |= {"Altitude": item.place[2], "AltitudeMode": _RELATIVE, "AMSLAltAboveTerrain": None}
    return fields


def waypoints_file(items: Sequence[Item], home: Position) -> str:
    lines = ["QGC WPL 110"]
    for index, item in enumerate([Item(Command.WAYPOINT, place=home, frame=Frame.ABOVE_SEA), *items]):
        numbers = (f"{number or 0:.{DIGITS}f}" for number in (*item.params, *item.place))
        lines.append("\t".join(map(str, (index, int(index == 0), item.frame.value, item.command.value, *numbers, 1))))
    return "\n".join(lines) + "\n"
