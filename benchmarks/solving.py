"""Measures the solving methods on seeded instances, beside `--plain`. Exits with 1 if a target is missed."""

import argparse
import json
import os
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from compile import GIGABYTE, UAVDSL, run
from scenarios import Scenario, cover, mobile, relief, routes, sweep

_BACKBONE = """
from std.geometry import square, uniform
from std.network import connected
let Nodes = uniform(square(100 m), 57, seed = 4)
let rank[v in Nodes, w in Nodes] = sum(dist(v, u) < dist(v, w) for u in Nodes)
let nearest_before[v in Nodes] = min(dist(v, w) for w in Nodes if w < v, default = 0 m)
let Links = {(v, w) for v in Nodes, w in Nodes if w < v and (rank[v, w] <= 1 or dist(v, w) == nearest_before[v])}
    union {(v, w) for v in Nodes, w in Nodes if w < v and rank[v, w] + rank[w, v] <= 5}
var chosen[Nodes]: binary
constraint dominated[v in Nodes]: chosen[v] or any(chosen[w] for w in Nodes if (v, w) in Links or (w, v) in Links)
use backbone = connected(on = chosen, links = Links)
minimize total: sum(chosen)
""".replace("\n    union", " union")

LARGEST = [
    Scenario("a connected dominating set: 57 nodes", _BACKBONE, "total"),
    *(cover(*size) for size in ((6, 5), (7, 5), (7, 15), (6, 50), (7, 50), (8, 25), (10, 10), (10, 50))),
    *(
        mobile(*size)
        for size in ((4, 5, 3), (5, 5, 4), (5, 50, 10), (7, 25, 10), (8, 25, 10), (9, 15, 10), (10, 10, 10))
    ),
    *(routes(*size) for size in ((8, 5), (8, 20), (12, 5))),
    *(relief(users) for users in (500, 1000)),
    *(
        sweep(*size)
        for size in ((7, "centre", 2), (8, "centre", 2), (7, "corner", 3), (8, "corner", 3), (8, "centre", 3))
    ),
    *(sweep(side, "corner", 3, "tree") for side in (7, 8)),
    sweep(6, "corner", 2, share=0.8),
    sweep(7, "centre", 2, horizon=6, share=1),
]
TABLE_I = [
    mobile(side, sensors, 10)
    for side, most in {5: 50, 6: 50, 7: 50, 8: 25, 9: 15, 10: 10}.items()
    for sensors in range(5, most + 1, 5)
]
TABLE_3 = [sweep(side, place, fleet) for fleet in (2, 3) for place in ("corner", "centre") for side in (5, 6, 7, 8)]
# Ten times the sites or cells, on ten times the area.
TENFOLD = [
    cover(32, 50, width=320),
    mobile(32, 10, 10, width=320),
    relief(10_000, width=1580),
    routes(26, width=300),
    sweep(38, "centre", 3, "tree", horizon=10),
    sweep(38, "centre", 3, "tree", horizon=10, share=0.08),
]
SMALL = ["connected_cover", "mobile_cover", "disaster_relief", "fleet_routes", "sweep_cover", "sweep_moves"]


@dataclass(frozen=True)
class Run:
    process: float
    memory: float
    result: dict

    @property
    def solving(self) -> float:
        return self.result["seconds"]["solve"]

    @property
    def is_proven(self) -> bool:
        return self.result["status"] == "optimal"

    @property
    def values(self) -> list[float]:
        points, names = self.result["front"] or [self.result], self.result["goal"]["objectives"]
        return [round(point["objectives"][name], 3) for point in points for name in names]


def solve(scenario: Scenario | str, *flags: str) -> Run:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        model = [scenario] if isinstance(scenario, str) else scenario.arguments(folder)
        command = [*UAVDSL, "compile", *model, "--solve", f"--json={folder / 'result.json'}", *flags]
        cost = run(command, dict(os.environ), allowed=(0, 4), is_quiet=True)
        result = json.loads((folder / "result.json").read_text())
        return Run(cost.seconds, cost.memory, {key: value for key, value in result.items() if key != "variables"})


def verdict(name: str, figure: str, is_met: bool) -> bool:
    print(f"{name}: {figure}  {'pass' if is_met else 'MISS'}\n", flush=True)
    return is_met


