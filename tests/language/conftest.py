from pathlib import Path
from textwrap import dedent

import pytest

import uavdsl


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Writes files into a new working folder."""
    monkeypatch.chdir(tmp_path)

    def write(contents):
        for name, content in contents.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(content if isinstance(content, bytes) else dedent(content).encode())

    return write


@pytest.fixture
def solved():
    """Every objective and measure of a model's optimum, by name."""

    def solve(text, **inputs):
        result = uavdsl.compile_text(dedent(text), **inputs).solve()
        assert result.status == "optimal"
        return result.objectives | result.measures

    return solve


@pytest.fixture
def codes():
    """The codes of the faults that compiling a model raises."""

    def compile_broken(text, **inputs):
        with pytest.raises(uavdsl.ModelError) as caught:
            uavdsl.compile_text(dedent(text), **inputs)
        return [diagnostic.code.name for diagnostic in caught.value.diagnostics]

    return compile_broken
