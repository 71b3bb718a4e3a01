"""Seeded scenarios of the papers' kinds, at any size, as the text of `.uav` files."""

import math
from dataclasses import dataclass
from pathlib import Path

_IMPORTS = "from std.geometry import clustered, grid, random_walk, random_waypoint, square, uniform"
_ALTITUDES = "[10 m, 25 m, 45 m]"


@dataclass(frozen=True)
class Scenario:
    label: str
    text: str
    goal: str

    def arguments(self, folder: Path) -> list[str]:
        """For `uavdsl compile`, with the file written into a folder."""
        (path := folder / "scenario.uav").write_text(self.text)
        return [str(path), f"--goal={self.goal}"]


def _scenario(model: str, size: str, goal: str, *lines: str) -> Scenario:
    return Scenario(f"{model}: {size}", "\n".join([f"extends models.{model}", _IMPORTS, *lines, ""]), goal)


def cover(side: int, targets: int, width: int = 100) -> Scenario:
    """The targets keep within what the highest sites can see."""
    return _scenario(
        "connected_cover",
        f"{3 * side**2} sites, {targets} targets",
        "front",
        f"Sites = grid(square({width} m), {width} m / {side}, {_ALTITUDES})",
        f"Targets = uniform(square({width} m), {targets}, seed = {side + targets})",
    )


def mobile(side: int, sensors: int, steps: int, goal: str = "columns", reach: int = 30, width: int = 100) -> Scenario:
    return _scenario(
        "mobile_cover",
        f"{3 * side**2} sites, {sensors} sensors, {steps} steps",
        goal,
        f"Sites = grid(square({width} m), {width} m / {side}, {_ALTITUDES})",
        f"Sensors = random_waypoint(square({width} m), {sensors}, {steps}, 2 s, 1 m/s, 5 m/s, 1, {side + sensors})",
        f"comm_range = {reach} m",
    )


def routes(side: int, sensors: int = 5, width: int = 100, model: str = "fleet_routes") -> Scenario:
    """The sites are the inner crossings of a grid, as in the paper."""
    spacing = f"{width} m / {side + 1}"
    return _scenario(
        model,
        f"{side**2} sites, {sensors} sensors, 7 steps",
        "distance",
        f"Sites = grid(square({side} * {spacing}, ({spacing} / 2, {spacing} / 2)), {spacing}, [45 m])",
        f"Sensors = random_walk(square({width - 20} m, (10 m, 10 m)), {sensors}, 7, 2 s, 5 m/s, {side + sensors})",
    )


def relief(users: int, rate: int = 5, width: int = 500) -> Scenario:
    return _scenario(
        "disaster_relief",
        f"{users} users at {rate} Mbps, {math.ceil(0.4 * users)} sites",
        "fewest",
        f"Users = clustered(square({width} m), {users}, {round(6 * (width / 500) ** 2)}, 50 m)",
        f"user_rate = {rate} Mbps",
    )


def sweep(side: int, place: str, fleet: int, topology: str = "chain", horizon: int = 4, share: float = 0) -> Scenario:
    """`sweep_cover`; or, given a share, `sweep_moves`."""
    at = 0 if place == "corner" else (side - 1) // 2 * 10
    return _scenario(
        "sweep_moves" if share else "sweep_cover",
        f"{side} x {side}, {place}, {fleet} drones, {topology}",
        "fewest" if share else "most",
        f"base = ({at} m, {at} m)",
        f"Cells = {{c for c in grid(square({10 * side} m, (-5 m, -5 m)), 10 m) if ground_dist(c, base) > 0 m}}",
        f"fleet = {fleet}",
        f"horizon = {horizon}",
        f'topology = "{topology}"',
        *[f"share = {share}"] * bool(share),
    )
