import json
import signal
import threading
from dataclasses import replace
from pathlib import Path

import pytest

import uavdsl
from uavdsl.solve import other_solvers
from uavdsl.solve.columns import generation
from uavdsl.solve.columns.master import Master
from uavdsl.solve.columns.pricing import Pricer
from uavdsl.solve.highs import load, solve_with_highs
from uavdsl.solve.milp import Ending, Outcome

ROOT = Path(__file__).parents[2]
PACKING = ROOT / "examples" / "bin_packing" / "bin_packing.uav"
GOAL = "\nsolve columns: f with decompose = part\nsolve compact: f\n"

ASSIGNMENT = """
block worker(param hours: int):
    var does[1..6]: binary
    constraint day: sum((j + 1) * does[j] for j in 1..6) <= hours
use part[i in 1..3] = worker(8 + i)
constraint done[j in 1..6]: sum(part[i].does[j] for i in 1..3) == 1
minimize f: sum(sqrt(1 + (i * j * 5) % 7) * part[i].does[j] for i in 1..3, j in 1..6)
"""


def walks(start="== 1", more="", cost="p"):
    return f"""
block walk():
    var at[1..3, 1..3]: binary
    var leg[1..3, 1..3, 2..3]: binary
    structure path(1..3, at, leg)
    constraint start: sum(at[:, 1]) {start}
    constraint leave[p in 1..3, t in 2..3]: sum(leg[p, :, t]) == at[p, t - 1]
    constraint arrive[q in 1..3, t in 2..3]: sum(leg[:, q, t]) == at[q, t]
    {more}
use part[i in 1..2] = walk()
constraint visited: sum(part[i].at[3, 2] for i in 1..2) >= 1
minimize f: sum({cost} * part[i].at[p, t] for i in 1..2, p in 1..3, t in 1..3)
"""


def solved(text, **options):
    return uavdsl.compile_text(text + GOAL).solve("columns", **options)


@pytest.fixture
def spy(monkeypatch):
    """Records the arguments and the result of each call."""

    def watch(owner, name):
        calls, real = [], getattr(owner, name)

        def recorded(*arguments):
            calls.append((arguments, result := real(*arguments)))
            return result

        monkeypatch.setattr(owner, name, recorded)
        return calls

    return watch


def test_identical_instances_are_priced_once_and_handed_back_one_by_one(spy):
    priced = spy(Pricer, "price")
    result = uavdsl.compile(PACKING).solve()
    assert (result.status, result.objectives, result.proof) == ("optimal", {"crates": 11}, "column generation")
    assert (result.decomposition.subproblems, result.decomposition.distinct) == (29, 1)
    assert len(priced) == result.decomposition.rounds
    holds = result.values["load.holds"].values
    assert holds.sum(axis=0).tolist() == [5, 12, 8, 4]
    assert (holds @ [45, 36, 31, 14] <= 100 * result.values["load.used"].values).all()


def test_the_how_to_shows_the_example_as_it_is():
    assert PACKING.read_text() in (ROOT / "docs" / "decomposition.md").read_text()


def test_instances_that_differ_only_in_the_master_are_not_alike():
    assert solved(walks(cost="(p + i)")).decomposition.distinct == 2
    assert solved(walks() + "constraint first: part[1].at[2, 1]").decomposition.distinct == 2


def test_a_column_is_offered_to_the_others_that_it_fits(spy):
    offers = spy(Pricer, "adopt")
    assert solved(ASSIGNMENT).status == "optimal"
    assert {taken is None for _, taken in offers} == {False, True}
    for (pricer, shown, _), taken in offers:
        hours = 8 + int(pricer.subproblem.names[0][-2])
        assert (taken is not None) == (shown @ range(2, 8) <= hours)
        assert taken is None or (taken.toarray()[0] == shown).all()


