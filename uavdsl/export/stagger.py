"""Take-offs move earlier and landings later, until the flights out and home keep clear of other drones."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.export.flights import Fix, Flight, later
from uavdsl.export.options import Options
from uavdsl.export.passes import passes, segments

_SHORTEST_SLOT = 5  # seconds
_SPARE_SLOTS = 12  # tried beyond two for each drone


def stagger(flights: Sequence[Flight], options: Options) -> None:
    """No step moves: a drone waits at its first or last site. The nearest leaves home last and is back first."""
    if len(flights) < 2:
        return
    slot = max(_SHORTEST_SLOT, math.ceil(options.separation / options.climb_rate) + 1)
    waits = [float(slot * count) for count in range(2 * len(flights) + _SPARE_SLOTS)]
    sorties = [(owner, at, each) for owner, flight in enumerate(flights) for at, each in enumerate(flight.sorties)]
    settled = np.vstack([segments(owner, each.work) for owner, _, each in sorties])
    for owner, at, sortie in sorted(sorties, key=lambda entry: -entry[2].launch):
        room = sortie.launch - flights[owner].sorties[at - 1].landing if at else math.inf
        ways = [[*later(sortie.out, -wait), sortie.work[0]] for wait in waits if not wait or wait <= room]
        sortie.out = _clearest(owner, ways, settled, options.separation)
        settled = np.vstack([settled, segments(owner, sortie.out)])
    for owner, at, sortie in sorted(sorties, key=lambda entry: entry[2].landing):
        following = flights[owner].sorties[at + 1 :]
        room = following[0].launch - sortie.landing if following else math.inf
        ways = [[sortie.work[-1], *later(sortie.back, wait)] for wait in waits if not wait or wait <= room]
        sortie.back = _clearest(owner, ways, settled, options.separation)
        settled = np.vstack([settled, segments(owner, sortie.back)])


def _clearest(owner: int, ways: list[list[Fix]], settled: Floats, separation: float) -> list[Fix]:
    """The first way that meets no drone, or else the first that meets the fewest at the fewest places."""
    best, fewest = ways[0], math.inf
    for way in ways:
        met = passes(segments(owner, way), settled, separation)
        count = len({(each.other, *(round(part / separation) for part in each.position)) for each in met})
        if count < fewest:
            best, fewest = way, count
        if not count:
            break
    return best
