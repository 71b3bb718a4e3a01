"""The fleet as KML, which Google Earth's time slider animates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from uavdsl.export.airspace import shape_of
from uavdsl.export.flights import Fix, Fleet
from uavdsl.export.globe import DIGITS, Globe
from uavdsl.result import Plan, Zone

_NAMESPACES = {"xmlns": "http://www.opengis.net/kml/2.2", "xmlns:gx": "http://www.google.com/kml/ext/2.2"}
_EPOCH = datetime(2000, 1, 1, 12)  # a plan has no date
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Blue, green, red, as KML has them.
_COLOURS = {"area": "739e00", "no_fly": "2020e0", "base": "ffffff", "target": "42e4f0"}
_DRONE_COLOURS = ("e9b456", "009fe6", "a779cc", "b27200", "005ed5", "80ff80")


def _add(parent: Element, tag: str, text: str | None = None) -> Element:
    child = SubElement(parent, tag)
    child.text = text and _NOT_XML.sub("\ufffd", text)
    return child


def _named(parent: Element, tag: str, name: str, style: str | None = None) -> Element:
    feature = _add(parent, tag)
    _add(feature, "name", name)
    if style:
        _add(feature, "styleUrl", f"#{style}")
    return feature


def kml_file(title: str, plan: Plan, fleet: Fleet, globe: Globe, home_altitude: float | None) -> str:
    root = Element("kml", _NAMESPACES)
    document = _named(root, "Document", title)
    for name, colour in (_COLOURS | {f"drone{n}": colour for n, colour in enumerate(_DRONE_COLOURS)}).items():
        _style(document, name, colour)
    drones = _named(document, "Folder", "Drones")
    for number, flight in enumerate(fleet.flights):
        mark = _named(drones, "Placemark", flight.drone, f"drone{number % len(_DRONE_COLOURS)}")
        fixes = [Fix(0, flight.home), *(fix for sortie in flight.sorties for fix in sortie.fixes)]
        _track(mark, fixes, globe, home_altitude)
    if plan.targets:
        _targets(_named(document, "Folder", "Targets"), plan, fleet.times, globe, home_altitude)
    for name, style, zones in (("Area", "area", plan.area), ("No-fly zones", "no_fly", plan.no_fly)):
        if zones:
            folder = _named(document, "Folder", name)
            for zone in zones:
                _zone(_named(folder, "Placemark", zone.id, style), zone, globe)
    if plan.base:
        _point(_named(document, "Placemark", "Base", "base"), globe.lonlat([plan.base])[0])
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _style(document: Element, name: str, colour: str) -> None:
    style = SubElement(document, "Style", id=name)
    _add(_add(style, "IconStyle"), "color", f"ff{colour}")
    if name == "target":  # there may be hundreds
        _add(style[0], "scale", "0.5")
        _add(_add(style, "LabelStyle"), "scale", "0.6")
    line = _add(style, "LineStyle")
    _add(line, "color", f"ff{colour}")
    _add(line, "width", "2")
    _add(_add(style, "PolyStyle"), "color", f"40{colour}")


def _targets(folder: Element, plan: Plan, times: list[float], globe: Globe, home_altitude: float | None) -> None:
    tracks = [
        (target.id, fixes)
        for target in plan.targets
        if (fixes := [Fix(time, at) for time, at in zip(times, target.track, strict=False) if at])
    ]
    for (name, fixes), first in zip(tracks, globe.lonlat([fixes[0].position for _, fixes in tracks]), strict=True):
        mark = _named(folder, "Placemark", name, "target")
        if len(fixes) == 1:
            _point(mark, first)
        else:
            _track(mark, fixes, globe, home_altitude if any(fix.position[2] for fix in fixes) else None)


def _track(mark: Element, fixes: Sequence[Fix], globe: Globe, home_altitude: float | None) -> None:
    """KML has no height above home. Where home's own is not known, height above the terrain stands in."""
    track = _add(mark, "gx:Track")
    _add(track, "altitudeMode", "relativeToGround" if home_altitude is None else "absolute")
    positions = {round(time, 3): position for time, position in fixes}
    for time in positions:
        _add(track, "when", (_EPOCH + timedelta(seconds=time)).isoformat(timespec="milliseconds") + "Z")
    for (lon, lat), position in zip(globe.lonlat(list(positions.values())), positions.values(), strict=True):
        _add(track, "gx:coord", f"{lon:.{DIGITS}f} {lat:.{DIGITS}f} {position[2] + (home_altitude or 0):.3f}")


def _coordinates(parent: Element, points: Sequence[Sequence[float]]) -> None:
    _add(parent, "coordinates", " ".join(f"{lon:.{DIGITS}f},{lat:.{DIGITS}f}" for lon, lat in points))


def _point(mark: Element, lonlat: Sequence[float]) -> None:
    _coordinates(_add(mark, "Point"), [lonlat])


def _zone(mark: Element, zone: Zone, globe: Globe) -> None:
    pieces = globe.polygons(shape_of(zone))
    parent = mark if len(pieces) == 1 else _add(mark, "MultiGeometry")
    for rings in pieces:
        polygon = _add(parent, "Polygon")
        for number, ring in enumerate(rings):
            _coordinates(_add(_add(polygon, "innerBoundaryIs" if number else "outerBoundaryIs"), "LinearRing"), ring)
