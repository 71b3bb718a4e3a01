"""Measures the speed targets as whole processes, side by side. Exits with 1 if one is missed."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

PEERS = Path(__file__).resolve().parent / "peers"
PYTHON, UAVDSL = [sys.executable], [sys.executable, "-m", "uavdsl"]
GIGABYTE = 1e9

RELATION = """
set A
set B
set R: (A, B)
var x[A]: binary
var y[R]: real in 0 .. 1
constraint served[b in B]: sum(y[a, b] for a in A if (a, b) in R) >= 1
constraint opened[(a, b) in R]: y[a, b] <= x[a]
minimize cost: sum(x[a] for a in A)
"""

# Runs a peer, then prints its size. This is never timed.
COUNT = """
import runpy, sys
sys.argv.pop(0)
names = runpy.run_path(sys.argv[0])
matrix = names["matrix"] if "matrix" in names else names["model"].matrices.A
print(*matrix.shape, matrix.count_nonzero())
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory: float


def run(
    command: list[str], environment: dict[str, str], allowed: tuple[int, ...] = (0,), is_quiet: bool = False
) -> Cost:
    started = time.perf_counter()
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL if is_quiet else None, env=environment
    )
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in allowed:
        sys.exit(f"failed: {' '.join(command)}")
    return Cost(time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))


def measure(commands: dict[str, list[str]], runs: int, folder: Path) -> dict[str, Cost]:
    """The medians of alternating runs. A first round, not counted, compiles the bytecode as an install does."""
    environment = os.environ | {"PYTHONPYCACHEPREFIX": str(folder / "bytecode"), "PYTHONDONTWRITEBYTECODE": ""}
    rounds = [{name: run(command, environment) for name, command in commands.items()} for _ in range(runs + 1)][1:]
    return {
        name: Cost(
            statistics.median(each[name].seconds for each in rounds),
            statistics.median(each[name].memory for each in rounds),
        )
        for name in commands
    }


def sweep(side: int, fleet: int, horizon: int) -> list[str]:
    cells = f"{{i for i in grid(square({10 * side} m, (-5 m, -5 m)), spacing = 10 m) if ground_dist(i, base) > 0 m}}"
    settings = f"--set=Cells={cells}", f"--set=fleet={fleet}", f"--set=horizon={horizon}"
    return [*UAVDSL, "compile", "published.sweep_cover", *settings]


def peer(name: str, *shape: int) -> list[str]:
    return [str(PEERS / f"sweep_{name}.py"), *map(str, shape)]


def relation(folder: Path, count: int) -> list[str]:
    model, pairs = folder / "relation.uav", folder / f"pairs_{count}.csv"
    model.write_text(RELATION)
    pairs.write_text("a,b\n" + "".join(f"{b * 7919 % count + 1},{b}\n" for b in range(1, count + 1)))
    return [*UAVDSL, "compile", str(model), f"--set=A=1..{count}", f"--set=B=1..{count}", f"--data=R={pairs}"]


def size_of(command: list[str]) -> tuple[int, ...]:
    """Rows, columns and non-zeros."""
    size = json.loads(subprocess.run([*command, "--json", "-"], capture_output=True, check=True).stdout)["size"]
    return size["constraints"], size["variables"], size["nonzeros"]


def size_of_peer(arguments: list[str]) -> tuple[int, ...]:
    return tuple(map(int, subprocess.check_output([*PYTHON, "-c", COUNT, *arguments]).split()))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="timed runs of each command (default 5)")
    runs, shape, tenth = max(1, parser.parse_args().runs), (40, 5, 20), (13, 5, 21)
    size, small = size_of(sweep(*shape)), size_of(sweep(*tenth))
    for name in ("linopy", "scipy"):
        if (built := size_of_peer(peer(name, *shape))) != size:
            sys.exit(f"the {name} peer has {built} rows, columns and non-zeros, and uavdsl has {size}")
    growth = size[2] / small[2]
    print("All three build {:,} rows, {:,} columns and {:,} non-zeros.".format(*size))
    print(f"The small sweep has {growth:.2f} times fewer non-zeros.\n")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        commands = {
            "sweep": sweep(*shape),
            "linopy by hand": PYTHON + peer("linopy", *shape),
            "scipy by hand": PYTHON + peer("scipy", *shape),
            "small sweep": sweep(*tenth),
            "100,000 pairs": relation(folder, 100_000),
            "10,000 pairs": relation(folder, 10_000),
            "check": [*UAVDSL, "check", "connected_cover"],
            "import linopy": [*PYTHON, "-c", "import linopy"],
        }
        costs = measure(commands, runs, folder)
    for name, cost in costs.items():
        print(f"{name:<16}{cost.seconds:7.2f} s{cost.memory / GIGABYTE:7.2f} GB")

    def ratio(field: str, over: str, under: str) -> tuple[str, float]:
        return f"{field}: {over} / {under}", getattr(costs[over], field) / getattr(costs[under], field)

    targets = [
        (*ratio("seconds", "sweep", "linopy by hand"), 1.0),
        ("GB: sweep", costs["sweep"].memory / GIGABYTE, 1.0),
        *((*ratio(field, "sweep", "small sweep"), 1.2 * growth) for field in ("seconds", "memory")),
        *((*ratio(field, "100,000 pairs", "10,000 pairs"), 12.0) for field in ("seconds", "memory")),
        ("GB: 100,000 pairs", costs["100,000 pairs"].memory / GIGABYTE, 1.0),  # dense, even as bits, is 1.25
        (*ratio("seconds", "check", "import linopy"), 0.5),
    ]
    print("\n{:<42}{:6.2f}".format(*ratio("seconds", "sweep", "scipy by hand")))
    for name, value, limit in targets:
        print(f"{name:<42}{value:6.2f}  at most {limit:5.2f}  {'pass' if value <= limit else 'MISS'}")
    return int(any(value > limit for _, value, limit in targets))


if __name__ == "__main__":
    sys.exit(main())
