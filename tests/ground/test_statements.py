import pytest
from linearize.row_text import linearised

import uavdsl


@pytest.mark.parametrize(("mode", "rows"), [(1, ["x <= 1"]), (2, ["x - y <= 0"]), (3, ["- x <= -3"])])
def test_only_the_branch_that_applies_is_grounded(mode, rows):
    text = f"""
param mode: int = {mode}
var x: int in 0 .. 9
if mode == 1:
    constraint one: x <= 1 / (2 - mode)
elif mode == 2:
    var y: binary
    constraint two: x <= y
else:
    constraint three: x >= 3
"""
    assert linearised(text) == rows


def test_nested_instances_keep_their_own_data_and_variables():
    assert linearised("""
block leaf(param size: real):
    var v: int in 0 .. 99
    if size > 20:
        constraint big: v >= size
    else:
        constraint small: v <= size
block tree(set Parts, param base: real):
    use twig[p in Parts] = leaf(size = base + p)
    let total = sum(p * twig[p].v for p in Parts)
use t[i in 1..3 if i != 2] = tree(Parts = i..3 difference {2}, base = 10 * i)
constraint joint: t[1].total + t[3].twig[3].v == 7
""") == [
        "- t.twig.v[3, 3] <= -33",
        "t.twig.v[1, 1] <= 11",
        "t.twig.v[1, 3] <= 13",
        "t.twig.v[1, 1] + 3 t.twig.v[1, 3] + t.twig.v[3, 3] == 7",
    ]


def test_slices_of_a_sparse_variable():
    assert linearised("""
var x[i in 1..3, j in 1..3 if i < j]: binary
constraint through[k in 1..3]: sum(x[:, k]) <= sum(x[k, :])
""") == ["- x[1, 2] - x[1, 3] <= 0", "x[1, 2] - x[2, 3] <= 0", "x[1, 3] + x[2, 3] <= 0"]


@pytest.mark.parametrize("claim", ["t == 1 or x[t - 1] <= 1", "t > 1 implies x[t - 1] <= 1"])
def test_a_guard_protects_what_follows(claim):
    text = f"var x[1..2]: int in 0 .. 5\nconstraint c[t in 1..2]: {claim}\nmaximize f: sum(x)\n"
    result = uavdsl.compile_text(text).solve()
    assert (result.status, result.objectives) == ("optimal", {"f": 6})


def test_a_guard_that_comes_too_late_is_a_fault_before_solving():
    with pytest.raises(uavdsl.ModelError, match="has no entry"):
        uavdsl.compile_text("var x[1..2]: int in 0 .. 5\nconstraint c[t in 1..2]: x[t - 1] <= 1 or t == 1\n")


def test_only_some_members_of_a_constraint_need_a_column():
    result = uavdsl.compile_text("""
var x[1..3]: int in 0 .. 2
constraint c[t in 1..3]: x[t] != t - 1
maximize f: sum(x)
""").solve()
    assert (result.status, result.objectives) == ("optimal", {"f": 5})


NETWORK = """
block net(set Nodes, var on[Nodes]: binary, set links: (Nodes, Nodes), set roots: Nodes = none):
    structure connectivity(on, links, roots)
set V = {"c", "a", "b"}
var spare: real in 0 .. 1
var up[1..2, V]: binary
"""


def structures(text):
    found = uavdsl.compile_text(NETWORK + text)._grounding.structures
    return [
        (
            (each.use.name, each.instance),
            each.forms["on"].columns.tolist(),
            {name: rows.tolist() for name, rows in each.sets.items()},
        )
        for each in found
    ]


def test_each_instance_carries_its_structure():
    text = """
let Links[t in 1..2] = {("a", "b"), ("b", "c")} if t == 1 else {("c", "a")}
use n[t in 1..2] = net(on = up[t, :], links = Links[t], roots = {"b"} if t == 1 else none)
"""
    assert structures(text) == [
        (("n", 0), [1, 2, 3], {"links": [[1, 2], [2, 0]], "roots": [[2]]}),
        (("n", 1), [4, 5, 6], {"links": [[0, 1]]}),
    ]


def test_a_structure_may_have_no_links_and_no_roots():
    found = structures("use n = net(on = up[2, :], links = {}, roots = {})\n")
    assert found == [(("n", 0), [4, 5, 6], {"links": [], "roots": []})]


def test_a_slice_over_points_matches_by_key():
    assert (
        linearised("""
set Sites: points = {"pad": (0 m, 0 m), "hill": (9 m, 0 m)}
param base: point = (0 m, 0 m)
let Stops = Sites union {base}
var leg[p in Stops, t in 1..2 if t == 1 or p.x == 0 m]: binary
constraint one: sum(leg[base, :]) <= 1
""")[0].count("leg[")
        == 2
    )


def test_large_whole_costs_keep_their_grain():
    problem = uavdsl.compile_text("""
var x[{1, 3, 6}]: binary
constraint one: sum(x) == 1
minimize f: sum((1e12 + k) * x[k] for k in {1, 3, 6})
""")
    assert problem._grounding.program.objectives["f"].grain == 1
    assert problem.solve().objectives == {"f": 1e12 + 1}


def test_a_failing_require_names_its_instance():
    with pytest.raises(uavdsl.ModelError, match=r"3 is too many \(in `t.twig\[b, 3\]`\)"):
        uavdsl.compile_text("""
block leaf(param size: int):
    if size > 0:
        require size < 3, "{size} is too many"
block tree(param most: int):
    use twig[p in 1..most] = leaf(p)
use t[i in {"a", "b"}] = tree(2 if i == "a" else 3)
""")
