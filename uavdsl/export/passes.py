"""Where two drones come close, in continuous time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.export.flights import Fix, Flight, clock
from uavdsl.export.globe import Globe
from uavdsl.result import Position

_AT_ONCE = 32  # segments of one drone, which bounds the memory
_SLACK = 1e-3  # metres: sites that are just the separation apart are far enough
_OWNER, _START, _END, _PLACE, _VELOCITY = 0, 1, 2, slice(3, 6), slice(6, 9)


class Pass(NamedTuple):
    """The closest approach of two segments, which are both flown from `start` to `end`."""

    other: int
    start: float
    end: float
    distance: float
    time: float
    position: Position


def segments(owner: int, fixes: Sequence[Fix]) -> Floats:
    """A row for each: its owner, its start and end times, its first position and its velocity."""
    table = np.array([(time, *position) for time, position in fixes])
    change = np.diff(table, axis=0)
    lasts = change[:, 0] > 1e-9
    before, change = table[:-1][lasts], change[lasts]
    times = before[:, 0], before[:, 0] + change[:, 0]
    return np.column_stack([np.full(len(before), owner), *times, before[:, 1:], change[:, 1:] / change[:, :1]])


def passes(own: Floats, others: Floats, separation: float) -> Iterator[Pass]:
    """Exact: while both fly straight, the square of their distance is a parabola in time."""
    for first in range(0, len(own), _AT_ONCE):
        some = own[first : first + _AT_ONCE]
        rows, columns = np.nonzero(
            (some[:, None, _START] <= others[:, _END])
            & (others[:, _START] <= some[:, None, _END])
            & (some[:, None, _OWNER] != others[:, _OWNER])
        )
        one, other = some[rows], others[columns]
        start, end = np.maximum(one[:, _START], other[:, _START]), np.minimum(one[:, _END], other[:, _END])
        offset, drift = _at(one, start) - _at(other, start), one[:, _VELOCITY] - other[:, _VELOCITY]
        time = np.clip(start - (offset * drift).sum(1) / np.maximum((drift**2).sum(1), 1e-12), start, end)
        places = _at(one, time)
        distance = np.linalg.norm(places - _at(other, time), axis=1)
        for row in np.flatnonzero(distance < separation - _SLACK):
            x, y, z = places[row].tolist()
            yield Pass(int(other[row, _OWNER]), start[row], end[row], distance[row], time[row], (x, y, z))


def _at(rows: Floats, times: Floats) -> Floats:
    return rows[:, _PLACE] + rows[:, _VELOCITY] * (times - rows[:, _START])[:, None]


def close_passes(flights: Sequence[Flight], globe: Globe, separation: float) -> list[str]:
    """One warning for each encounter of two drones in the air, the closest first."""
    flown = [np.vstack([segments(n, each.fixes) for each in flight.sorties]) for n, flight in enumerate(flights)]
    found: list[tuple[int, Pass]] = []
    for number, own in enumerate(flown[:-1]):
        encounters: list[Pass] = []
        for each in sorted(passes(own, np.vstack(flown[number + 1 :]), separation)):
            if encounters and encounters[-1].other == each.other and each.start <= encounters[-1].end + 1e-6:
                last = encounters.pop()
                each = (each if each.distance < last.distance - _SLACK else last)._replace(end=max(each.end, last.end))
            encounters.append(each)
        found += [(number, each) for each in encounters]
    return [
        f"drones {flights[number].drone} and {flights[each.other].drone} pass {each.distance:.1f} m apart"
        f" at {clock(each.time)} at {globe.place(each.position)}: too close for a separation of {separation:g} m"
        for number, each in sorted(found, key=lambda pair: (round(pair[1].distance, 1), pair[1].time))
    ]
