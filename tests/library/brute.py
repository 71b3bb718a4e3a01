"""Small instances, and what they allow by plain enumeration. The geometry here shares nothing with the library."""

import itertools
import math
import random

import highspy
import numpy as np
import pandas
import pytest

import uavdsl

BASE = (0, 0, 0)


def points(places):
    """A table of points with the ids 1, 2, ..."""
    return pandas.DataFrame([(*place, 0)[:3] for place in places], columns=["x", "y", "z"], dtype=float)


def tracks(paths, interval=2):
    rows = [(name, interval * step, *at[:2]) for name, path in enumerate(paths, 1) for step, at in enumerate(path)]
    return pandas.DataFrame(rows, columns=["id", "t", "x", "y"])


def scattered(seed, count, side, heights=(0,)):
    draw = random.Random(seed)
    return [(draw.uniform(0, side), draw.uniform(0, side), draw.choice(heights)) for _ in range(count)]


def some(seed, items, chance):
    draw = random.Random(seed)
    return [item for item in items if draw.random() < chance]


def pairs(rows):
    return pandas.DataFrame(rows, columns=["a", "b"])


def members(ids):
    return pandas.DataFrame({"id": list(ids)})


def subsets(items):
    items = list(items)
    return [frozenset(chosen) for size in range(len(items) + 1) for chosen in itertools.combinations(items, size)]


def hops_from(roots, chosen, is_link):
    """Each chosen node that has a path of chosen nodes from a root, with the count of nodes on the shortest."""
    found = {node: 1 for node in roots if node in chosen}
    queue = list(found)
    for node in queue:
        for other in chosen:
            if other not in found and (is_link(node, other) or is_link(other, node)):
                found[other] = found[node] + 1
                queue.append(other)
    return found


def is_connected(chosen, is_link, roots=None):
    return len(hops_from(list(chosen)[:1] if roots is None else roots, chosen, is_link)) == len(chosen)


def online(drones, reach, base=BASE, distance=math.dist):
    """Those of some places that have a path to the base."""
    roots = [i for i, at in enumerate(drones) if distance(at, base) <= reach + 1e-9]
    found = hops_from(roots, range(len(drones)), lambda i, k: distance(drones[i], drones[k]) <= reach + 1e-9)
    return [drones[i] for i in found]


def on_map(one, other):
    return math.dist(one[:2], other[:2])


def sees_all(drones, targets, beam):
    slope = math.tan(math.radians(beam / 2))
    return all(any(on_map(at, target) <= at[2] * slope + 1e-9 for at in drones) for target in targets)


def can_assign(options, demands, room, needed):
    """Whether `needed` targets can each take one of their options, within its room."""
    if needed <= 0 or len(options) < needed:
        return needed <= 0
    return any(
        can_assign(options[1:], demands[1:], room | {site: room[site] - demands[0]}, needed - 1)
        for site in options[0]
        if room[site] >= demands[0]
    ) or can_assign(options[1:], demands[1:], room, needed)


def flown(track, base=BASE):
    stops = [base, *(at or base for at in track), base]
    return sum(itertools.starmap(math.dist, itertools.pairwise(stops)))


def charges(track, times, capacity, hover, per_metre, charger=None, base=BASE):
    """A battery's watt-hours after each flight of a track. With no charger, it is swapped at the base."""
    levels, level = [], capacity
    stops, seconds = [None, *track, None], [0, *(b - a for a, b in itertools.pairwise(times)), 0]
    for (start, end), duration in zip(itertools.pairwise(stops), seconds, strict=True):
        if start is None and charger is None:
            level = capacity
        if start is None and end is None:
            level = min(capacity, level + (charger or 0) * duration / 3600)
        else:
            level -= hover * duration / 3600 + per_metre * math.dist(start or base, end or base)
        levels.append(level)
    return levels


class Rows:
    """A compiled model's rows, asked what they allow when one variable is fixed."""

    def __init__(self, problem, name):
        model = problem.linopy
        self.highs, matrices = highspy.Highs(), model.matrices
        self.highs.silent()
        self.highs.setOptionValue("mip_rel_gap", 0.0)
        self.highs.addVars(len(matrices.lb), matrices.lb, matrices.ub)
        every = np.arange(len(matrices.lb), dtype=np.int32)
        self.highs.changeColsIntegrality(len(every), every, (matrices.vtypes != "C").astype(np.uint8))
        self.highs.changeColsCost(len(every), every, matrices.c)
        if matrices.A is not None:
            rows, senses = matrices.A.tocsr(), matrices.sense
            low, high = np.where(senses == "<", -np.inf, matrices.b), np.where(senses == ">", np.inf, matrices.b)
            self.highs.addRows(len(low), low, high, rows.nnz, rows.indptr, rows.indices, rows.data)
        labels = model.variables[name].labels
        self.columns = np.searchsorted(matrices.vlabels, labels.values.ravel()).astype(np.int32)
        self.bounds = matrices.lb[self.columns], matrices.ub[self.columns]
        axes = [labels[axis].values.tolist() for axis in labels.dims]
        self.keys = axes[0] if len(axes) == 1 else list(itertools.product(*axes))
        # A false row without variables is not among the rows.
        self.is_infeasible = problem.solve().status == "infeasible"

    def least(self, chosen):
        """The least objective where just these keys are 1, or None."""
        values = np.array([key in chosen for key in self.keys], float)
        if self.is_infeasible or (values < self.bounds[0]).any() or (values > self.bounds[1]).any():
            return None
        self.highs.changeColsBounds(len(values), self.columns, values, values)
        self.highs.run()
        if self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return self.highs.getInfo().objective_function_value
        assert self.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        return None


def check_block(text, keys, is_allowed, seed=0, name="on", **inputs):
    """Holds a model's whole feasible set to `is_allowed`, and its optimum under costs of both signs."""
    draw = random.Random(seed)
    costs = {key: draw.randint(-6, 9) for key in keys}
    terms = [f"{cost} * {name}[{str(key).strip('()')}]" for key, cost in costs.items()]
    problem = uavdsl.compile_text(f"{text}\nminimize total: {' + '.join(terms)}\n", **inputs)
    rows, allowed = Rows(problem, name), [chosen for chosen in subsets(keys) if is_allowed(chosen)]
    assert [chosen for chosen in subsets(keys) if rows.least(chosen) is not None] == allowed
    assert_optimum(problem.solve(), "total", min((sum(map(costs.get, each)) for each in allowed), default=None))
    return allowed


def assert_optimum(result, objective, best):
    if best is None:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal", result.violations
        assert result.objectives[objective] == pytest.approx(best, abs=1e-5)


def refusal(compile_, *arguments, **inputs):
    """The causes that a model is refused with, without the source lines."""
    with pytest.raises(uavdsl.ModelError) as caught:
        compile_(*arguments, **inputs)
    return "\n".join(each.cause for each in caught.value.diagnostics)


def value_of(imports, expression, **inputs):
    result = uavdsl.compile_text(f"{imports}\nmeasure value: {expression}\n", **inputs).solve()
    assert not result.notes
    return result.measures["value"]
