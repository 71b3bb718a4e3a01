import uavdsl

BASE = """
    param top: int = 3
    var x: int in 0 .. 9
    constraint cap: x <= top
    maximize total: x
"""


def test_a_relative_import_starts_beside_its_file(solved, files):
    files({"lib/a.uav": "from ..b import two\nfrom .b import ten\nlet sum_ = two + ten", "lib/b.uav": "let ten = 10"})
    files({"b.uav": "let two = 2"})
    assert solved("from .lib.a import (sum_ as twelve,)\nmeasure it: twelve") == {"it": 12}


def test_the_first_folder_of_the_path_wins(solved, files):
    files({"one/shop/f.uav": "def f(x) = x + 1", "two/shop/f.uav": "def f(x) = x + 2"})
    assert solved("from shop.f import f\nmeasure it: f(0)", path=["two", "one"]) == {"it": 2}


def test_a_library_sees_its_own_names_alone(solved, codes, files):
    files({"lib.uav": "let k = 2\ndef scaled(x) = k * x\ndef nosy(x) = mine * x"})
    assert solved("from .lib import scaled\nlet k = 5\nmeasure it: scaled(k)") == {"it": 10}
    assert codes("from .lib import nosy\nlet mine = 1\nlet a = nosy(1)") == ["UNKNOWN_NAME"]


def test_an_import_brings_no_rows(files):
    files({"base.uav": BASE + "    def f(a) = a\n"})
    assert uavdsl.compile_text("from .base import f").size.variables == 0


def test_a_later_value_wins(solved, files):
    files({"base.uav": BASE, "middle.uav": "extends .base\ntop = 4"})
    assert solved("extends .middle") == {"total": 4}
    assert solved("extends .middle\ntop = 5") == {"total": 5}
    assert solved("extends .middle\ntop = 5", top=6) == {"total": 6}


def test_a_dropped_statement_may_be_replaced(solved, codes, files):
    files({"base.uav": BASE})
    assert solved("extends .base\ndrop cap") == {"total": 9}
    assert solved("extends .base\ndrop top\nlet top = 1") == {"total": 1}
    assert codes("extends .base\ndrop top") == ["UNKNOWN_NAME"]


def test_a_table_is_read_beside_the_file_that_names_it(solved, files):
    files({"far/base.uav": 'set S = read("s.csv")', "far/s.csv": "id\n1\n2\n", "s.csv": "id\n9\n"})
    assert solved("extends .far.base\nmeasure it: sum(S)") == {"it": 3}
    assert solved('extends .far.base\nS = read("s.csv")\nmeasure it: sum(S)') == {"it": 9}


def test_files_may_not_extend_each_other(codes, files):
    files({"a.uav": "extends .b", "b.uav": "extends .a"})
    assert codes("extends .a") == ["IMPORT_CYCLE"]
