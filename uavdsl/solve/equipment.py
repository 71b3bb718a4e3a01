"""Puts together the solver that a goal and its options ask for, and tells it what the blocks promise."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from uavdsl.check.model import Goal
from uavdsl.ground import Grounding
from uavdsl.solve.columns import ColumnGeneration, assign_owners
from uavdsl.solve.methods import Methods
from uavdsl.solve.milp import Milp, Promise, Solver
from uavdsl.solve.options import Options


def equipped(grounding: Grounding, milp: Milp, goal: Goal | None, options: Options) -> tuple[Milp, Solver]:
    program, ownership = grounding.program, cache(grounding.ownership)
    solver = options.solver
    if not options.is_plain:
        promises = []
        for each in grounding.structures:
            owners = ownership(each.use)
            rows, columns = (np.flatnonzero(owned == each.instance) for owned in (owners.rows, owners.columns))
            # A host program may have tightened the body's bounds, and the promise then says too little.
            if (milp.lower[columns] == program.lower[columns]).all() and (
                milp.upper[columns] == program.upper[columns]
            ).all():
                promises.append(Promise(each.kind, str(each.span), each.forms, each.sets, rows, columns))
        milp = replace(milp, promises=tuple(promises))
        if options.solver_name in (None, "highs"):
            solver = Methods(may_use_cpsat=options.solver_name is None)
    if not (goal and goal.decompose):
        return milp, solver
    owners_of_parts = assign_owners(ownership(goal.decompose), program, milp)
    pricing = "milp" if options.is_plain else options.pricing
    pricer = options.solver if pricing == "milp" else solver
    return milp, ColumnGeneration(owners_of_parts, solver, pricer, pricing, options.columns_per_round)
