import itertools
from contextlib import contextmanager

import pytest

import uavdsl
from uavdsl.errors import ModelError


@pytest.fixture
def write(tmp_path):
    def saved(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return saved


@pytest.fixture
def solved(write):
    """Solves a model that lies beside the files written."""
    numbers = itertools.count()
    return lambda text, **inputs: uavdsl.compile(write(f"model{next(numbers)}.uav", text), **inputs).solve()


@pytest.fixture
def refused():
    @contextmanager
    def expect(*words):
        with pytest.raises(ModelError) as caught:
            yield
        assert [word for word in words if word not in str(caught.value)] == [], str(caught.value)

    return expect
