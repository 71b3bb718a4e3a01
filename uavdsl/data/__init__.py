"""Files and Python objects to validated tables, and the geographic frame."""

from uavdsl.data.cells import Label
from uavdsl.data.files import read_table
from uavdsl.data.geography import LocalFrame
from uavdsl.data.layouts import Members, PointTable, TrackTable, key_columns, read_members, read_points, read_tracks
from uavdsl.data.objects import table_from
from uavdsl.data.table import Table

__all__ = [
    "Label",
    "LocalFrame",
    "Members",
    "PointTable",
    "Table",
    "TrackTable",
    "key_columns",
    "read_members",
    "read_points",
    "read_table",
    "read_tracks",
    "table_from",
]
