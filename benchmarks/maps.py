"""Measures the reading targets beside the libraries that parse each format. Exits with 1 if one is missed."""

import argparse
import csv
import gc
import json
import os
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
from compile import GIGABYTE, UAVDSL, run

from uavdsl.data import read_points, read_table

KML, GPX = "http://www.opengis.net/kml/2.2", "http://www.topografix.com/GPX/1/1"


def write(path: Path, count: int) -> Path:
    places = np.random.default_rng(1).uniform((51, 5), (52, 6), (count, 2)).round(7).tolist()
    rows = [(f"p{number}", lat, lon) for number, (lat, lon) in enumerate(places)]
    if path.suffix == ".csv":
        path.write_text("id,lat,lon\n" + "".join(f"{name},{lat},{lon}\n" for name, lat, lon in rows))
    elif path.suffix == ".xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in [("id", "lat", "lon"), *rows]:
            sheet.append(row)
        book.save(path)
    elif path.suffix == ".geojson":
        features = [
            {"type": "Feature", "properties": {"id": name}, "geometry": {"type": "Point", "coordinates": [lon, lat]}}
            for name, lat, lon in rows
        ]
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    elif path.suffix == ".gpx":
        body = "".join(f'<wpt lat="{lat}" lon="{lon}"><name>{name}</name></wpt>\n' for name, lat, lon in rows)
        path.write_text(f'<gpx xmlns="{GPX}">{body}</gpx>')
    else:
        mark = "<Placemark><name>{0}</name><Point><coordinates>{2},{1},0</coordinates></Point></Placemark>\n"
        text = f'<kml xmlns="{KML}"><Document>{"".join(mark.format(*row) for row in rows)}</Document></kml>'
        if path.suffix == ".kml":
            path.write_text(text)
        else:
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr("doc.kml", text)
    return path


def by_csv(path: Path) -> object:
    with path.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        return [(name, float(lat), float(lon)) for name, lat, lon in rows]


def by_zip(path: Path) -> object:
    with zipfile.ZipFile(path) as archive:
        return ElementTree.fromstring(archive.read("doc.kml"))


# Each only parses, and checks nothing.
LIBRARIES: dict[str, tuple[str, Callable[[Path], object]]] = {
    "csv": ("csv and float", by_csv),
    "xlsx": ("openpyxl", lambda path: list(openpyxl.load_workbook(path, read_only=True).active.values)),
    "geojson": ("json", lambda path: json.loads(path.read_bytes())),
    "kml": ("ElementTree", ElementTree.parse),
    "kmz": ("zipfile and ElementTree", by_zip),
    "gpx": ("ElementTree", ElementTree.parse),
}


def ours(path: Path) -> object:
    return read_points(read_table(path, "benchmark"))


def seconds(read: Callable[[Path], object], path: Path) -> float:
    gc.collect()
    started = time.process_time()
    read(path)
    return time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formats", nargs="*", default=[*LIBRARIES, "memory"])
    parser.add_argument("--runs", type=int, default=5)
    arguments, is_missed = parser.parse_args(), False
    print("| format | 100,000 points | library alone | ratio (at most 2) | over 10,000 points (at most 12) |")
    print("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for suffix in (each for each in LIBRARIES if each in arguments.formats):
            library, parse = LIBRARIES[suffix]
            small, large = (write(folder / f"{count}.{suffix}", count) for count in (10_000, 100_000))
            ours(small)
            tasks = (ours, small), (ours, large), (parse, large)
            tenth, whole, alone = np.median([[seconds(*task) for task in tasks] for _ in range(arguments.runs)], axis=0)
            is_missed |= whole > 2 * alone or whole > 12 * tenth
            print(
                f"| {suffix} | {whole:.3f} s | {alone:.3f} s, {library} | {whole / alone:.2f} | {whole / tenth:.1f} |"
            )
        if "memory" in arguments.formats:
            model = folder / "points.uav"
            model.write_text("set P: points\n")
            command = [*UAVDSL, "compile", str(model), "--data", f"P={write(folder / 'million.csv', 1_000_000)}"]
            cost = run(command, dict(os.environ))
            is_missed |= cost.memory > GIGABYTE
            print(f"\n1,000,000 points from CSV, whole process: {cost.seconds:.1f} s, {cost.memory / GIGABYTE:.2f} GB")
    sys.exit(int(is_missed))


if __name__ == "__main__":
    main()
