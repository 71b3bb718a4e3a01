import re
from pathlib import Path

import pytest

from uavdsl.bundled import PACKAGES, module_names

DOCS = Path(__file__).parents[2] / "docs"


def section(page, heading):
    return re.search(rf"^## [^\n]*`{heading}`.*?(?=^## |\Z)", (DOCS / page).read_text(), re.M | re.S)[0]


@pytest.mark.parametrize("module", module_names("std"))
def test_the_library_page_lists_just_what_a_module_has(module):
    declared = re.findall(r"^(?:def|block|let) (\w+)", (PACKAGES["std"] / f"{module}.uav").read_text(), re.M)
    assert sorted(re.findall(r"^\| `(\w+)", section("library.md", f"std.{module}"), re.M)) == sorted(declared)


@pytest.mark.parametrize("model", [name for name in module_names("models") if "." not in name])
def test_the_models_page_names_every_input_goal_and_figure(model):
    text = (PACKAGES["models"] / f"{model}.uav").read_text()
    names = re.findall(r"^(?:set|param|minimize|maximize|measure|solve) (\w+)", text, re.M)
    assert [name for name in names if f"`{name}`" not in section("models.md", model)] == []
