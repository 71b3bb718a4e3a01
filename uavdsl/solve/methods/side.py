"""Work for the other cores, which starts only if the main search is not over in a moment."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

from uavdsl.solve.milp import Control


@contextmanager
def alongside(work: Callable[[Control], None], control: Control, delay: float) -> Iterator[None]:
    """Does nothing on one core, or inside another method's trial."""
    if control.cores < 2 or control.is_trial:
        yield
        return
    is_over = threading.Event()
    own = replace(control, threads=control.cores - 1, cancel=(*control.cancel, is_over))
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(lambda: is_over.wait(delay) or work(own))  # type: ignore[func-returns-value]
        try:
            yield
        finally:
            is_over.set()
    running.result()
