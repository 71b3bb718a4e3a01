from datetime import datetime

import numpy as np
import pytest
from openpyxl import Workbook

import uavdsl
from uavdsl.data import read_points, read_table, read_tracks

CLEAN = "id,lat,lon,alt\n007,-33.85,151.2,30.48\nCafé,-33.8505,151.2005,60.96\n"
ROWS = [["id", "lat", "lon", "alt"], ["007", -33.85, 151.2, 30.48], ["Café", -33.8505, 151.2005, 60.96]]
COMMAS = CLEAN.replace(",", ";").replace(".", ",")


def angles(*cells):
    return "id;lat;lon;alt\n007;{};{};30.48\nCafé;{};{};60.96\n".format(*cells)


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    **{f"delimiter {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", " ", "   ")},
    **{name: CLEAN.replace("lon", name) for name in ("lng", "long", "Longitude")},
    "accents apart": CLEAN.replace("é", "e\u0301"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "decimal commas": COMMAS,
    "decimal commas and spaces": COMMAS.replace(";", " "),
    "quoted decimal commas": "".join('"' + line.replace(";", '","') + '"\n' for line in COMMAS.splitlines()),
    "title": "Our sites\n\n" + CLEAN,
    "padded title": "Our sites;;;\nJune 2025;;;\n" + COMMAS,
    "title with a comma": "Sites, June 2025\n" + CLEAN,
    "title and spaces": "Our sites\n" + CLEAN.replace(",", " ").replace("alt", "alt (m)"),
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "upper case": CLEAN.replace("id,lat,lon,alt", "ID,LAT,LON,ALT"),
    "feet": CLEAN.replace("alt", "alt (ft)").replace("30.48", "100").replace("60.96", "200"),
    "seconds": angles("33°51'00\"S", "151°12'00\"E", "33° 51′ 01.8″ S", "151° 12′ 1,8″ E"),
    "minutes": angles("S 33 51.0", "E 151 12.0", "-33:51.03", "151°12.03'"),
    "hemispheres": angles("33.85 S", "151.2°", "33.8505°S", "151.2005E"),
}


def workbook(path, **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def assert_clean(path, **options):
    points = read_points(read_table(path, "--data", **options))
    assert points.ids == ["007", "Café"]
    np.testing.assert_allclose(points.coordinates, [row[1:] for row in ROWS[1:]], rtol=1e-13)


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_each_way_of_saving_gives_one_table(write, content):
    assert_clean(write("sites.csv", content))


def test_a_workbook_gives_the_same_table(tmp_path, refused):
    path = tmp_path / "sites.xlsx"
    book = workbook(path, Sites=[["Our sites"], [], *([None, *row] for row in ROWS)])
    assert_clean(path)
    book["Sites"]["B4"], book["Sites"]["B4"].number_format = 7, "000"
    book.save(path)
    assert_clean(path)
    book["Sites"]["C5"] = "#N/A"
    book.save(path)
    with refused("sites.xlsx[Sites]:5", "`lat` has no value"):
        assert_clean(path)


def test_one_of_several_sheets_is_picked(tmp_path, write, refused):
    path = tmp_path / "sites.xlsx"
    workbook(path, Notes=[["hello"]], Sites=ROWS)
    assert_clean(path, layer="Sites")
    with refused("`Notes`, `Sites`", "layer ="):
        assert_clean(path)
    with refused("did you mean `Sites`"):
        assert_clean(path, layer="Site")
    with refused("not an archive"):
        assert_clean(write("text.xlsx", CLEAN))


def test_the_answer_is_the_same_and_a_note_says_how_it_was_read(write):
    files = write("a.csv", CLEAN), write("b.csv", ("Sites\n" + COMMAS).encode("cp1252"))
    inputs = {"base": "latlon(-33.85, 151.2)", "comm_range": "200 m"}
    clean, saved = (uavdsl.compile("connected_cover", inputs, Sites=f, Targets=f).solve("fewest") for f in files)
    assert (clean.status, clean.plan) == ("optimal", saved.plan)
    assert any("Windows-1252" in note and "title" in note for note in saved.notes)


def times(write, *cells, header="t"):
    path = write("tracks.csv", f"id;{header};x;y\n" + "".join(f"a;{cell};0;0\n" for cell in cells))
    return read_tracks(read_table(path, "--data")).times.tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%dT%H:%M:%SZ", "%Y/%m/%d %H:%M", "%d.%m.%Y %H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p"),
        *("%d-%b-%y %H:%M", "%B %d, %Y %I:%M %p", "%a, %d %b %Y %H:%M:%S GMT", "%Y-%m-%d %H:%M:%S UTC"),
    ],
)
def test_date_spellings(write, spelling):
    moments = datetime(2025, 5, 31, 23, 59), datetime(2025, 6, 1, 0, 1), datetime(2025, 6, 1, 12, 0)
    assert times(write, *(moment.strftime(spelling) for moment in moments)) == [0, 120, 43260]


def test_a_workbook_keeps_its_dates(tmp_path):
    rows = [["id", "Time", "x", "y"], *(["a", datetime(2025, 2, day), 0, 0] for day in (1, 2))]
    workbook(tmp_path / "a.xlsx", Tracks=rows)
    assert read_tracks(read_table(tmp_path / "a.xlsx", "--data")).times.tolist() == [0, 86400]


def test_day_and_month_are_never_guessed(write, refused):
    cells = "01/02/2025 10:00", "02/02/2025 10:00"
    with refused("tracks.csv:2", "day or the month first"):
        times(write, *cells)
    assert times(write, *cells, header="t (dd/mm/yyyy)") == [0, 86400]
    assert times(write, *cells, header="t (mm/dd/yyyy)") == [0, 31 * 86400]
    with refused("tracks.csv:3", "order of those above"):
        times(write, "13/02/2025", "02/14/2025")
    with refused("milliseconds"):
        times(write, 1750000000000, 1750000001000)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('x,y\n"1,234",1\n', (":2", "thousands")),
        ("51.5 -0.1\n51.6 -0.2\n", (":1", "is a value")),
        ("lat,lon\n1,2\n151.2,-33.8\n", (":3", "swapped")),
        ("lat,lon\n6°3'E,51°30'N\n", (":2", "swapped")),
        ("lat,lon\n51°61'N,6°E\n", (":2", "below 60")),
        ("lat,lon\n-51°30'N,6°E\n", (":2", "two signs")),
    ],
)
def test_what_is_ambiguous_is_refused(write, refused, content, words):
    with refused("sites.csv", *words):
        read_points(read_table(write("sites.csv", content), "--data"))
