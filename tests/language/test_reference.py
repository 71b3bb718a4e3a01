"""Holds docs/language.md to the compiler."""

import re
from pathlib import Path

import pytest

from uavdsl.check.builtins import BUILTINS
from uavdsl.syntax.builder import RESERVED
from uavdsl.units import UNITS

PAGE = (Path(__file__).parents[2] / "docs" / "language.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```uav\n(.*?)```", PAGE, re.DOTALL)


def quoted_words(heading, pattern):
    section = PAGE.partition(f"# {heading}\n")[2].partition("\n#")[0]
    return set(re.findall(r"`(\w+)[^`]*`", " ".join(re.findall(pattern, section, re.MULTILINE))))


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_an_example_gives_what_its_comments_say(solved, example):
    stated = re.findall(r"^\w+ (\w+).*# is (\d+)$", example, re.MULTILINE)
    assert stated
    assert solved(example) == pytest.approx({name: float(value) for name, value in stated})


def test_the_functions():
    assert quoted_words("Built-in functions", r"^\|([^|]*)") == set(BUILTINS)


def test_the_units():
    assert quoted_words("Units", r"^\|.*") == set(UNITS)


def test_the_reserved_words():
    assert quoted_words("Reserved words", r"^`.*") == RESERVED
