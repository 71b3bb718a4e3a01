"""GPX 1.0 and 1.1 as features, in the layers `waypoints`, `routes` and `tracks`."""

from __future__ import annotations

from pathlib import Path

from uavdsl.data.containers import xml_root
from uavdsl.data.features import Feature, Map
from uavdsl.errors import Code, fault


def read_gpx(content: bytes, path: Path) -> Map:
    root = xml_root(content, str(path))
    if root.tag.rpartition("}")[2] != "gpx":
        raise fault(Code.UNREADABLE, str(path), "it is XML, but not GPX", "export it again")
    space, result, number = root.tag.removesuffix("gpx"), Map(path), 0
    waypoint, name_tag, time_tag = space + "wpt", space + "name", space + "time"
    lines = {space + "trk": ("tracks", space + "trkpt"), space + "rte": ("routes", space + "rtept")}
    for element in root:
        if element.tag == waypoint:
            number += 1
            position = element.get("lon"), element.get("lat")
            result.features.append(Feature(number, element.findtext(name_tag), ("waypoints",), {}, "point", position))
        elif element.tag in lines:
            number += 1
            layer, tag = lines[element.tag]
            points = list(element.iter(tag))
            positions = [(point.get("lon"), point.get("lat")) for point in points]
            times = [point.findtext(time_tag) for point in points]
            result.features.append(Feature(number, element.findtext(name_tag), (layer,), {}, "line", positions, times))
    result.has_unused_heights = next(root.iter(space + "ele"), None) is not None
    return result
