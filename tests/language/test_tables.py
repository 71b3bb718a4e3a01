"""Tables as inputs of a model."""

import pandas as pd
import pytest
import xarray as xr

import uavdsl

HAUL = """
    set Depots = {"a", "b"}
    set Clients = {1, 2}
    param haul[Depots, Clients]: km
    measure it: haul["a", 1] + 10 * haul["a", 2] + 100 * haul["b", 1]
"""
ROWS = [("b", 1, 3), ("a", 2, 2), ("b", 2, 4), ("a", 1, 1)]
FRAME = pd.DataFrame(ROWS, columns=["Depots", "Clients", "haul"])
ARRAY = xr.DataArray([[4, 2], [3, 1]], {"Clients": [2, 1], "Depots": ["b", "a"]})
HAULS = {
    "csv": "plain.csv",
    "csv with columns turned and a unit": "turned.csv",
    "frame": FRAME,
    "frame with columns turned": FRAME[["haul", "Clients", "Depots"]],
    "series": FRAME.set_index(["Clients", "Depots"])["haul"],
    "array": ARRAY,
    "transposed array": ARRAY.T,
    "dict": {(depot, client): haul for depot, client, haul in ROWS},
}


@pytest.mark.parametrize("form", HAULS)
def test_labels_are_matched_by_name(solved, files, form):
    files({"plain.csv": "depot,client,far\nb,1,3\na,2,2\nb,2,4\na,1,1\n"})
    files({"turned.csv": "Clients,Depots,haul (m)\n1,b,3000\n2,a,2000\n2,b,4000\n1,a,1000\n"})
    assert solved(HAUL, haul=HAULS[form]) == {"it": 321_000}


@pytest.mark.parametrize(
    ("rows", "code"), [(ROWS[1:], "NO_VALUE"), ([*ROWS, ROWS[0]], "REPEATED"), ([*ROWS, ("c", 1, 0)], "OUTSIDE_SET")]
)
def test_nothing_is_dropped_or_filled_in(codes, rows, code):
    assert codes(HAUL, haul=pd.DataFrame(rows, columns=FRAME.columns)) == [code]


def test_a_column_fills_a_param_unless_it_is_given(solved, files):
    files({"s.csv": "id,cost,open,kind,parent\nb,2,yes,roof,a\na,5,no,mast,a\n", "r.csv": "u,v,length\nb,a,7\n"})
    model = """
        set S = read("s.csv")
        set R: (S, S) = read("r.csv")
        param cost[S]: real = 100
        param open[S]: bool
        param kind[S]: text
        param parent[S]: S
        param length[R]: m
        measure it: sum(cost[parent[i]] * cost[i] for i in S if open[i] and kind[i] == "roof")
        measure far: length["b", "a"]
    """
    assert solved(model) == {"it": 10, "far": 7}
    assert solved(model, cost=3)["it"] == 9


def test_a_column_that_nothing_reads_is_noted(files):
    files({"s.csv": "id,cots\na,1\n"})
    notes = uavdsl.compile_text('set S = read("s.csv")\nparam cost[S]: real = 1').describe().notes
    assert notes == ["s.csv: no input reads the column `cots`"]


def test_a_subset_of_points_knows_their_places(solved, files):
    files({"p.csv": "id,x,y,z (ft)\na,0,0,0\nb,3,4,10\n"})
    model = 'set P: points = read("p.csv")\nset Q: P\nmeasure it: sum(q.x + q.z for q in Q)'
    assert solved(model, Q=["b"]) == pytest.approx({"it": 6.048})


def test_metres_mix_with_latitudes_only_at_an_origin(solved, codes, files):
    files({"p.csv": "lat,lon\n0,0.001\n"})
    model = """
        param base: point = (11.319491 m, 0 m)
        set P: points = read("p.csv")
        measure it: dist(base, first(P))
    """
    assert codes(model) == ["MIXED_FRAMES"]
    # A degree of the equator is 111,319.491 m.
    assert solved(model, origin="latlon(0, 0)") == pytest.approx({"it": 100})
    assert solved(model, base="latlon(0 deg, 0 deg)") == pytest.approx({"it": 111.319491})


def test_a_point_made_from_another_is_in_its_frame(solved):
    model = "param base: point = latlon(45, 14)\nmeasure it: dist(base, (base.x + 3 m, base.y, 4 m))"
    assert solved(model) == pytest.approx({"it": 5})


def test_tracks(solved, codes, files):
    files({"k.csv": "id,t (min),x,y\nb,3,8,0\na,1,1,0\na,3,2,0\nb,1,4,0\n"})
    model = """
        set Herd: tracks = read("k.csv")
        measure east[t in steps(Herd)]: sum(p.x for p in at(Herd, t))
        measure late: time(Herd, 2)
        measure walked[k in Herd]: dist(at(k, 1), at(k, 2))
    """
    assert solved(model) == {"east": {"1": 5, "2": 10}, "late": 120, "walked": {"a": 1, "b": 4}}
    assert codes('set Herd: tracks = read("k.csv")\nrequire time(Herd, 3) > 0') == ["OUTSIDE_SET"]
