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


@pytest.fixture(autouse=True)
def _known_fault(request):
    if request.node.name in (
        "test_the_edges_of_the_cone_models[repeated-published.]",
        "test_the_edges_of_the_cone_models[a site at the base-published.]",
        "test_a_site_at_the_base_is_not_the_base[published.]",
    ):
        reason = "a slice matches points by place, so it mixes up two that share one"
        request.applymarker(pytest.mark.xfail(reason=reason, raises=uavdsl.ModelError, strict=True))