def test_the_master_is_loaded_once(monkeypatch):
    loaded = []
    monkeypatch.setattr("uavdsl.solve.columns.master.load", lambda milp: loaded.append(milp) or load(milp))
    assert solved(ASSIGNMENT).decomposition.rounds > 3
    assert len(loaded) == 1


@pytest.mark.parametrize("threads", [None, 1, 2, 3])
def test_the_master_outlives_a_pricing_with_other_threads(spy, threads):
    solves = spy(Master, "solve")
    assert uavdsl.compile(PACKING).solve(threads=threads, plain=True).status == "optimal"
    assert all(found is not None for _, found in solves)


def test_subproblems_are_priced_at_the_same_time(monkeypatch):
    together, price = threading.Barrier(3), Pricer.price

    def waiting(*arguments):
        together.wait(60)
        return price(*arguments)

    monkeypatch.setattr(Pricer, "price", waiting)
    assert solved(ASSIGNMENT, threads=3).status == "optimal"


@pytest.mark.parametrize("most", [1, 2])
def test_columns_per_round(spy, most):
    added = spy(Master, "add")
    assert solved(walks(), columns_per_round=most).objectives == {"f": 8}
    assert max(count for _, count in added) == most


@pytest.mark.parametrize(
    ("options", "pricing"),
    [({}, "path"), ({"pricing": "path"}, "path"), ({"pricing": "milp"}, "milp"), ({"plain": True}, "milp")],
)
def test_the_choice_of_pricing(options, pricing):
    result = solved(walks(), **options)
    assert (result.status, result.objectives, result.decomposition.pricing) == ("optimal", {"f": 8}, [pricing])


@pytest.mark.parametrize(
    ("text", "optimum", "note"),
    [
        (walks(more="constraint restless: sum(at[1, :]) <= 1"), 11, "rules out a path"),
        (walks(start="<= 1"), 5, "allows more than the paths"),
    ],
    ids=["stricter", "looser"],
)
def test_a_body_that_contradicts_its_path_is_priced_by_milp(text, optimum, note):
    result = solved(text)
    assert (result.status, result.objectives) == ("optimal", {"f": optimum})
    assert any(note in each and each.startswith("model.uav:5:") for each in result.notes)
    assert all(each.bound is None or each.bound <= optimum for each in result.history)


def test_a_path_in_doubt_gives_no_bound_when_its_milp_is_stopped(monkeypatch):
    def stopping(milp, control, start):
        is_pricing = len(milp.cost) == 27
        return Outcome(Ending.STOPPED) if is_pricing else solve_with_highs(milp, control, start)

    monkeypatch.setattr("uavdsl.solve.equipment.Methods", lambda **_: stopping)
    result = solved(walks(start="<= 1"))
    assert (result.status, result.objectives) == ("optimal", {"f": 5})


def test_a_stopped_pricing_counts_by_its_bound_and_not_by_its_solution(monkeypatch):
    optimum = uavdsl.compile_text(ASSIGNMENT).solve().objectives["f"]

    def stopping(milp, control, start):
        bound = solve_with_highs(milp, control).bound
        if len(milp.cost) > 6:
            return Outcome(Ending.STOPPED)
        poor = solve_with_highs(replace(milp, cost=milp.cost + 0.9), control).x
        return Outcome(Ending.STOPPED, poor, bound)

    monkeypatch.setattr(other_solvers, "solve_with_highs", stopping)
    result = solved(ASSIGNMENT, plain=True)
    assert result.status in ("feasible", "unknown")
    assert max(each.bound for each in result.history) <= optimum + 1e-6


def test_an_integer_master_with_no_solution_does_not_make_the_model_infeasible(spy):
    searches = spy(generation, "solve_with_highs")
    result = solved("""
block piece():
    var n: int in 0 .. 4
use part[i in 1..2] = piece()
constraint odd: part[1].n + part[2].n == 5
minimize f: part[1].n + part[2].n
""")
    assert [outcome.ending for _, outcome in searches] == [Ending.INFEASIBLE]
    assert (result.status, result.objectives) == ("optimal", {"f": 5})


