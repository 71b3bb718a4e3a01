import pytest

PICK = """
block pick(set Items, var on[Items]: binary, param most: int >= 0 = 1):
    constraint few: sum(on) <= most
    let size = count(Items)
"""


def test_each_instance_has_its_own_arguments_and_parts(solved):
    model = """
var on[1..2, 1..3]: binary
use row[r in 1..2] = pick(on = on[r, :], most = r)
use column[c in 1..3 if c > 1] = pick(on = on[:, c])
maximize total: sum(c * on[r, c] for r in 1..2, c in 1..3)
measure sizes: 10 * row[1].size + column[3].size
"""
    assert solved(PICK + model) == {"total": 6, "sizes": 32}


def test_a_set_is_inferred_from_a_sparse_slice(solved):
    model = """
var on[r in 1..3, c in 1..3 if c <= r]: binary
use row[r in 1..3] = pick(on = on[r, :])
measure size[r in 1..3]: row[r].size
"""
    assert solved(PICK + model) == {"size": {"1": 1, "2": 2, "3": 3}}


def test_a_set_is_inferred_from_a_relation(solved):
    model = """
        block graph(set Nodes, set links: (Nodes, Nodes)):
            let size = count(Nodes)
        set V = 1..4
        use g = graph(links = {(a, b) for a in V, b in V if a + b == 2})
        measure it: g.size
    """
    assert solved(model) == {"it": 4}


def test_an_argument_is_held_to_its_declaration(codes):
    assert codes(PICK + "var on[1..2]: binary\nuse p = pick(on = on, most = -1)") == ["REQUIREMENT"]
    assert codes(PICK + "var on[1..2]: real\nuse p = pick(on = on)") == ["TYPE"]


def test_a_block_takes_any_unit(solved):
    model = """
        block store(param full):
            var level: unit(full) in 0 .. full
        use pack = store(2 Wh)
        use card = store(1 kB)
        maximize total: pack.level / 1 J + card.level / 1 bit
    """
    assert solved(model) == pytest.approx({"total": 15200})


def test_blocks_nest_and_branch_per_instance(solved):
    model = """
        block cell(param top: int):
            var x: int in 0 .. 9
            if top > 2:
                constraint high: x <= top
            else:
                constraint low: x <= 0
        block line(param n: int):
            use cells[i in 1..n] = cell(top = i + 1)
        use lines[n in 2..3] = line(n)
        maximize total: sum(lines[n].cells[i].x for n in 2..3, i in 1..n)
    """
    assert solved(model) == {"total": 10}


@pytest.mark.parametrize("kind", ["", ": m"])
def test_an_optional_argument(solved, kind):
    model = f"""
        block capped(param top{kind} = none, set Only = none):
            var x: m in 0 .. 9 m
            if top != none:
                constraint below: x <= top
            let size = -1 if Only == none else count(Only)
        use free = capped()
        use held = capped(2 m, {{}})
        maximize total: free.x + held.x
        measure sizes: free.size + held.size
    """
    assert solved(model) == {"total": 11, "sizes": -1}


def test_no_instance_is_no_fault(solved):
    assert solved(PICK + "var on[1..0, 1..2]: binary\nuse p[r in 1..0] = pick(on = on[r, :])") == {}


def test_a_fault_in_a_block_is_reported_once(codes):
    assert codes("block b():\n  let a = typo\nuse one = b()\nuse two = b()") == ["UNKNOWN_NAME"]
