"""Measures the bundled models as whole processes. Exits with 1 if one misses its target or is not proven optimal."""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

from compile import GIGABYTE, UAVDSL, run
from scenarios import mobile, relief, routes, sweep

MODELS = ("connected_cover", "mobile_cover", "disaster_relief", "fleet_routes", "sweep_cover", "sweep_moves")
MOST_MEMORY = 2 * GIGABYTE

LARGER = [
    mobile(3, 8, 5, "compact", reach=40),
    mobile(4, 5, 2, "compact"),
    routes(4),
    routes(6),
    relief(50, 50),
    relief(200, 5),
    sweep(8, "corner", 2, "chain"),
    sweep(7, "centre", 3, "chain"),
    sweep(7, "centre", 2, "tree"),
    sweep(5, "centre", 2, horizon=3, share=1),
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
        met = [is_met(f"{model}: default", [model], 10, folder) for model in MODELS if only in f"{model}: default"]
        met += [is_met(each.label, each.arguments(folder), 60, folder) for each in LARGER if only in each.label]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
