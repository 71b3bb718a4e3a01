"""`published.sweep_cover` by hand as Kronecker products, with no names. Arguments: cells a side, drones, steps."""

import sys

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

side, fleet, horizon = map(int, sys.argv[1:])
places = 10.0 * np.indices((side, side)).reshape(2, -1).T[1:]
sense_range = 10 * 2**0.5 * (1 + 1e-9)
count, eye = len(places), sparse.eye_array


def within(radius: float) -> sparse.csr_array:
    tree = KDTree(places)
    pairs = tree.sparse_distance_matrix(tree, radius, output_type="ndarray")
    return sparse.csr_array((np.ones(len(pairs)), (pairs["i"], pairs["j"])))


def over(cells: object, drones: object, steps: object) -> sparse.csr_array:
    return sparse.kron(cells, sparse.kron(drones, steps, "csr"), "csr")


def total(size: int) -> sparse.csr_array:
    return sparse.csr_array(np.ones((1, size)))


reach, cells, drones, steps = within(2 * sense_range), eye(count), eye(fleet), eye(horizon)
near_base = sparse.csr_array(1.0 * (np.hypot(*places.T) <= 2 * sense_range)[None])
chain = over(cells, eye(fleet - 1, fleet, k=1), steps) - over(reach, eye(fleet - 1, fleet), steps)
mobility = over(cells, drones, eye(horizon - 1, horizon, k=1)) - over(reach, drones, eye(horizon - 1, horizon))
each, every = eye(count * fleet * horizon), over(cells, total(fleet), total(horizon))
rows = [  # the coefficients of z, sensed and c; the lower bound; the upper bound
    ([over(total(count), drones, steps), None, None], 1, 1),
    ([over(cells, total(fleet), steps), None, None], -np.inf, 1),
    ([over(near_base, total(fleet), steps), None, None], 1, np.inf),
    ([chain, None, None], -np.inf, 0),
    ([mobility, None, None], -np.inf, 0),
    ([-over(within(sense_range), drones, steps), each, None], 0, 0),
    ([None, -each, every.T], 0, np.inf),
    ([None, -every, cells], -np.inf, 0),
]
matrix = sparse.block_array([blocks for blocks, _, _ in rows], format="csr")
heights = [next(block for block in blocks if block is not None).shape[0] for blocks, _, _ in rows]
lower, upper = (np.repeat([row[bound] for row in rows], heights) for bound in (1, 2))
