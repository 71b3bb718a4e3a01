"""What the methods did, for the progress line and the result."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


@dataclass
class Journal:
    methods: dict[str, None] = field(default_factory=dict)  # in the order in which they first ran
    notes: dict[str, None] = field(default_factory=dict)
    seconds: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    rounds: int = 0  # of column generation
    columns: int = 0
    subproblems: int = 0
    distinct: int = 0
    pricing: dict[str, None] = field(default_factory=dict)

    def ran(self, method: str) -> None:
        self.methods[method] = None

    def note(self, text: str) -> None:
        self.notes[text] = None

    @contextmanager
    def timing(self, work: str) -> Iterator[None]:
        started = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[work] += time.perf_counter() - started
