"""The module `std.native`: what the library cannot say in `.uav`. Any library may import it."""

from __future__ import annotations

from functools import partial

from uavdsl.check import types
from uavdsl.check.builtins import fresh_set, function_binding
from uavdsl.check.calls import argument_values
from uavdsl.check.conversions import as_point, convert
from uavdsl.check.environment import Environment
from uavdsl.check.nodes import Apply, Node
from uavdsl.check.types import BOOL, POINT, REAL, REGION, Kind, Type
from uavdsl.syntax import tree as ast
from uavdsl.units import METRE, SECOND

_LENGTH, _POINTS = types.number(METRE), types.set_of(POINT)
_SPEED, _TRACKS = types.number(METRE.times(SECOND, -1)), types.set_of(types.TRACK)
_WALKERS = {"area": REGION, "count": REAL, "steps": REAL, "interval": types.number(SECOND)}
_WAY = {"area": REGION, "p": POINT, "q": POINT}

SIGNATURES: dict[str, tuple[dict[str, Type], Type]] = {
    "bounding_box": ({"places": types.list_of(POINT), "margin": _LENGTH}, REGION),
    "box": ({"corner": POINT, "width": _LENGTH, "height": _LENGTH}, REGION),
    "outline": ({"corners": types.list_of(POINT)}, REGION),
    "disc": ({"centre": POINT, "radius": _LENGTH}, REGION),
    "widen": ({"area": REGION, "margin": _LENGTH}, REGION),
    "unite": ({"area": REGION, "other": REGION}, REGION),
    "subtract": ({"area": REGION, "other": REGION}, REGION),
    "region_holds": ({"area": REGION, "p": POINT}, BOOL),
    "region_meets": (_WAY, BOOL),
    "region_parts": (_WAY, BOOL),
    "way_round": (_WAY, _LENGTH),
    "lattice": ({"area": REGION, "spacing": _LENGTH, "altitudes": types.list_of(_LENGTH)}, _POINTS),
    "scatter": ({"area": REGION, "count": REAL, "seed": REAL}, _POINTS),
    "scatter_in_clusters": (
        {"area": REGION, "count": REAL, "clusters": REAL, "spread": _LENGTH, "seed": REAL},
        _POINTS,
    ),
    "cluster_centres": ({"places": types.list_of(POINT), "count": REAL, "seed": REAL}, _POINTS),
    "walk_at_random": (_WALKERS | {"speed": _SPEED, "seed": REAL}, _TRACKS),
    "walk_to_waypoints": (
        _WALKERS | {"min_speed": _SPEED, "max_speed": _SPEED, "waypoints": REAL, "seed": REAL},
        _TRACKS,
    ),
}


def _call(name: str, environment: Environment, call: ast.Call) -> Node:
    takes, gives = SIGNATURES[name]
    arguments = [
        value.relabelled(value.span, REGION)
        if takes[key] is REGION and value.type.kind is Kind.NONE
        else convert(value, takes[key])
        for key, value in argument_values(environment, call, list(takes)).items()
    ]
    made = Apply(environment.at(call), gives, name, *arguments)
    made.needing_data(arguments, f"an argument of `{name}`", "generate from data, then choose among the results")
    return fresh_set(made) if gives.kind is Kind.SET else made


def _moved(environment: Environment, call: ast.Call) -> Node:
    """A point's id at another point's place."""
    named, place = map(as_point, argument_values(environment, call, ["point", "to"]).values())
    return Apply(environment.at(call), Type(Kind.POINT, root=named.type.root), "named_point", named, place)


NATIVES = {name: function_binding(name, partial(_call, name)) for name in SIGNATURES}
NATIVES["moved"] = function_binding("moved", _moved)
