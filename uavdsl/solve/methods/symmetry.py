"""Of the solutions that a symmetry of the rows turns into each other, keeps one.

Alike drones, a map that can be mirrored and time that can run backwards are all found the same way, as
permutations of the columns that leave the problem as it is. Then one choice among binaries is ordered: no image of a
solution may make an earlier choice than the solution does.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from uavdsl.arrays import Floats, Ints
from uavdsl.ragged import reduce_groups
from uavdsl.solve.methods.colours import Colours, Refiner, mixed
from uavdsl.solve.milp import Milp

NAME = "symmetry"
_MOST_WORK = 3e7
_MOST_PERMUTATIONS = 48
_LONGEST_CHOICE = 400


def _singled_out(refiner: Refiner, colours: Colours, column: int) -> Colours:
    colours = colours.copy()
    colours[column : column + 1] = mixed(~colours[column : column + 1])
    return refiner.refined(colours)


def _alike(colours: Colours) -> Ints:
    """The columns of the commonest colour, if several have one."""
    distinct, counts = np.unique(colours, return_counts=True)
    return np.flatnonzero(colours == distinct[counts.argmax()]) if counts.max() > 1 else np.empty(0, np.int64)


def _matching(refiner: Refiner, these: Colours, those: Colours) -> Ints | None:
    """A permutation that takes one colouring to the other. It leaves in place what it can, and may miss one."""
    while np.array_equal(np.sort(these), np.sort(those)) and refiner.work < _MOST_WORK:
        alike = _alike(these)
        if not len(alike):
            permutation = np.empty(len(these), np.int64)
            permutation[np.argsort(these)] = np.argsort(those)
            return permutation
        column = alike[0]
        image = column if those[column] == these[column] else np.argmax(those == these[column])
        these, those = _singled_out(refiner, these, column), _singled_out(refiner, those, int(image))
    return None


def _is_symmetry(milp: Milp, refiner: Refiner, permutation: Ints) -> bool:
    """By the numbers themselves: the colours only say which row should become which."""
    marks = mixed(np.arange(1, len(permutation) + 1, dtype=np.uint64))
    mine, images = np.argsort(refiner.rows(marks[permutation])), np.argsort(refiner.rows(marks))
    return (
        all(np.array_equal(each, each[permutation]) for each in (milp.lower, milp.upper, milp.cost, milp.is_integer))
        and all(np.array_equal(side[mine], side[images]) for side in (milp.row_lower, milp.row_upper))
        and not (milp.matrix[mine] != milp.matrix[images][:, permutation]).nnz
    )


def symmetries(milp: Milp) -> list[Ints]:
    """Some of the permutations that leave the problem as it is, without the identity."""
    refiner, generators, width = Refiner(milp), list[Ints](), len(milp.cost)
    colours = refiner.refined(refiner.first)
    while len(alike := _alike(colours)) and refiner.work < _MOST_WORK:
        fixed, reached, level = _singled_out(refiner, colours, alike[0]), alike[:1], list[Ints]()
        for other in alike[1:]:
            if other not in reached and refiner.work < _MOST_WORK:
                found = _matching(refiner, fixed, _singled_out(refiner, colours, other))
                if found is not None and _is_symmetry(milp, refiner, found):
                    level.append(found)
                    moves = (np.tile(np.arange(width), len(level)), np.concatenate(level))
                    orbit_of = connected_components(csr_array((np.ones(len(moves[0])), moves), (width, width)))[1]
                    reached = np.flatnonzero(orbit_of == orbit_of[alike[0]])
        generators, colours = generators + level, fixed
    known, group = {np.arange(width).tobytes()}, [np.arange(width)]
    for permutation in group:  # grows as it is walked
        for product in (generator[permutation] for generator in generators):
            if len(group) <= _MOST_PERMUTATIONS and product.tobytes() not in known:
                known.add(product.tobytes())
                group.append(product)
    return group[1:]


def _choices(milp: Milp) -> list[Ints]:
    """The sets of binaries of which a row takes exactly one; or, failing those, at most one."""
    matrix, is_binary = milp.matrix, milp.is_integer & (milp.lower == 0) & (milp.upper == 1)
    is_choice = reduce_groups(np.logical_and, is_binary[matrix.indices] & (matrix.data == 1), matrix.indptr, False)
    is_choice &= (milp.row_upper == 1) & (np.diff(matrix.indptr) <= _LONGEST_CHOICE)
    rows = np.flatnonzero(is_choice & (milp.row_lower == 1) if (milp.row_lower[is_choice] == 1).any() else is_choice)
    return [matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]] for row in rows]


def ordered(milp: Milp, start: Floats | None) -> tuple[Milp, Floats | None] | None:
    """The problem with the same optimum and fewer solutions, and the start's image; None without symmetry."""
    choices = _choices(milp)
    group = symmetries(milp) if choices else []
    if not group:
        return None
    # The choice with the most images gains most. Among equals the middle one is the most entangled with the others.
    counts = np.array([len({each[choice].tobytes() for each in group}) for choice in choices])
    best = np.flatnonzero(counts == counts.max())
    choice, blocks = choices[best[len(best) // 2]], []
    own, earlier = np.arange(len(choice)), np.tril_indices(len(choice), -1)
    for image in {each[choice].tobytes(): each[choice] for each in group}.values():
        places = np.concatenate([own, earlier[0]]), np.concatenate([choice, image[earlier[1]]])
        blocks.append(csr_array((np.ones(len(places[0])), places), (len(choice), len(milp.cost)))[1:])
    rows = vstack(blocks, "csr")
    milp = milp.with_rows(rows, np.full(rows.shape[0], -np.inf), np.ones(rows.shape[0]))
    images = [] if start is None else [start, *(start[each] for each in group)]
    return milp, next((x for x in images if (rows @ x <= 1 + 1e-9).all()), None)
