import subprocess
import sys

import pytest
from library.brute import points, scattered

import uavdsl


@pytest.mark.parametrize(("fleet", "horizon", "cells"), [(3, 4, 30), (1, 1, 5), (2, 5, 12)])
@pytest.mark.parametrize(("model", "extra"), [("sweep_cover", 0), ("sweep_moves", 1)])
def test_the_sizes_of_table_5(model, extra, fleet, horizon, cells):
    size = uavdsl.compile(
        f"published.{model}", Cells=points(scattered(1, cells, 50)), fleet=fleet, horizon=horizon
    ).size
    assert size.integers == fleet * horizon * cells
    assert size.variables - size.integers == (1 + fleet * horizon) * cells
    assert size.constraints == (1 + 4 * fleet * horizon - fleet) * cells + (1 + fleet) * horizon + extra


def test_the_taylor_form_accepts_a_link_that_is_too_long(solve, tmp_path):
    """85 dB reach 212.12 m. The tangent at 150 m takes (150 m)^2 off the square of a level link, so it allows 259 m."""
    users, sites = points([(0, 0), (240, 0)]), points([(0, 0), (240, 0), (120, 170)])
    inputs = {"Users": users, "Sites": sites, "max_loss": "85 dB", "max_altitude": "250 m", "beam": "60 deg"}
    exact = solve("disaster_relief", "lowest", **inputs)
    assert (exact.status, exact.objectives["drones"]) == ("optimal", 3)
    taylor = solve("published.disaster_relief", "lowest", **inputs)
    assert (taylor.status, taylor.objectives["drones"]) == ("invalid", 2)

    users.to_csv(tmp_path / "users.csv", index=False)
    sites.to_csv(tmp_path / "sites.csv", index=False)
    command = [sys.executable, "-m", "uavdsl", "compile", "published.disaster_relief", "--solve", "--goal", "lowest"]
    command += [
        "--data",
        "Users=users.csv",
        "--data",
        "Sites=sites.csv",
        "--set",
        "max_loss=85 dB",
        "--set",
        "beam=60 deg",
    ]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 5
    printed = " ".join(run.stdout.split())
    assert "drone 2 is cut off at step 1" in printed and "27.88 m beyond the range of 212.12 m" in printed
