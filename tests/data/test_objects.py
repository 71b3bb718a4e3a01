from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from uavdsl.data import key_columns, read_members, read_points, read_tracks, table_from
from uavdsl.errors import Code
from uavdsl.units import METRE, PLAIN

SITES = pd.DataFrame({"id": ["a", "b"], "x": [1.5, 3], "y": [2, 4]})
Site = namedtuple("Site", "id x y")
HAUL = xr.DataArray([[1, 2], [3, 4]], coords={"Depots": ["a", "b"], "Clients": [7, 8]}, name="haul")
HAULS = {("a", 7): 1, ("a", 8): 2, ("b", 7): 3, ("b", 8): 4}


@pytest.mark.parametrize(
    "value",
    [
        SITES,
        SITES.convert_dtypes(),
        SITES.astype({"id": "category"}),
        SITES.set_index("id"),
        SITES.set_index("id", drop=False),
        SITES.set_index("id").rename_axis(None),
        SITES.set_axis([5, 9]),
        SITES.set_index("id").rename_axis("site").to_xarray(),
        [Site("a", 1.5, 2), Site("b", 3, 4)],
    ],
)
def test_points_from_objects(value):
    points = read_points(table_from(value, "sites"))
    assert (points.ids, points.coordinates.tolist()) == (["a", "b"], [[1.5, 2, 0], [3, 4, 0]])


@pytest.mark.parametrize(
    ("value", "ids"),
    [
        (["a", 2, 3.0, "4", "04", 1.5], ["a", 2, 3, 4, "04", "1.5"]),
        ({"b", 10, "a", 9}, [9, 10, "a", "b"]),
        (range(3), [0, 1, 2]),
        (np.array([4.0, 5.0]), [4, 5]),
        (SITES["id"], ["a", "b"]),
        (SITES["id"].unique(), ["a", "b"]),
        (SITES[["x", "y"]], [1, 2]),
        ([], []),
    ],
)
def test_members_from_objects(value, ids):
    assert read_members(table_from(value, "sites")).ids == ids


@pytest.mark.parametrize("value", [HAUL, HAUL.T, HAUL.to_series(), HAUL.T.to_dataframe(), HAULS])
def test_a_param_is_matched_by_label(value):
    table = table_from(value, "haul")
    keys = zip(*map(table.labels, key_columns(table, ["Depots", "Clients"])), strict=True)
    assert dict(zip(keys, table.numbers(2, PLAIN), strict=True)) == HAULS


def test_an_empty_list_is_an_empty_relation():
    table = table_from([], "links")
    assert [table.labels(column) for column in key_columns(table, ["A", "B"])] == [[], []]


def test_a_filtered_frame_does_not_lend_its_row_numbers_to_a_relation(refused):
    links = pd.DataFrame({"from": [1, 2, 3], "to": [2, 3, 1]})
    with refused(Code.TABLE_LAYOUT, "reset_index"):
        key_columns(table_from(links[links["from"] > 1], "links"), ["Nodes", "Nodes"])


def test_an_array_states_its_unit_in_its_attributes():
    assert table_from(HAUL.assign_attrs(units="km"), "haul").numbers(2, METRE).tolist() == [1e3, 2e3, 3e3, 4e3]


@pytest.mark.parametrize(
    "times",
    [
        pd.to_datetime(["2025-06-01 10:01:30", "2025-06-01 10:00:00"]),
        pd.to_datetime(["2025-06-01 10:01:30", "2025-06-01 10:00:00"], utc=True),
        pd.to_timedelta([100, 10], unit="s"),
    ],
)
def test_times_from_a_frame(times):
    tracks = read_tracks(table_from(SITES.assign(id="a", t=times), "tracks"))
    assert (tracks.times.tolist(), tracks.coordinates[0, :, 0].tolist()) == ([0, 90], [3, 1.5])


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA, pd.NaT, " "])
def test_a_missing_value_names_its_row(refused, missing):
    table = table_from(pd.DataFrame({"x": [1, missing]}), "sites")
    for read in (table.labels, table.flags, lambda column: table.numbers(column, METRE)):
        with refused(Code.TABLE_VALUE, "sites, row 2: error E702: `x` has no value"):
            read(0)


@pytest.mark.parametrize("cell", [[1, 2], {"b": 1}, 1j, True, "far", 10**400], ids=lambda cell: type(cell).__name__)
def test_a_value_must_be_one_number(refused, cell):
    with refused(Code.TABLE_VALUE, "row 1"):
        table_from({"a": cell}, "cost").numbers(1, PLAIN)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (xr.DataArray([1, 2], dims="Sites"), "never matched by position"),
        (xr.DataArray(1), "no dimensions"),
        (HAUL.stack(pair=["Depots", "Clients"]), "stacked"),
        (HAUL.to_dataset(), "2 dimensions"),
        (HAUL.to_dataframe().unstack(), "several levels"),
        (pd.DataFrame(), "no columns"),
        (pd.DataFrame([[1, 2]], columns=["x", "x"]), "two columns"),
        ([(1, 2), (3,)], "row 2"),
        ([(1, 2), (3, 4)], "tuples are not the members"),
        (pd.Series(["a", "b"]), "as a list"),
        (np.zeros((2, 2)), "not a table"),
        (None, "not a table"),
    ],
)
def test_objects_that_are_refused(refused, value, words):
    with refused(Code.TABLE_LAYOUT, words):
        read_members(table_from(value, "sites"))


def test_the_digest_is_of_the_content_when_it_was_passed():
    frame = SITES.copy()
    table = table_from(frame, "one")
    frame.loc[0, "x"] = 9
    assert table.digest == table_from(SITES, "other").digest != table_from(frame, "one").digest
