"""However an editor saves a file, it reads the same."""

import pytest

import uavdsl
from uavdsl.check import check_model

MODEL = '''"""A model."""
param top: m = 3 m
block capped(var x, param most):
    """A cap."""
    constraint below:
        x <= most

## How high.
## Above the base.
var x: m in 0 .. 9 m
if top > 0:
    use cap = capped(x, top)
else:
    constraint landed: x <= 0
maximize high: (x
  + 1 m)
'''

SAVED = {
    "plain": MODEL.encode(),
    "byte-order mark": MODEL.encode("utf-8-sig"),
    "UTF-16": MODEL.encode("utf-16"),
    "UTF-32": MODEL.encode("utf-32"),
    "CRLF": MODEL.replace("\n", "\r\n").encode(),
    "CR": MODEL.replace("\n", "\r").encode(),
    "tabs": MODEL.replace("    ", "\t").encode(),
    "no-break spaces": MODEL.replace(" ", "\xa0").encode(),
    "no last line end": MODEL.rstrip().encode(),
    "trailing spaces": MODEL.replace("\n", " \t\n").encode(),
    "blank lines": ("\n" + MODEL).replace("\n", "\n  \n\f\n").encode(),
    "comments": ("  # first\n" + MODEL).replace("\n", " # (\n# it's\n          # deep\n").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_reads_the_same(files, form):
    files({"model.uav": SAVED[form]})
    assert uavdsl.compile("model.uav").solve().objectives == {"high": 4}


def test_a_text_may_keep_its_byte_order_mark():
    assert uavdsl.compile_text("\ufeff" + MODEL).solve().objectives == {"high": 4}


@pytest.mark.parametrize("text", ["", "\n\n", "# only this", '"""Only this."""', 'block b(): "Only this."'])
def test_a_file_may_say_nothing(text):
    assert uavdsl.compile_text(text).size.variables == 0


def test_documentation_is_kept(files):
    files({"model.uav": MODEL})
    model = check_model("model.uav")
    assert (model.doc, model.variables[0].doc) == ("A model.", "How high.\nAbove the base.")


def test_statement_words_and_functions_are_free_as_names(solved):
    model = """
        param plan: real = 1
        let use = 2
        let count = count({1, 2, 3})
        let index = 4
        let höhe = 5
        measure solve: plan + use + count + index + höhe
    """
    assert solved(model) == {"solve": 15}