def test_tiny_prices_on_a_free_variable_are_no_proof_of_infeasibility():
    result = solved("""
block piece():
    var b: binary
use part[i in 1..2] = piece()
var y: real >= 0
var z: real >= 0
constraint near: 0.00001 * y + part[1].b + part[2].b >= 3
constraint far: 0.00001 * z >= y
maximize f: part[1].b
""")
    assert (result.status, result.objectives) == ("optimal", {"f": 1})


@pytest.mark.parametrize("plain", [False, True])
def test_an_infeasible_subproblem_is_named(plain):
    text = """
block piece(param total: int):
    var a: int in 0 .. 9
    var b: int in 0 .. 9
    constraint made: 3 * a + 5 * b == total
use part[i in {"low", "high"}] = piece(8 if i == "low" else 7)
minimize f: part["low"].a
"""
    result = solved(text, plain=plain)
    assert result.status == "infeasible"
    assert "the subproblem `part[high]` has no solution, even by itself" in result.notes


def test_an_unbounded_master_is_an_unbounded_model():
    assert solved(ASSIGNMENT.replace("minimize f: ", "var y: real\nminimize f: y + ")).status == "unbounded"


def test_a_use_with_no_instances():
    text = "block b():\n    var x: binary\nuse part[i in 1..0] = b()\nvar y: int in 2 .. 3\nminimize f: y"
    assert solved(text).objectives == {"f": 2}


def test_a_front_by_columns_is_the_compact_one():
    problem = uavdsl.compile_text(f"""{ASSIGNMENT}
minimize g: sum(part[3].does)
solve columns: pareto(f, g) with decompose = part
solve compact: pareto(f, g)
""")
    by_columns, compact = ([each.objectives for each in problem.solve(goal).front] for goal in ("columns", "compact"))
    assert by_columns == [pytest.approx(each) for each in compact]


def test_the_result_keeps_the_rounds_and_the_times():
    shown = []
    result = solved(ASSIGNMENT, progress=shown.append)
    rounds, columns = zip(*((each.round, each.columns) for each in result.history), strict=True)
    assert set(rounds) == {each.round for each in shown} == set(range(1, result.decomposition.rounds + 1))
    assert list(columns) == sorted(columns)
    assert columns[-1] == result.decomposition.columns
    assert {"master", "pricing", "relaxation"} <= set(json.loads(result.to_json())["decomposition"]["seconds"])
    assert result.methods[0] == "column generation"


def test_ctrl_c_keeps_the_best_plan_and_bound():
    text = """
block piece():
    var n: int in 0 .. 3
    var on: binary
    constraint opened: n <= 3 * on
use part[i in 1..3] = piece()
constraint enough: sum(part[i].n for i in 1..3) >= 4
minimize f: sum(pi * part[i].on + part[i].n for i in 1..3)
"""
    seen = []

    def interrupt(milestone):
        if milestone.best is not None and not seen:
            seen.append(milestone)
            signal.raise_signal(signal.SIGINT)

    result = solved(text, progress=interrupt)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert (result.objectives["f"], result.bound) == pytest.approx((seen[0].best, seen[0].bound))
    assert result.bound < result.objectives["f"]


@pytest.mark.parametrize(
    ("model", "objective", "inputs"),
    [
        ("mobile_cover", "cost", {"comm_range": "45 m"}),
        ("published.fleet_routes", "distance", {"fleet": 5}),
    ],
)
def test_the_bundled_models_agree_with_their_compact_goals(model, objective, inputs):
    problem = uavdsl.compile(model, **inputs)
    by_columns, compact = (problem.solve(goal, gap=0) for goal in ("columns", "compact"))
    assert by_columns.decomposition.rounds
    assert by_columns.status == compact.status == "optimal"
    assert by_columns.objectives[objective] == pytest.approx(compact.objectives[objective])
