"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from uavdsl.errors import Code, ModelError, fault


def _unwritable(path: Path, reason: str | None) -> ModelError:
    return fault(
        Code.UNWRITABLE, str(path), f"cannot write this file: {reason}", "name a file in a folder that you may write to"
    )


def ensure_writable(path: Path) -> None:
    """Refuses a path before the work that it is to hold is done."""
    if os.path.isdir(path):
        raise _unwritable(path, "it is a folder")
    if not os.path.exists(path) or os.path.isfile(path):
        try:
            tempfile.TemporaryFile(dir=Path(os.path.realpath(path)).parent).close()
        except OSError as error:
            raise _unwritable(path, error.strerror) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only if all goes well."""
    target = Path(os.path.realpath(path))
    is_stream = os.path.exists(path) and not os.path.isfile(path)  # a pipe or a device is written to, not replaced
    try:
        with tempfile.TemporaryDirectory(dir=None if is_stream else target.parent, prefix=".uavdsl-") as folder:
            draft = Path(folder, path.name)
            yield draft
            if is_stream:
                path.write_bytes(draft.read_bytes())
                return
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from None
