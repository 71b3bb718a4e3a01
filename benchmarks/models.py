"""Measures the bundled models as whole processes. Exits with 1 if one misses its target or is not proven optimal."""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

from compile import GIGABYTE, UAVDSL, run

MODELS = ("connected_cover", "mobile_cover", "disaster_relief", "fleet_routes", "sweep_cover", "sweep_moves")
MOST_MEMORY = 2 * GIGABYTE
IMPORTS = "from std.geometry import clustered, grid, random_walk, random_waypoint, square"


def mobile(side: int, sensors: int, steps: int, reach: int) -> tuple[str, str, list[str]]:
    lines = [
        f"Sites = grid(square(100 m), 100 m / {side}, [10 m, 25 m, 45 m])",
        f"Sensors = random_waypoint(square(100 m), {sensors}, {steps}, 2 s, 2 m/s, 8 m/s)",
        f"comm_range = {reach} m",
        "solve measured: cost",
    ]
    return "mobile_cover", f"{3 * side**2} sites, {sensors} sensors, {steps} steps", lines


def routes(side: int) -> tuple[str, str, list[str]]:
    lines = [f"Sites = grid(square(80 m, (10 m, 10 m)), 80 m / {side}, [45 m])", "solve measured: distance"]
    return "fleet_routes", f"{side**2} sites, 5 sensors, 7 steps", lines


def relief(users: int, rate: int) -> tuple[str, str, list[str]]:
    lines = [
        f"Users = clustered(square(500 m), {users}, 6, 50 m)",
        f"user_rate = {rate} Mbps",
        "solve measured: drones",
    ]
    return "disaster_relief", f"{users} users at {rate} Mbps", lines


def sweep(side: int, place: str, fleet: int, topology: str, model: str = "sweep_cover") -> tuple[str, str, list[str]]:
    at = 0 if place == "corner" else (side - 1) // 2 * 10
    lines = [
        f"base = ({at} m, {at} m)",
        f"Cells = {{c for c in grid(square({10 * side} m, (-5 m, -5 m)), 10 m) if ground_dist(c, base) > 0 m}}",
        f"fleet = {fleet}",
        f'topology = "{topology}"',
        f"solve measured: {'covered' if model == 'sweep_cover' else 'moves'}",
    ]
    return model, f"{side} x {side}, {place}, {fleet} drones, {topology}", lines


LARGER = [
    mobile(3, 8, 5, 40),
    mobile(4, 5, 2, 30),
    routes(4),
    routes(6),
    relief(50, 50),
    relief(200, 5),
    sweep(8, "corner", 2, "chain"),
    sweep(7, "centre", 3, "chain"),
    sweep(7, "centre", 2, "tree"),
    sweep(5, "centre", 2, "chain", "sweep_moves"),
]


def is_met(label: str, arguments: list[str], seconds: float, folder: Path) -> bool:
    output = folder / "result.json"
    command = [*UAVDSL, "compile", *arguments, "--solve", f"--time-limit={seconds}", f"--json={output}"]
    cost, status = run(command, dict(os.environ)), json.loads(output.read_text())["status"]
    met = status == "optimal" and cost.seconds <= seconds and cost.memory <= MOST_MEMORY
    figures = f"{cost.seconds:6.1f} s of {seconds:2.0f}{cost.memory / GIGABYTE:6.2f} GB"
    print(f"{label:<52}{figures}  {status:<9}{'pass' if met else 'MISS'}", flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", metavar="TEXT", help="run the cases whose label holds this")
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        cases = [(f"{model}: default", [model], 10) for model in MODELS]
        for number, (model, size, lines) in enumerate(LARGER):
            path = folder / f"case_{number}.uav"
            path.write_text("\n".join([f"extends models.{model}", IMPORTS, *lines, ""]))
            cases.append((f"{model}: {size}", [str(path), "--goal=measured"], 60))
        met = [is_met(*case, folder) for case in cases if only in case[0]]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
