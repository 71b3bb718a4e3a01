"""Regions, points and tracks made from a few numbers: the Python behind `std.native`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from uavdsl.arrays import Floats

MOST_POINTS = 20_000_000


class ArgumentError(Exception):
    def __init__(self, argument: str, cause: str, fix: str) -> None:
        self.argument, self.cause, self.fix = argument, cause, fix


@dataclass(frozen=True)
class Region:
    west: float
    south: float
    east: float
    north: float

    def __str__(self) -> str:
        return f"the region from ({self.west:g} m, {self.south:g} m) to ({self.east:g} m, {self.north:g} m)"


@dataclass(frozen=True)
class Tracks:
    xyz: Floats  # by track, step and axis
    times: Floats


def _whole(argument: str, value: float, least: int = 0, most: float = MOST_POINTS) -> int:
    if not (least <= value <= most and value == round(value)):
        raise ArgumentError(argument, f"`{argument}` is {value:g}", f"give a whole number from {least} to {most:,.0f}")
    return round(value)


def _length(argument: str, value: float, may_be_zero: bool = False) -> float:
    if not (math.isfinite(value) and (value > 0 or (may_be_zero and value == 0))):
        raise ArgumentError(
            argument,
            f"`{argument}` is {value:g} m",
            f"give a finite length {'of at least' if may_be_zero else 'above'} 0 m",
        )
    return value


def _random(seed: float) -> np.random.RandomState:
    # numpy keeps this generator's stream fixed across its releases, which it does not promise for `default_rng`.
    return np.random.RandomState(_whole("seed", seed, most=2**32 - 1))


def _on_ground(xy: Floats) -> Floats:
    return np.concatenate([xy, np.zeros((*xy.shape[:-1], 1))], axis=-1)


def bounding_box(places: Floats, margin: float) -> Region:
    if not len(places):
        raise ArgumentError("places", "there is no point to put a region around", "give at least one")
    _length("margin", margin, may_be_zero=True)
    return Region(*(places[:, :2].min(axis=0) - margin), *(places[:, :2].max(axis=0) + margin))


def lattice(area: Region, spacing: float, altitudes: Floats) -> Floats:
    _length("spacing", spacing)
    ends = [(area.west, area.east), (area.south, area.north)]
    counts = [max(1, math.ceil(min((high - low) / spacing, 1e18) - 1e-9)) for low, high in ends]
    if (size := math.prod(counts) * len(altitudes)) > MOST_POINTS or max(counts) > MOST_POINTS:
        raise ArgumentError(
            "spacing", f"this grid has {size:,} points, and the limit is {MOST_POINTS:,}", "widen the spacing"
        )
    if not np.isfinite(altitudes).all() or len(set(altitudes)) < len(altitudes):
        raise ArgumentError("altitudes", "an altitude is repeated or `inf`", "give each once")
    axes = [
        (low + high) / 2 + (np.arange(count) - (count - 1) / 2) * spacing
        for (low, high), count in zip(ends, counts, strict=True)
    ]
    return np.stack(np.meshgrid(*axes, altitudes, indexing="ij"), axis=-1).reshape(-1, 3)


def scatter(area: Region, count: float, seed: float) -> Floats:
    size = (_whole("count", count), 2)
    return _on_ground(_random(seed).uniform((area.west, area.south), (area.east, area.north), size))


GENERATORS: dict[str, Callable[..., Any]] = {each.__name__: each for each in (bounding_box, lattice, scatter)}
