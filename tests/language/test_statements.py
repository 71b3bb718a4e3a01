import pytest

import uavdsl


def test_the_order_of_statements_does_not_matter(solved):
    assert solved("maximize total: x\nvar x: int in 0 .. top\nlet top = 2 * n\nparam n = 1.75") == {"total": 3}


def test_a_bound_may_depend_on_the_index(solved):
    model = """
        param top[i in 1..3]: m = i * 10 m
        var height[i in 1..3 if i != 2]: m in 0 .. top[i]
        maximize total: sum(height)
    """
    assert solved(model) == {"total": 40}


def test_an_input_takes_a_value_by_index(solved):
    model = """
        set S = 1..2
        param cost[S]: real = 9
        cost[i in S] = i * i
        measure it[i in S]: cost[i]
    """
    assert solved(model) == {"it": {"1": 1, "2": 4}}
    assert solved(model, cost=3) == {"it": {"1": 3, "2": 3}}


@pytest.mark.parametrize(
    ("declaration", "good", "bad"),
    [
        ("real in 0 .. 1", "0.5", "1.5"),
        ("m > 0 <= 1 km", "1000 m", "0 m"),
        ("int", "2.0", "2.5"),
        ('text in {"a", "b"}', '"b"', '"c"'),
    ],
)
def test_limits(solved, codes, declaration, good, bad):
    assert solved(f"param p: {declaration}\nmeasure it: p == {good}", p=good) == {"it": True}
    assert codes(f"param p: {declaration}", p=bad) == ["REQUIREMENT"]


def test_a_subset_and_a_member_stay_in_their_set(codes):
    model = 'set S = {"a"}\nset T: S = {"b"}\nparam p: S = "c"\nset R: (S, S) = {("a", "d")}'
    assert codes(model) == ["OUTSIDE_SET"] * 3


@pytest.mark.parametrize(
    "tail", ['for i in 1..3, "{i} of {2 * 1 m} {{x}}"', ', "{i} of {2 * 1 m} {{x}}" for i in 1..3']
)
def test_a_requirement_names_the_member(tail):
    with pytest.raises(uavdsl.ModelError, match=r"E603: 3 of 2 m \{x\}"):
        uavdsl.compile_text(f"require i < 3 {tail}")


def test_a_false_constraint_on_data_is_infeasible():
    result = uavdsl.compile_text('constraint small[i in 1..2]: i < 2, "{i} is large"').solve()
    assert result.status == "infeasible"
    assert [(each.constraint, each.index, each.message) for each in result.conflict] == [("small", [2], "2 is large")]


def test_no_limit_makes_no_row():
    model = "param top: m\nvar x: m >= 0\nconstraint low: x <= top"
    assert [uavdsl.compile_text(model, top=top).size.constraints for top in ("1 m", "inf")] == [1, 0]


def test_an_objective_is_an_expression_and_a_measure_need_not_be_linear(solved):
    model = """
        var on[1..3]: binary
        maximize total: sum(i * on[i] for i in 1..3)
        constraint small: total <= 4
        measure square: total^2
        measure chosen: count({i for i in 1..3 if on[i]})
        measure used[i in 1..2]: "yes" if on[i] else "no"
    """
    assert solved(model) == {"total": 4, "square": 16, "chosen": 2, "used": {"1": "yes", "2": "no"}}


@pytest.mark.parametrize(("size", "total"), [(1, 1), (2, 2), (3, 7)])
def test_one_branch_applies(solved, size, total):
    model = """
        param size: int
        if size == 1:
            var x: binary
        elif size <= 2:
            var x: int in 0 .. 9
            constraint cap: x <= 2
        else:
            let x = 7 / (size - 2)
        maximize total: x
    """
    assert solved(model, size=size) == {"total": total}


def test_a_function_serves_any_unit_and_decisions(solved):
    model = """
        def clamp(value, most, least = 0) = max(least, min(value, most))
        def total(values, S) = sum(values[i] for i in S)
        def loss(d: m) -> dB = 20 dB * log10(d / 1 m)
        def size(Places: points) = count(Places)
        measure places: size({(0 m, 0 m)})
        var x[1..2]: m in 0 .. 9 m
        maximize high: clamp(total(x, 1..2), most = 5 m)
        measure late: clamp(3 s, 1 min)
        measure faint: loss(0.1 km)
    """
    assert solved(model) == pytest.approx({"places": 1, "high": 5, "late": 3, "faint": 40})


def test_a_host_function_works_in_the_declared_units(solved):
    model = """
        def delay(d: km, p: point) -> min = 0 s
        measure it: sum(delay(i * 500 m, (0 m, 3 m)) for i in 1..2)
    """
    assert solved(model) == {"it": 0}
    assert solved(model, delay=lambda d, p: d * p[:, 1]) == {"it": 270}


def test_a_host_function_that_fails_or_has_no_def(codes):
    assert codes("def f(x: real) -> real\nrequire f(1) > 0", f=lambda x: x.absent) == ["HOST_FUNCTION"]
    assert codes("", f=abs) == ["HOST_FUNCTION"]


def test_a_strict_comparison_is_exact_on_whole_numbers_and_takes_a_margin_on_reals(solved):
    model = """
        var n: int in 0 .. 9
        var x: m in 0 .. 9 m
        constraint whole: n < 5 and n != 4
        constraint near: margin(x < 5 m, 1 cm)
        maximize total: n + x / 1 m
    """
    assert solved(model) == pytest.approx({"total": 7.99})
