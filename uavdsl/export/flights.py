"""A fleet's flights in continuous time."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from uavdsl.result import Position

SLOWEST = 1.0  # m/s; a shorter leg is flown at this speed, and the rest of its step is a hold


class Fix(NamedTuple):
    """Between two fixes a drone flies straight at a steady speed."""

    time: float
    position: Position


def later(fixes: list[Fix], seconds: float) -> list[Fix]:
    return [Fix(time + seconds, position) for time, position in fixes]


@dataclass
class Sortie:
    """From a take-off to the next landing. Where a part ends before the next starts, the drone holds."""

    out: list[Fix]
    """From the ground to the first site."""
    work: list[Fix]
    back: list[Fix]
    """From the last site to the ground."""

    @property
    def fixes(self) -> list[Fix]:
        fixes = self.out[:1]
        for fix in (*self.out, *self.work, *self.back):
            if fix.position != fixes[-1].position or fix.time > fixes[-1].time + 1e-6:
                fixes.append(fix)
        return fixes

    @property
    def launch(self) -> float:
        return self.out[0].time

    @property
    def landing(self) -> float:
        return self.back[-1].time


@dataclass
class Flight:
    """All that one drone does."""

    drone: str
    home: Position
    sorties: list[Sortie] = field(default_factory=list)


@dataclass
class Fleet:
    flights: list[Flight]
    """Of the drones that fly."""
    times: list[float]
    """Of each step. The clock starts at the first take-off or the first step, whichever is earlier."""
    speed: float
    warnings: list[str]


def clock(seconds: float) -> str:
    return f"T+{seconds:.1f} s"
