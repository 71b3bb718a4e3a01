"""A problem in which connectivity is a property of the chosen nodes, and no longer the rows of a flow."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, hstack, vstack
from scipy.sparse.csgraph import connected_components

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.linearize.affine import Affine
from uavdsl.ragged import reduce_groups
from uavdsl.solve.methods.graph import Graph, bits, rows_as_bits
from uavdsl.solve.milp import Control, Milp, Outcome, Promise, numbering
from uavdsl.solve.paths import plain_columns
from uavdsl.solve.presolve import Reduced, presolve

_MOST_COMPARED = 3000  # sets, each with every other


@dataclass(frozen=True, eq=False)
class Network:
    """With `targets`, each has a path of chosen nodes from a root. Without, every chosen node has, or all are one."""

    columns: Ints
    adjacency: csr_array
    roots: Bools | None
    targets: csr_array | None  # a row of nodes for each

    @cached_property
    def graph(self) -> Graph:
        return Graph(self.adjacency)

    @cached_property
    def target_bits(self) -> list[int]:
        return [] if self.targets is None else rows_as_bits(self.targets)

    def renumbered(self, numbers: Ints) -> Network:
        """Without the nodes whose columns are gone."""
        kept = np.flatnonzero(numbers[self.columns] >= 0)
        if len(kept) == len(self.columns):
            twin = replace(self, columns=numbers[self.columns])
            twin.__dict__.update(
                {name: self.__dict__[name] for name in ("graph", "target_bits") if name in self.__dict__}
            )
            return twin
        roots, targets = (
            None if self.roots is None else self.roots[kept],
            None if self.targets is None else self.targets[:, kept],
        )
        return Network(numbers[self.columns[kept]], self.adjacency[kept][:, kept], roots, targets)

    def holds(self, chosen: int) -> bool:
        online = self.graph.reach(chosen & -chosen if self.roots is None else bits(self.roots), chosen)[0]
        return online == chosen if self.targets is None else all(online & target for target in self.target_bits)

    def implies(self, other: Network) -> bool:
        """Whether this, with a row that covers each of the other's targets, leaves the other nothing to say."""
        return (
            self.targets is None
            and self.roots is not None
            and other.roots is not None
            and np.array_equal(self.columns, other.columns)
            and not (self.roots & ~other.roots).any()
            and not (self.adjacency > other.adjacency).nnz
        )


def minimal_sets(sets: csr_array) -> Ints:
    """The rows that hold no other row, and the first of those that are equal."""
    if sets.shape[0] > _MOST_COMPARED:
        return np.arange(sets.shape[0])
    sizes, counts = np.diff(sets.indptr), csr_array(sets != 0).astype(np.float32)
    shared = (dense := counts.toarray()) @ dense.T if np.prod(sets.shape) < 2e7 else (counts @ counts.T).toarray()
    rank = np.argsort(np.argsort(sizes, kind="stable"))
    return np.flatnonzero(~((shared == sizes[None, :]) & (rank[None, :] < rank[:, None])).any(axis=1))


@dataclass(frozen=True, eq=False)
class Problem:
    milp: Milp
    networks: tuple[Network, ...] = ()

    @cached_property
    def nodes(self) -> Ints:
        """The columns of all the networks."""
        return np.unique(np.concatenate([[], *(network.columns for network in self.networks)])).astype(np.int64)

    def is_connected(self, x: Floats) -> bool:
        return all(network.holds(bits(x[network.columns] > 0.5)) for network in self.networks)

    @cached_property
    def covering_rows(self) -> tuple[Ints, Bools]:
        """The rows that need at least one of their binaries; and whether each needs no more than that."""
        milp, matrix = self.milp, self.milp.matrix
        is_binary = milp.is_integer & (milp.lower >= 0) & (milp.upper <= 1)
        is_candidate = reduce_groups(np.logical_and, is_binary[matrix.indices], matrix.indptr, False)
        least, most = (reduce_groups(end, matrix.data, matrix.indptr, 0) for end in (np.minimum, np.maximum))
        rising = is_candidate & (least > 0) & (milp.row_lower > 1e-6)
        falling = is_candidate & (most < 0) & (milp.row_upper < -1e-6)
        is_exact = np.where(
            rising,
            (least >= milp.row_lower) & np.isinf(milp.row_upper),
            (most <= milp.row_upper) & np.isinf(milp.row_lower),
        )
        rows = np.flatnonzero(rising | falling)
        return rows, is_exact[rows]

    def groups(self, network: Network) -> csr_array:
        """Sets of the network's nodes, each of which holds one that is chosen and has a path."""
        if network.targets is not None:
            return network.targets[minimal_sets(network.targets)]
        rows = self.milp.matrix[self.covering_rows[0]]
        inside = rows[:, network.columns]
        forced = np.flatnonzero(self.milp.lower[network.columns] > 0)
        singles = csr_array(
            (np.ones(len(forced)), forced, np.arange(len(forced) + 1)), (len(forced), len(network.columns))
        )
        groups = csr_array(vstack([inside[np.diff(inside.indptr) == np.diff(rows.indptr)], singles], "csr") != 0)
        return groups[minimal_sets(groups)]

    def without_dominated_rows(self) -> Problem:
        """A covering row says nothing new if another has only some of its binaries."""
        rows = self.covering_rows[0][self.covering_rows[1]]
        dominated = np.delete(rows, minimal_sets(self.milp.matrix[rows]))
        if not len(dominated):
            return self
        milp, kept = self.milp, np.delete(np.arange(len(self.milp.row_lower)), dominated)
        return replace(
            self,
            milp=replace(
                milp, matrix=milp.matrix[kept], row_lower=milp.row_lower[kept], row_upper=milp.row_upper[kept]
            ),
        )

    def _unreachable(self, network: Network) -> Ints:
        """The columns of the nodes that cannot be part of the network."""
        if network.targets is not None or not len(network.columns):
            return np.empty(0, np.int64)
        count, part_of = connected_components(network.adjacency, directed=False)
        if network.roots is not None:
            return network.columns[~np.isin(part_of, part_of[network.roots])]
        parts = csr_array((np.ones(len(part_of)), part_of, np.arange(len(part_of) + 1)), (len(part_of), count))
        return network.columns[~((self.groups(network) @ parts).toarray() > 0).all(axis=0)[part_of]]

    def reduced(self) -> tuple[Reduced, Problem] | None:
        """Without what the bounds settle, the sites that cannot be reached and the dominated covering rows."""
        problem, whole = self, Reduced(self.milp, np.arange(len(self.milp.cost)), np.zeros(len(self.milp.cost)))
        while True:
            step = presolve(problem.milp, problem.nodes)
            if step is None:
                return None
            numbers = numbering(step.columns, len(problem.milp.cost))
            problem = Problem(step.milp, tuple(each.renumbered(numbers) for each in problem.networks))
            whole = Reduced(step.milp, whole.columns[step.columns], whole.whole(step.settled))
            if not all(each.targets is None or each.holds(each.graph.all) for each in problem.networks):
                return None
            lost = np.concatenate([[], *map(problem._unreachable, problem.networks)]).astype(int)
            if not len(lost):
                networks = tuple(each for each in problem.networks if len(each.columns))
                return whole, Problem(problem.milp, networks).without_dominated_rows()
            problem = replace(problem, milp=problem.milp.fixed(lost, np.zeros(len(lost))))


