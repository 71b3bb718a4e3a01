"""KML and KMZ as features. Folders and documents are layers."""

from __future__ import annotations

import re
from pathlib import Path
from xml.etree.ElementTree import Element

from uavdsl.data.containers import archive, xml_root
from uavdsl.data.features import Feature, Map
from uavdsl.errors import Code, fault, listing

_GEOMETRIES = {"Point", "LineString", "LinearRing", "Polygon", "MultiGeometry", "Track", "MultiTrack"}


def read_kmz(content: bytes, path: Path) -> Map:
    with archive(content, str(path)) as opened:
        names = [name for name in opened.namelist() if name.lower().endswith(".kml") and "__MACOSX" not in name]
        if len(names) != 1 and "doc.kml" not in names:
            cause = f"it holds {listing(names)}, and no `doc.kml`" if names else "it holds no KML file"
            raise fault(Code.UNREADABLE, str(path), cause, "unpack it, and name the KML file")
        with opened.open("doc.kml" if "doc.kml" in names else names[0]) as stream:
            result = read_kml(b"".join(iter(lambda: stream.read(1 << 20), b"")), path)
    if len(names) > 1:
        result.notes.append(f"of its {len(names)} KML files, only `doc.kml` is read")
    return result


def read_kml(content: bytes, path: Path) -> Map:
    root, reader = xml_root(content, str(path)), _Reader(Map(path))
    if reader.names[root.tag] not in ("kml", "Document", "Folder"):
        raise fault(Code.UNREADABLE, str(path), "it is XML, but not KML", "export it again")
    reader.folder(root, ())
    return reader.result


class _LocalNames(dict[str, str]):
    """Tags without their namespace, which differs between versions of KML."""

    def __missing__(self, tag: str) -> str:
        self[tag] = tag.rpartition("}")[2]
        return self[tag]


def _positions(text: str | None) -> list[list[str]]:
    return [position.split(",") for position in re.sub(r"(?<!\s)\s*+,\s*+", ",", text or "").split()]


class _Reader:
    def __init__(self, result: Map) -> None:
        self.result, self.names, self.count = result, _LocalNames(), 0

    def folder(self, folder: Element, layers: tuple[str, ...]) -> None:
        if name := (folder.findtext("{*}name") or "").strip():
            layers = (*layers, name)
        for child in folder:
            kind = self.names[child.tag]
            if kind == "Placemark":
                self._placemark(child, layers)
            elif kind in ("Folder", "Document"):
                self.folder(child, layers)
            elif kind == "NetworkLink":
                cause = "it has a `NetworkLink`, and links are not followed"
                raise fault(Code.UNREADABLE, str(self.result.path), cause, "export the places themselves")

    def _placemark(self, placemark: Element, layers: tuple[str, ...]) -> None:
        self.count += 1
        feature, geometries = Feature(self.count, None, layers, {}, "point", None), []
        for child in placemark:
            kind = self.names[child.tag]
            if kind == "name":
                feature.name = (child.text or "").strip()
            elif kind in _GEOMETRIES:
                geometries.append(child)
            elif kind == "TimeStamp":
                feature.properties["time"] = child.findtext("{*}when")
            elif kind == "ExtendedData":
                for entry in child.iter():
                    if self.names[entry.tag] == "Data":
                        feature.properties[entry.get("name", "")] = entry.findtext("{*}value")
                    elif self.names[entry.tag] == "SimpleData":
                        feature.properties[entry.get("name", "")] = entry.text
        if not geometries:
            raise self.result.fault(feature, "it has no geometry", "give it a place, or remove it")
        if len(geometries) == 1:
            self._geometry(geometries[0], feature)
        else:
            self._parts(geometries, feature)

    def _parts(self, parts: list[Element], whole: Feature) -> None:
        for part in parts:
            self._geometry(part, Feature(whole.number, whole.name, whole.layers, dict(whole.properties), "point", None))

    def _geometry(self, element: Element, feature: Feature) -> None:
        kind = self.names[element.tag]
        if kind == "Point":
            self._point(element, feature)
        elif kind == "MultiGeometry":
            self._parts([part for part in element if self.names[part.tag] in _GEOMETRIES], feature)
            return
        elif kind == "Polygon":
            outer, inner = (element.findall(f"{{*}}{side}BoundaryIs//{{*}}coordinates") for side in ("outer", "inner"))
            if len(outer) != 1:
                raise self.result.fault(feature, f"its polygon has {len(outer)} outlines", "give it one")
            feature.shape, feature.positions = "polygon", [_positions(ring.text) for ring in outer + inner]
        elif kind == "LinearRing":
            feature.shape, feature.positions = "polygon", [_positions(element.findtext("{*}coordinates"))]
        elif kind == "LineString":
            feature.shape, feature.positions = "line", _positions(element.findtext("{*}coordinates"))
        else:
            feature.shape = "line"
            feature.positions = [(each.text or "").split() for each in element.iterfind(".//{*}coord")]
            feature.times = [each.text for each in element.iterfind(".//{*}when")]
            self.result.has_unused_heights |= any("".join(each[2:]).strip("0.") for each in feature.positions)
        self.result.features.append(feature)

    def _point(self, point: Element, feature: Feature) -> None:
        text, mode = "", ""
        for child in point:
            if self.names[child.tag] == "coordinates":
                text = child.text or ""
            elif self.names[child.tag] == "altitudeMode":
                mode = (child.text or "").strip()
        position = text.split(",")
        feature.positions = position if len(position) <= 3 else text
        if len(position) == 3 and position[2] != "0":
            if mode == "relativeToGround":
                feature.height = position[2]
            elif position[2].strip().strip("0."):
                self.result.has_unused_heights = True
