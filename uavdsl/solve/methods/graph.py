"""A network's graph, with sets of nodes as the bits of an integer.

Separation and pruning run thousands of small searches, and scipy's overhead for each is many times the search.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from uavdsl.arrays import Bools


def bits(members: Bools) -> int:
    return int.from_bytes(np.packbits(members, bitorder="little").tobytes(), "little")


def each_bit(nodes: int) -> Iterator[int]:
    while nodes:
        lowest = nodes & -nodes
        yield lowest.bit_length() - 1
        nodes ^= lowest


def rows_as_bits(matrix: csr_array) -> list[int]:
    rows, members = [], np.zeros(matrix.shape[1], bool)
    for start, stop in zip(matrix.indptr[:-1].tolist(), matrix.indptr[1:].tolist(), strict=True):
        members[matrix.indices[start:stop]] = True
        rows.append(bits(members))
        members[:] = False
    return rows


class Graph:
    def __init__(self, adjacency: csr_array) -> None:
        self.size, self.neighbours = adjacency.shape[0], rows_as_bits(adjacency)
        self.all = (1 << self.size) - 1

    def members(self, nodes: int) -> Bools:
        packed = np.frombuffer(nodes.to_bytes(self.size // 8 + 1, "little"), np.uint8)
        return np.unpackbits(packed, count=self.size, bitorder="little").astype(bool)

    def around(self, nodes: int) -> int:
        """The nodes that are linked to one of these."""
        found, neighbours = 0, self.neighbours
        while nodes:
            lowest = nodes & -nodes
            found |= neighbours[lowest.bit_length() - 1]
            nodes ^= lowest
        return found

    def reach(self, seeds: int, within: int) -> tuple[int, int]:
        """The nodes that paths inside `within` reach from the seeds; and those with all that they touch."""
        reached = frontier = seeds & within
        touched = seeds
        while frontier:
            touched |= self.around(frontier)
            frontier = touched & within & ~reached
            reached |= frontier
        return reached, touched
