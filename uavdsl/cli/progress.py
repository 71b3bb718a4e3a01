"""Live progress on standard error: one line that changes on a terminal, and a line now and then in a log."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from uavdsl.cli.printing import quantity
from uavdsl.result import Milestone

_SECONDS_BETWEEN_LINES = 2.0


@contextmanager
def live_progress(units: Mapping[str, str]) -> Iterator[Callable[[Milestone], None]]:
    def words(milestone: Milestone) -> str:
        unit = units[milestone.objective]
        best = "no solution yet" if milestone.best is None else f"best {quantity(milestone.best, unit)}"
        return f"{milestone.objective}: {best}" + f", bound {quantity(milestone.bound, unit)}" * (
            milestone.bound is not None
        )

    console = Console(stderr=True)
    if console.is_terminal:
        columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as display:
            task = display.add_task("solving", total=None)
            yield lambda milestone: display.update(task, description=words(milestone))
        return
    due = _SECONDS_BETWEEN_LINES / 2

    def log(milestone: Milestone) -> None:
        nonlocal due
        if milestone.seconds >= due:
            due = milestone.seconds + max(_SECONDS_BETWEEN_LINES, milestone.seconds / 10)
            print(f"{milestone.seconds:7.1f} s  {words(milestone)}", file=sys.stderr, flush=True)

    yield log