def _pairs(rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
    return csr_array((np.ones(len(rows), bool), (rows.astype(np.int32), columns.astype(np.int32))), shape)


def _can_stand_for_its_body(milp: Milp, promise: Promise, users: Ints) -> bool:
    """The body's own columns matter to nothing else, and it speaks of no others but the nodes'."""
    if "targets" in promise.sets and "roots" not in promise.sets:
        return False
    used = np.bincount(milp.matrix[promise.rows].indices, minlength=len(milp.cost))
    is_private = (used[promise.columns] == users[promise.columns]).all() and not milp.cost[promise.columns].any()
    is_own = np.isin(promise.forms["on"].columns, promise.columns)
    used[promise.columns], used[promise.forms["on"].columns] = 0, 0
    return bool(is_private and not used.any() and not is_own.any())


def stripped(milp: Milp) -> tuple[Problem, Ints]:
    """The problem with networks in place of the bodies that promise them, and the columns that it keeps.

    A node whose condition is not a column of its own gets one, after those.
    """
    users = np.bincount(milp.matrix.indices, minlength=len(milp.cost))
    promises = [each for each in milp.promises if each.kind != "path" and _can_stand_for_its_body(milp, each, users)]
    rows, columns = np.ones(len(milp.row_lower), bool), np.ones(len(milp.cost), bool)
    for promise in promises:
        rows[promise.rows], columns[promise.columns] = False, False
    if any(not columns[each.forms["on"].columns].all() for each in promises) or not promises:
        return Problem(replace(milp, promises=())), np.arange(len(milp.cost))
    kept = np.flatnonzero(columns)
    rest = replace(
        replace(milp, promises=()).part(np.flatnonzero(rows), kept),
        offset=milp.offset,
        grain=milp.grain,
        floor=milp.floor,
    )
    numbers, networks = numbering(kept, len(milp.cost)), list[Network]()
    for promise in promises:
        on = promise.forms["on"]
        rest, nodes = _with_node_columns(rest, on.with_terms(on.coefficients, numbers[on.columns]))
        size, sets = len(nodes), promise.sets
        links = sets["links"][sets["links"][:, 0] != sets["links"][:, 1]]
        adjacency = _pairs(np.concatenate(links.T), np.concatenate(links.T[::-1]), (size, size))
        roots = np.isin(np.arange(size), sets["roots"]) if "roots" in sets else None
        targets = (
            _pairs(sets["sees"][:, 1], sets["sees"][:, 0], (len(sets["targets"]), size)) if "targets" in sets else None
        )
        networks.append(Network(nodes, adjacency, roots, targets))
    for network in networks:
        if (targets := network.targets) is not None:
            covers = csr_array(
                (np.ones(targets.nnz), network.columns[targets.indices], targets.indptr),
                (targets.shape[0], len(rest.cost)),
            )
            rest = rest.with_rows(covers, np.ones(covers.shape[0]), np.full(covers.shape[0], np.inf))
    needed = [each for each in networks if each.targets is None or not any(other.implies(each) for other in networks)]
    return Problem(rest, tuple(needed)), kept


def _with_node_columns(milp: Milp, on: Affine) -> tuple[Milp, Ints]:
    columns, width, size = plain_columns(on), len(milp.cost), len(on)
    if columns is not None and len(np.unique(columns)) == size:
        is_integer = milp.is_integer.copy()
        is_integer[columns] = True  # also a real that only the rows make whole
        return replace(milp, is_integer=is_integer), columns
    wider = replace(
        milp,
        matrix=hstack([milp.matrix, csr_array((len(milp.row_lower), size))], "csr"),
        lower=np.concatenate([milp.lower, np.zeros(size)]),
        upper=np.concatenate([milp.upper, np.ones(size)]),
        is_integer=np.concatenate([milp.is_integer, np.ones(size, bool)]),
        cost=np.concatenate([milp.cost, np.zeros(size)]),
    )
    nodes = width + np.arange(size)
    return wider.with_rows((Affine.of_columns(nodes) - on).narrowed(width + size), on.constant, on.constant), nodes


ProblemSolver = Callable[[Problem, Control, Floats | None], Outcome]
