"""A problem as a master and its subproblems."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from uavdsl.arrays import Ints
from uavdsl.errors import Code, Span, fault
from uavdsl.ground.ownership import DERIVED, NOBODY, Ownership
from uavdsl.linearize.program import Program
from uavdsl.ragged import reduce_groups
from uavdsl.solve.milp import Milp


@dataclass(frozen=True, eq=False)
class Owners:
    """The instance that owns each of the model's rows and columns. The master's have NOBODY."""

    span: Span
    names: list[str]
    rows: Ints
    columns: Ints


def _padded(owners: Ints, size: int) -> Ints:
    """What was added after compiling is the master's."""
    return np.concatenate([owners, np.full(size - len(owners), NOBODY)])


def _sole(owners: Ints, offsets: Ints) -> Ints:
    """Per group, the one owner of all its items; NOBODY where they differ, and DERIVED where none has an owner yet."""
    is_known = owners != DERIVED
    least = reduce_groups(
        np.minimum, np.where(is_known, owners, np.iinfo(np.int64).max), offsets, np.iinfo(np.int64).max
    )
    most = reduce_groups(np.maximum, owners, offsets, DERIVED)
    return np.where(most == DERIVED, DERIVED, np.where(least == most, most, NOBODY))


def assign_owners(ownership: Ownership, program: Program, milp: Milp) -> Owners:
    """An instance owns its variables, those passed to it, what rewrites derive from them, and its rows on these."""
    assert ownership.scope.span
    rows, columns = _padded(ownership.rows, len(milp.row_lower)), _padded(ownership.columns, len(milp.cost))
    for symbol, instances, passed in ownership.passed():
        before = columns[passed]
        columns[passed] = instances
        rivals = np.where((before >= 0) & (before != instances), before, columns[passed])
        for term in np.flatnonzero(rivals != instances)[:1]:
            block = next(block for block in program.columns if block.start <= passed[term] < block.stop)
            name = block.origin.describe(passed[term] - block.start) if block.is_declared else block.origin.span.text
            one, other = (ownership.names[each] for each in sorted((instances[term], rivals[term])))
            cause = f"`{name}` is passed to both `{one}` and `{other}`, so they are not separate subproblems"
            fix = "give each instance variables of its own, and tie them together in a constraint outside the block"
            raise fault(Code.DECOMPOSITION, symbol.value.span if symbol.value else symbol.span, cause, fix)
    _adopt_derived(milp.matrix, rows, columns)
    sole = _sole(columns[milp.matrix.indices], milp.matrix.indptr)
    rows = np.where((rows == DERIVED) | (rows == sole), np.maximum(sole, NOBODY), NOBODY)
    return Owners(ownership.scope.span, ownership.names, rows, columns)


def _adopt_derived(matrix: csr_array, rows: Ints, columns: Ints) -> None:
    """Derived columns that define each other go together, to the one instance that their definitions speak of."""
    derived, definitions = np.flatnonzero(columns == DERIVED), matrix[np.flatnonzero(rows == DERIVED)]
    if not len(derived):
        return
    ties = csr_array(definitions[:, derived] != 0).astype(np.int32)
    count, group_of = connected_components(ties.T @ ties, directed=False)
    has_derived = np.diff(ties.indptr) > 0
    groups = group_of[ties.indices[ties.indptr[:-1][has_derived]]]
    order = np.argsort(groups, kind="stable")
    by_row = _sole(columns[definitions.indices], definitions.indptr)[has_derived][order]
    columns[derived] = np.maximum(_sole(by_row, np.searchsorted(groups[order], np.arange(count + 1))), NOBODY)[group_of]


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Instances that are alike in their rows, their costs and their part in the master."""

    milp: Milp
    links: csr_array  # the master's rows, on this one's columns
    names: list[str]
    instances: list[Ints]  # each one's columns in the whole problem


@dataclass(frozen=True, eq=False)
class Split:
    whole: Milp
    master: Milp  # its rows on its own columns
    master_columns: Ints
    subproblems: list[Subproblem]


def split(milp: Milp, owners: Owners) -> Split:
    rows = _padded(owners.rows, len(milp.row_lower))
    master_rows, master_columns = np.flatnonzero(rows == NOBODY), np.flatnonzero(owners.columns == NOBODY)
    linking = milp.matrix[master_rows].tocsc()
    alike: dict[bytes, Subproblem] = {}
    for instance, name in enumerate(owners.names):
        columns = np.flatnonzero(owners.columns == instance)
        if len(columns):
            own, links = milp.part(np.flatnonzero(rows == instance), columns), linking[:, columns].tocsr()
            digest = own.digest(own.cost, links.indptr, links.indices, links.data)
            subproblem = alike.setdefault(digest, Subproblem(own, links, [], []))
            subproblem.names.append(name)
            subproblem.instances.append(columns)
    return Split(milp, milp.part(master_rows, master_columns), master_columns, list(alike.values()))
