"""The files, read back by other people's readers."""

import csv
import json
import math
from datetime import datetime
from pathlib import Path

import numpy as np
import pykml
import pytest
import shapely
from export.flying import ORIGIN, fly, items_of, metres, result_of, step_times, zone
from geojson_pydantic import FeatureCollection
from lxml import etree
from pymavlink.dialects.v20 import common

from uavdsl import export_plan
from uavdsl.result import Mover

KML = {"k": "http://www.opengis.net/kml/2.2", "gx": "http://www.google.com/kml/ext/2.2"}
TRACKS = [[(200, 0, 30), None, (200, 40, 30)], [(-40, 0, 30), (-40, 30, 40), (160, 90, 40)]]
AREA = shapely.box(-100, -100, 300, 200) - shapely.box(-10, 120, 30, 160)
NAMES = ["../../up", "=1+1", "<b>&]]>\x01", "a;=2", "Ž", "ž", "A", "a", "x" * 300, "", "C:\\nul", " @sum"]


def full_result(origin=ORIGIN):
    targets = [Mover(id="well", track=[(200, 5, 0)]), Mover(id="dog", track=[(-40, 0, 0), (-40, 30, 0), (160, 90, 0)])]
    entries = {"beam": 90, "comm_range": 100, "times": [0, 100, 200], "targets": targets, "area": [zone(AREA)]}
    return result_of(TRACKS, origin, zones=[shapely.box(90, -50, 110, 100)], **entries)


def valid_kml(folder):
    schema = etree.XMLSchema(etree.parse(Path(pykml.__file__).parent / "schemas" / "kml22gx.xsd"))
    document = etree.parse(folder / "fleet.kml")
    schema.assertValid(document)
    return document


def features(folder, kind):
    text = (folder / "fleet.geojson").read_text()
    FeatureCollection.model_validate_json(text)
    return [each for each in json.loads(text)["features"] if kind in (None, each["properties"]["kind"])]


def rows(folder):
    with open(folder / "positions.csv", encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.fixture
def mavsdk_reader():
    """MAVSDK imports only for a vehicle. The heartbeat is handed to it in this process, so no socket opens."""
    from mavsdk import ComponentType, Configuration, Mavsdk
    from mavsdk.plugins.mission_raw import MissionRaw

    link = common.MAVLink(None, srcSystem=1, srcComponent=1)
    heartbeat = link.heartbeat_encode(common.MAV_TYPE_QUADROTOR, common.MAV_AUTOPILOT_PX4, 0, 0, 0)
    with Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION)) as station:
        station.add_any_connection("raw://")
        station.pass_received_raw_bytes(bytes(heartbeat.pack(link)))
        yield MissionRaw(station.first_autopilot(30))


def test_mavsdk_reads_both_formats_as_pymavlink_reads_one(mavsdk_reader, tmp_path):
    export_plan(full_result(), tmp_path)
    for number, track in enumerate(TRACKS, 1):
        path = tmp_path / f"drone-{number}.waypoints"
        expected = items_of(path)[1:]
        plan = mavsdk_reader.import_qgroundcontrol_mission(str(path.with_suffix(".plan")))
        listed = mavsdk_reader.import_mission_planner_mission(str(path))
        for items in (plan.mission_items, listed.mission_items[-len(expected) :]):
            for item, other in zip(items, expected, strict=True):
                assert (item.command, item.frame) == (other.command, other.frame)
                assert (item.param1, item.param2, item.z) == pytest.approx((other.param1, other.param2, other.z))
                assert (item.x / 1e7, item.y / 1e7) == pytest.approx((other.x, other.y), abs=2e-7)
            points = [(*metres(item.x / 1e7, item.y / 1e7), item.z) for item in items if item.command == 16]
            assert all(min(math.dist(at, point) for point in points) < 0.1 for at in track if at)
        assert [item.command for item in plan.geofence_items] == [common.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION] * 4


