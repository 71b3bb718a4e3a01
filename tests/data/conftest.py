from contextlib import contextmanager

import pytest

from uavdsl.data import read_table
from uavdsl.errors import ModelError


@pytest.fixture
def csv_table(tmp_path):
    """Reads text or bytes as a CSV file."""

    def read(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, "--data")

    return read


@pytest.fixture
def refused():
    """Expects one fault with this code and these words, and on this line of the file where one is given."""

    @contextmanager
    def expect(code, words, line=None):
        with pytest.raises(ModelError) as caught:
            yield
        (diagnostic,) = caught.value.diagnostics
        assert diagnostic.code is code
        assert words in str(diagnostic)
        if line is not None:
            assert diagnostic.place.line == line

    return expect