def largest(options: argparse.Namespace) -> bool:
    ours = [solve(each, "--time-limit=120") for each in LARGEST]
    slowest = max(each.process for each in ours)
    is_met = verdict(
        "largest sizes, slowest process",
        f"{slowest:.1f} s of 15",
        all(each.is_proven for each in ours) and slowest <= 15,
    )
    ratios = []
    # HiGHS searches on one thread, so the plain runs may go side by side. Pricing then has one thread too.
    flags = ["--plain", f"--time-limit={options.cut_off}", *["--threads=1"] * (options.jobs > 1)]
    with ThreadPoolExecutor(options.jobs) as pool:
        for scenario, own, plain in zip(
            LARGEST, ours, pool.map(lambda each: solve(each, *flags), LARGEST), strict=True
        ):
            if plain.is_proven and own.is_proven and plain.values != own.values:
                sys.exit(f"{scenario.label}: {own.values} with the methods, but {plain.values} plain")
            ratios.append((seconds := plain.solving if plain.is_proven else options.cut_off) / own.solving)
            theirs = f"{'' if plain.is_proven else '>'}{seconds:.1f} s"
            print(
                f"{scenario.label:<56}{own.process:5.1f} s whole{own.solving:6.2f} s solving"
                f"{theirs:>10} plain{ratios[-1]:7.1f}x",
                flush=True,
            )
    mean = statistics.geometric_mean(ratios)
    return verdict("against --plain, geometric mean", f"{mean:.1f} times of 30", mean >= 30) and is_met


def in_one_process(name: str, scenarios: list[Scenario], most: float) -> bool:
    """As a study would run them: the libraries are loaded once, and each is compiled and solved."""
    started, proven = time.perf_counter(), 0
    import uavdsl

    for scenario in scenarios:
        result = uavdsl.compile_text(scenario.text).solve(scenario.goal, time_limit=most)
        proven += result.status == "optimal"
        print(f"{scenario.label:<56}{result.seconds['solve']:6.2f} s  {result.status}  {result.objectives}", flush=True)
    seconds = time.perf_counter() - started
    return verdict(
        name,
        f"{proven} of {len(scenarios)} proven in {seconds:.1f} s of {most}",
        proven == len(scenarios) and seconds <= most,
    )


def fast_routes(_: argparse.Namespace) -> bool:
    runs = [solve(routes(8)) for _ in range(3)]
    seconds = statistics.median(each.solving for each in runs)
    return verdict("routes, 64 sites", f"{seconds:.2f} s of 1", all(each.is_proven for each in runs) and seconds <= 1)


def tenfold(options: argparse.Namespace) -> bool:
    met = []
    for scenario in (each for each in TENFOLD if options.only in each.label):
        # A front has no one gap, so its first objective stands for it.
        goal = "fewest" if scenario.goal == "front" else scenario.goal
        found = solve(Scenario(scenario.label, scenario.text, goal), "--time-limit=30")
        result = found.result
        has_both = result["status"] in ("optimal", "feasible") and result["bound"] is not None
        gap = (
            f"{result['objectives'][result['bound_on']]:.6g}, bound {result['bound']:.6g}, gap {result['gap']:.1%}"
            if has_both
            else result["status"]
        )
        figure = (
            f"{gap}; {found.process:.1f} s of 60, {found.solving:.1f} s solving, {found.memory / GIGABYTE:.2f} GB of 4"
        )
        met.append(verdict(scenario.label, figure, has_both and found.process <= 60 and found.memory <= 4 * GIGABYTE))
    return all(met)


def small(_: argparse.Namespace) -> bool:
    met = []
    for model in SMALL:
        pairs = [(solve(model).process, solve(model, "--plain").process) for _ in range(5)]
        ours, plain = (statistics.median(each) for each in zip(*pairs, strict=True))
        met.append(
            verdict(f"{model}, as a whole process", f"{ours:.2f} s, {ours / plain:.2f} of --plain", ours <= 1.1 * plain)
        )
    return all(met)


PARTS = {
    "largest": largest,
    "mobile": lambda _: in_one_process("mobile cover, the sizes of Table I", TABLE_I, 120),
    "routes": fast_routes,
    "sweep": lambda _: in_one_process("sweep, the rows of Table 3", TABLE_3, 30),
    "tenfold": tenfold,
    "small": small,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--cut-off", type=float, default=120, help="seconds for one plain run")
    parser.add_argument("--jobs", type=int, default=1, help="plain runs side by side")
    parser.add_argument("--only", default="", metavar="TEXT", help="of the tenfold cases, those whose label holds this")
    options = parser.parse_args()
    met = [PARTS[part](options) for part in options.parts or PARTS]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