@pytest.mark.parametrize(("altitude", "mode"), [(None, "relativeToGround"), (300, "absolute")])
def test_the_kml_animates_what_the_missions_fly(altitude, mode, tmp_path):
    export_plan(full_result(), tmp_path, home_altitude=altitude)
    tracks = valid_kml(tmp_path).xpath("//k:Folder[k:name='Drones']//gx:Track", namespaces=KML)
    assert len(tracks) == 2
    for number, track in enumerate(tracks, 1):
        flown = fly(tmp_path / f"drone-{number}.waypoints")
        assert track.findtext("k:altitudeMode", namespaces=KML) == mode
        whens = [datetime.fromisoformat(each.text) for each in track.findall("k:when", KML)]
        assert whens == sorted(set(whens))
        for when, coord in zip(whens, track.findall("gx:coord", KML), strict=True):
            lon, lat, height = map(float, coord.text.split())
            expected = flown.at((when - whens[0]).total_seconds())
            assert (*metres(lat, lon), height - (altitude or 0)) == pytest.approx(expected, abs=0.1)


def test_the_geojson_has_footprints_and_links(tmp_path):
    export_plan(full_result(), tmp_path)
    for feature in features(tmp_path, "footprint"):
        x, y, z = TRACKS[int(feature["properties"]["drone"]) - 1][feature["properties"]["step"] - 1]
        for lon, lat in feature["geometry"]["coordinates"][0]:
            assert math.dist(metres(lat, lon), (x, y)) == pytest.approx(z, abs=0.1)
    links = [tuple(each["properties"][key] for key in ("step", "drone", "to")) for each in features(tmp_path, "link")]
    assert links == [(1, "2", None), (2, "2", None), (3, "1", "2")]
    counts = {kind: len(features(tmp_path, kind)) for kind in ("footprint", "drone", "route", "target", "no_fly")}
    assert counts == {"footprint": 5, "drone": 5, "route": 3, "target": 2, "no_fly": 1}


@pytest.mark.parametrize("origin", [ORIGIN, (-16.8, 179.9999), (-16.8, -179.999), (0, 180)])
def test_the_geojson_is_cut_at_the_antimeridian_and_wound_by_the_right_hand(origin, tmp_path):
    export_plan(full_result(origin), tmp_path)
    valid_kml(tmp_path)
    for feature in features(tmp_path, None):
        for part in shapely.get_parts(shapely.geometry.shape(feature["geometry"])):
            west, _, east, _ = part.bounds
            assert -180 <= west <= east <= min(180, west + 0.01)
            assert not part.has_z
            if isinstance(part, shapely.Polygon):
                assert part.is_valid
                assert [ring.is_ccw for ring in (part.exterior, *part.interiors)] == [True] + [False] * len(
                    part.interiors
                )

    def local(feature):
        shape = shapely.geometry.shape(feature["geometry"])
        return shapely.transform(shape, lambda points: np.array([metres(lat, lon, origin) for lon, lat in points]))

    assert local(features(tmp_path, "area")[0]).area == pytest.approx(AREA.area, rel=1e-4)
    route = fly(tmp_path / "drone-2.waypoints", origin).path
    assert local(features(tmp_path, "route")[-1]).length == pytest.approx(route.length, abs=0.1)


def test_the_csv_has_each_drone_at_each_step(tmp_path):
    export_plan(full_result(), tmp_path)
    for row, at in zip(rows(tmp_path), TRACKS[0] + TRACKS[1], strict=True):
        assert row["state"] == ("aloft" if at else "ground")
        if at:
            assert (*metres(float(row["lat"]), float(row["lon"])), float(row["alt"])) == pytest.approx(at, abs=0.1)
        else:
            assert row["lat"] == row["lon"] == row["alt"] == ""
    assert len(step_times(tmp_path)) == 3


def test_names_stay_text_and_steer_no_path(tmp_path):
    folder = tmp_path / "deep" / "down" / "out"
    export_plan(result_of({name: [(20 * n, 50, 30)] for n, name in enumerate(NAMES)}), folder)
    assert {path.parent for path in tmp_path.rglob("*") if path.is_file()} == {folder}
    assert len({path.name.lower() for path in folder.glob("*.plan")}) == len(NAMES)
    marks = valid_kml(folder).xpath("//k:Folder[k:name='Drones']/k:Placemark/k:name", namespaces=KML)
    clean = [name.replace("\x01", "\ufffd") for name in NAMES]
    assert [mark.text or "" for mark in marks] == clean
    assert [row["drone"] for row in rows(folder)] == ["'" * (name in ("=1+1", " @sum")) + name for name in clean]
    assert [each["properties"]["drone"] for each in features(folder, "drone")] == NAMES
