"""`published.sweep_cover` by hand in sparse linopy. Arguments: cells a side, drones, steps."""

import sys

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

side, fleet, horizon = map(int, sys.argv[1:])
places = 10.0 * np.indices((side, side)).reshape(2, -1).T[1:]
sense_range = 10 * 2**0.5 * (1 + 1e-9)
cells, drones, steps = (
    pd.RangeIndex(count, name=name) for name, count in (("i", len(places)), ("n", fleet), ("k", horizon))
)

linopy.options["semantics"] = "v1"
model = linopy.Model(sparse=True)
z = model.add_variables(coords=[cells, drones, steps], name="z", binary=True)
sensed = model.add_variables(0, 1, [cells, drones, steps], name="sensed")
c = model.add_variables(0, 1, [cells], name="c")


def within(radius: float) -> linopy.LinearExpression:
    """For each cell, drone and step, the sum of z over the cells in range."""
    tree = KDTree(places)
    pairs = tree.sparse_distance_matrix(tree, radius, output_type="ndarray")
    near = z.isel(i=xr.DataArray(pairs["j"], dims="pair")).to_linexpr().drop_vars("i")
    return near.groupby(xr.DataArray(pairs["i"], dims="pair", name="i")).sum()


reach = within(2 * sense_range)
model.add_constraints(z.sum("i") == 1, name="position")
model.add_constraints(z.sum("n") <= 1, name="collision")
model.add_constraints(z.isel(i=np.hypot(*places.T) <= 2 * sense_range).sum(["i", "n"]) >= 1, name="sink")
for name, axis, index in (("chain", "n", drones), ("mobility", "k", steps)):
    later = z.isel({axis: slice(1, None)}).assign_coords({axis: index[:-1]})
    model.add_constraints(later - reach.isel({axis: slice(None, -1)}) <= 0, name=name)
model.add_constraints(sensed - within(sense_range) == 0, name="sensing")
model.add_constraints(c - sensed >= 0, name="once_sensed")
model.add_constraints(c - sensed.sum(["n", "k"]) <= 0, name="never_sensed")
model.add_objective(c.sum(), sense="max")
