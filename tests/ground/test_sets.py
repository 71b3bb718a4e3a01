import pytest
from ground.probing import listed

import uavdsl

SETS = """
set S = {"c", "a", "d", "b"}
set T: S = {"b", "c"}
set Absent: S = none
set Empty: S = {}
param cap: real = none
param w[S, 1..2]: real = {(s, t): 10 * position(s) + t for s in S for t in 1..2}
"""


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("T union S", ["b", "c", "a", "d"]),
        ("S intersection T", ["c", "b"]),
        ("S difference T", ["a", "d"]),
        ("S difference Empty", ["c", "a", "d", "b"]),
        ("Empty union T", ["b", "c"]),
        ("{i % 3 for i in 5..9}", [2, 0, 1]),
        ("3..1", []),
        ("{0.1 + 0.2, 0.3, 1.0, 1}", [0.3, 1]),
        ("[first(S), last(S)]", ["c", "b"]),
        ("[(s, prev(s)) for s in S if s != first(S)]", [("a", "c"), ("d", "a"), ("b", "d")]),
        ("[(next(s, T), prev(s, S)) for s in T if s != last(T)]", [("c", "d")]),
        ("[(s, t) for s in T for t in T if s < t]", [("c", "b")]),
        ("[(i, j) for i in {3, 1} for j in {3, 1} if i < j]", [(1, 3)]),
        ("[(i, count(1..i union {2})) for i in 0..3]", [(0, 1), (1, 2), (2, 2), (3, 3)]),
        ("[(i, j) for i in 1..3 for j in (1..i difference {2})]", [(1, 1), (2, 1), (3, 1), (3, 3)]),
        ("[(i, j) for i in 1..2 for j in ({7, 5} if i == 2 else {9})]", [(1, 9), (2, 7), (2, 5)]),
        ("[i for i in 0..3 if 1..i == {2, 1}]", [2]),
        ("[(i, j) for i in 0..2 if i != 0 for j in 1..2 / i]", [(1, 1), (1, 2), (2, 1)]),
        ("T if Absent == none else Absent", ["b", "c"]),
        ("T if Empty == none else Empty", []),
        ("[i for i in 1..2 if cap == none or i <= cap]", [1, 2]),
        ("[k for i in 1..3 for k in [i] if (none if i == 2 else i) != none]", [1, 3]),
        ('[sum(w["a", :]), max(w[:, 1]), sum(w)]', [43, 41, 212]),
        ("[(s, sum(w[s, :])) for s in T]", [("b", 83), ("c", 23)]),
        ("[(i, max(j for j in 1..i, default = -1)) for i in [2, 0, 1]]", [(2, 2), (0, -1), (1, 1)]),
    ],
)
def test_members_and_their_order(expression, expected):
    assert listed(expression, SETS) == expected


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("[prev(s) for s in S]", "has no `prev`"),
        ('[w["a", t - 1] for t in 1..2]', "has no entry"),
        ("[s for s in Absent]", "none"),
        ("[first(Empty)]", "is empty"),
        ("[max(j for j in 1..i) for i in 0..1]", "of nothing"),
        ("[i for i in 0..2 if 2 / i > 1]", "is 0"),
        ("1..2.5", "a whole number is needed"),
    ],
)
def test_nothing_is_dropped_or_filled_in(expression, cause):
    with pytest.raises(uavdsl.ModelError, match=cause):
        listed(expression, SETS)
