"""The fleet as GeoJSON (RFC 7946). Heights and times are properties, and each feature has a `kind`."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import shapely

from uavdsl.export.airspace import shape_of
from uavdsl.export.flights import Fleet
from uavdsl.export.globe import Globe
from uavdsl.result import Plan, Position

Feature = dict[str, Any]
_SLACK = 1e-3  # metres, as in the re-check


def _feature(kind: str, shape: str, pieces: list[Any], **properties: object) -> Feature:
    geometry = {"type": shape, "coordinates": pieces[0]} if len(pieces) == 1 else None
    return {
        "type": "Feature",
        "geometry": geometry or {"type": f"Multi{shape}", "coordinates": pieces},
        "properties": {"kind": kind, **properties},
    }


def geojson_file(plan: Plan, fleet: Fleet, globe: Globe) -> str:
    features = [*_ground(plan, globe), *_routes(fleet, globe)]
    for step, time in enumerate(fleet.times):
        features += _step(plan, step, round(time, 3), globe)
    lines = ",\n".join(json.dumps(feature, allow_nan=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def _ground(plan: Plan, globe: Globe) -> Iterator[Feature]:
    for kind, zones in (("area", plan.area), ("no_fly", plan.no_fly)):
        for zone in zones:
            yield _feature(kind, "Polygon", globe.polygons(shape_of(zone)), name=zone.id)
    if plan.base:
        yield _feature("base", "Point", globe.lonlat([plan.base]))
    tracks = [(target.id, track) for target in plan.targets if (track := [at for at in target.track if at])]
    for (name, track), first in zip(tracks, globe.lonlat([track[0] for _, track in tracks]), strict=True):
        if len({at[:2] for at in track}) == 1:
            yield _feature("target", "Point", [first], name=name)
        else:
            yield _feature("target", "LineString", globe.lines(track), name=name)


def _routes(fleet: Fleet, globe: Globe) -> Iterator[Feature]:
    for flight in fleet.flights:
        for number, sortie in enumerate(flight.sorties, 1):
            path = [fix.position for fix in sortie.fixes]
            if len({at[:2] for at in path}) > 1:
                times = {"launch": round(sortie.launch, 3), "landing": round(sortie.landing, 3)}
                yield _feature("route", "LineString", globe.lines(path), drone=flight.drone, sortie=number, **times)


def _step(plan: Plan, step: int, time: float, globe: Globe) -> Iterator[Feature]:
    when: dict[str, Any] = {"step": plan.steps[step], "time": time}
    aloft = [(drone, at) for drone in plan.drones if (at := drone.track[step])]
    for drone, at in aloft:
        if radius := _footprint(plan, at[2]):
            disc = globe.polygons(shapely.Point(at[:2]).buffer(radius))
            yield _feature("footprint", "Polygon", disc, drone=drone.id, radius=round(radius, 3), **when)
        site = drone.sites[step] if drone.sites else None
        yield _feature("drone", "Point", globe.lonlat([at]), drone=drone.id, site=site, height=round(at[2], 3), **when)
    if plan.comm_range is None:
        return
    radios: list[tuple[str | None, Position]] = [(drone.id, at) for drone, at in aloft]
    axes = 3 if plan.altitude is None else 2
    for (one, here), (other, there) in combinations(radios + ([(None, plan.base)] if plan.base else []), 2):
        if (length := math.dist(here[:axes], there[:axes])) <= plan.comm_range + _SLACK:
            line = globe.lines([here, there])
            yield _feature("link", "LineString", line, drone=one, to=other, length=round(length, 3), **when)


def _footprint(plan: Plan, height: float) -> float | None:
    """The radius on the ground within all of the plan's limits, if it has any."""
    radii = [] if plan.sense_range is None else [plan.sense_range]
    if plan.beam is not None and plan.beam < 180:
        radii.append(max(0, height) * math.tan(math.radians(plan.beam / 2)))
    if plan.serve_range is not None:
        radii.append(math.sqrt(max(0, plan.serve_range**2 - height**2)))
    return min(radii, default=None)
