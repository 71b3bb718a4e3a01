import pytest

import uavdsl

GOALS = {
    "connected_cover": "fewest",
    "mobile_cover": "compact",
    "published.mobile_cover": "compact",
    "fleet_routes": "shortest",
    "published.fleet_routes": "compact",
    "published.connected_cover": "fewest",
}


@pytest.fixture
def solve():
    """Solves a bundled model's rows as they are written."""
    return lambda model, goal=None, **inputs: uavdsl.compile(model, **inputs).solve(
        goal or GOALS.get(model), plain=True
    )
