"""Sorties as MAVLink mission items."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import groupby

from uavdsl.export.flights import SLOWEST, Sortie
from uavdsl.export.globe import Globe


class Command(IntEnum):
    WAYPOINT = 16
    RETURN_TO_LAUNCH = 20
    LAND = 21
    TAKE_OFF = 22
    DELAY = 93
    CHANGE_SPEED = 178


class Frame(IntEnum):
    ABOVE_SEA = 0
    NO_POSITION = 2
    ABOVE_HOME = 3


@dataclass(frozen=True)
class Item:
    command: Command
    params: tuple[float, float, float, float | None] = (0, 0, 0, None)
    """A yaw of None leaves the heading to the autopilot."""
    place: tuple[float, float, float] = (0, 0, 0)
    """Latitude, longitude and height."""
    frame: Frame = Frame.ABOVE_HOME


def _order(command: Command, *params: float) -> Item:
    first, second, third, fourth = (*params, 0, 0, 0, 0)[:4]
    return Item(command, (first, second, third, fourth), frame=Frame.NO_POSITION)


def mission(sorties: Sequence[Sortie], start: float, top_speed: float, globe: Globe) -> list[Item]:
    """The items of a mission that is started at `start` on the fleet's clock."""
    items = []
    for sortie in sorties:
        if wait := round(sortie.launch - start, 3):
            items.append(_order(Command.DELAY, wait, -1, -1, -1))
        items += _aloft(sortie, top_speed, globe)
        # The drone is above home by now. A return lands it where it was armed, and so not on another drone.
        lat, lon, _ = items[-1].place
        is_last = sortie is sorties[-1]
        items.append(_order(Command.RETURN_TO_LAUNCH) if is_last else Item(Command.LAND, place=(lat, lon, 0)))
        start = sortie.landing
    return items


def _aloft(sortie: Sortie, top_speed: float, globe: Globe) -> list[Item]:
    stays = [list(fixes) for _, fixes in groupby(sortie.fixes[1:-1], lambda fix: fix.position)]
    degrees = globe.lonlat([stay[0].position for stay in stays])
    items, left, speed = [], None, None
    for stay, (lon, lat) in zip(stays, degrees, strict=True):
        time, position = stay[0]
        place = lat, lon, round(position[2], 3)
        if left is None:
            items.append(Item(Command.TAKE_OFF, place=place))
        elif (across := math.dist(left.position[:2], position[:2])) > 1e-3:
            needed = round(max(across / (time - left.time), min(SLOWEST, top_speed)), 4)
            if needed != speed:
                speed = needed
                items.append(_order(Command.CHANGE_SPEED, 1, speed, -1))  # over the ground, with any throttle
        if left is not None or position == sortie.work[0].position:
            items.append(Item(Command.WAYPOINT, (round(stay[-1].time - time, 3), 0, 0, None), place))
        left = stay[-1]
    return items
