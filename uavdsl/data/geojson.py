"""GeoJSON as features."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from uavdsl.data.containers import text_of
from uavdsl.data.features import Feature, Map
from uavdsl.errors import Code, fault

_DEGREES = ("CRS84", ":4326", "/4326")


def read_geojson(content: bytes, path: Path) -> Map:
    text, notes = text_of(content, path, str(path))
    try:
        root = json.loads(text)
    except json.JSONDecodeError as error:
        place = f"{path}:{error.lineno}:{error.colno}"
        raise fault(Code.UNREADABLE, place, f"it is not JSON: {error.msg}", "export it again") from None
    except ValueError as error:
        raise fault(Code.UNREADABLE, str(path), f"it is not JSON: {error}", "export it again") from None
    result, number = Map(path, notes=notes), 0
    try:
        result.crs = _crs(root.get("crs"))
        members = root["features"] if root["type"] == "FeatureCollection" else [root]
        layers = (root["name"],) if isinstance(root.get("name"), str) else ()
        for number, member in enumerate(members, 1):
            if member["type"] != "Feature":
                member = {"geometry": member}
            properties, geometry = member.get("properties") or {}, member["geometry"]
            if geometry is None:
                cause = "it has no geometry"
                raise fault(Code.COORDINATES, f"{path}, feature {number}", cause, "give it a place, or remove it")
            if ("crs" in member or "crs" in geometry) and _crs(member.get("crs") or geometry.get("crs")) != result.crs:
                raise ValueError("it has a `crs` of its own")
            name = member.get("id", properties.get("name"))
            own = (*layers, str(properties["layer"])) if "layer" in properties else layers
            _add(result, Feature(number, name, own, properties, "point", None), geometry)
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        reason = f"a member {error} is missing" if isinstance(error, KeyError) else "a member is of the wrong kind"
        cause = f"it is not GeoJSON: {error if isinstance(error, ValueError) else reason}"
        raise fault(
            Code.UNREADABLE, f"{path}, feature {number}" if number else str(path), cause, "export it again"
        ) from None
    return result


def _crs(member: Any) -> str | None:
    if member is None:
        return None
    if member["type"].lower() not in ("name", "epsg"):
        raise ValueError("its `crs` is a link, not a name such as `EPSG:27700`")
    name: str = member["properties"].get("name") or f"EPSG:{member['properties']['code']}"
    return None if name.endswith(_DEGREES) else name


def _add(result: Map, feature: Feature, geometry: Any) -> None:
    kind = geometry["type"]
    if kind == "Point":
        feature.positions = geometry["coordinates"]
        if len(feature.positions) > 2 and feature.positions[2]:
            result.has_unused_heights = True
    elif kind == "Polygon":
        feature.shape, feature.positions = "polygon", [list(ring) for ring in geometry["coordinates"]]
    elif kind in ("LineString", "MultiLineString"):
        properties, positions = feature.properties, geometry["coordinates"]
        times = (
            properties.get("coordTimes")
            or properties.get("times")
            or (properties.get("coordinateProperties") or {}).get("times")
            or []
        )
        feature.shape = "line"
        feature.positions = list(positions) if kind == "LineString" else [each for part in positions for each in part]
        feature.times = [each for part in times for each in (part if isinstance(part, list) else [part])]
        result.has_unused_heights |= any(len(position) > 2 and position[2] for position in feature.positions)
    else:
        if kind not in ("GeometryCollection", "MultiPoint", "MultiPolygon"):
            raise ValueError(f"`{kind}` is no kind of geometry")
        is_mixed = kind == "GeometryCollection"
        for part in geometry["geometries" if is_mixed else "coordinates"]:
            copy = Feature(feature.number, feature.name, feature.layers, feature.properties, "point", None)
            _add(result, copy, part if is_mixed else {"type": kind.removeprefix("Multi"), "coordinates": part})
        return
    result.features.append(feature)
