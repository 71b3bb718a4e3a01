"""Seeded models made of the instances of one block, which a few rows tie together."""

import random
from dataclasses import dataclass

GOALS = """
solve compact: {goal}
solve columns: {goal} with decompose = part
"""
# What a body may say that its `path` does not.
BODIES = {
    "true": ("sum(at[:, t]) == 1", "==", ""),
    "reworded": ("2 * sum(at[:, t]) == 2", "==", ""),
    "stricter": ("sum(at[:, t]) == 1", "==", "constraint restless: sum(at[1, :]) <= 1"),
    "optional": ("sum(at[:, t]) <= 1", "==", ""),
    "looser": ("sum(at[:, t]) == 1", "<=", ""),
}


@dataclass(frozen=True)
class BlockModel:
    text: str
    signs: dict[str, int]  # of the goal's objectives in order: 1 to minimise
    features: frozenset[str]


class _Writer:
    def __init__(self, seed):
        self.random, self.features = random.Random(seed), set()

    def has(self, feature, chance):
        if is_chosen := self.random.random() < chance:
            self.features.add(feature)
        return is_chosen

    def form(self, names, low=-3, high=5):
        return " + ".join(f"({self.random.randint(low, high) or 1}) * {name}" for name in names)

    def total(self, parts, is_alike, low=-3, high=5):
        """A sum over the instances, which treats them the same if they are alike."""
        return f"sum({self.form(parts, low, high)}{'' if is_alike else f' + (i % 3) * {parts[0]}'} for i in I)"

    def model(self, lines, cost):
        signs = {"f": -1 if self.has("maximising", 0.4) else 1}
        if self.has("lexicographic", 0.2):
            signs["g"] = self.random.choice([1, -1])
        for name, sign in signs.items():
            weight = self.random.choice([1, 1, 1, 0.37, 1000, 1e-4])
            keyword, offset = "minimize" if sign > 0 else "maximize", self.random.choice([0, 0, -7.5, 100])
            lines.append(f"{keyword} {name}: {weight} * ({cost()} + ({offset}))")
        goal = "lexicographic(f, g)" if len(signs) > 1 else "f"
        return BlockModel("\n".join(lines) + GOALS.format(goal=goal), signs, frozenset(self.features))

    def general(self):
        draw, count, is_alike = self.random, self.random.randint(2, 4), self.has("identical", 0.4)
        own, body = ["a", "b", "c", "n"], ["var a: binary", "var b: binary", "var c: binary", "var n: int in -1 .. 3"]
        if self.has("continuous", 0.5):
            own.append("r")
            is_open = self.has("bounded by a row", 0.3)
            body.append("var r: real >= 0\n    constraint top: r <= 2.5 - a" if is_open else "var r: real in 0 .. 2.5")
        is_passed = self.has("passed", 0.4)
        names = own + ["given"] * is_passed
        body.append(f"constraint room: {self.form(names, 1, 5)} <= size")
        if self.has("block equality", 0.3):
            body.append(f"constraint tied: {self.form(draw.sample(names, 3), -2, 2)} == {draw.randint(0, 2)}")
        if self.has("logic", 0.5):
            rules = ["a implies n >= 2", "(a and b) or n <= 0", "abs(n - 1) >= c + a", "n != 1", "max(n, 2 * b) >= 1"]
            body += [f"constraint rule_{k}: {rule}" for k, rule in enumerate(draw.sample(rules, 2))]
            body.append(f"let extra = {draw.choice(['(a or c)', 'a * n', 'min(n, 1)', 'abs(n - b)'])}")
            own.append("extra")
        size = f"{draw.randint(2, 11)}{'' if is_alike else ' + i % 3'}"
        lines = [f"let I = 1..{count}", f"block piece(param size: int{', var given: int' * is_passed}):"]
        lines += [f"    {line}" for line in body] + ["var z[I]: int in 0 .. 2"] * is_passed
        lines.append(f"use part[i in I] = piece(size = {size}{', given = z[i]' * is_passed})")
        parts, masters = [f"part[i].{name}" for name in own] + ["z[i]"] * is_passed, ["0"]
        if self.has("master variables", 0.5):
            lines += ["var y: int in 0 .. 3", "var w: real in -1 .. 2", "var top: real"]
            lines += ["constraint most: top == 2 * w - y"]
            masters = ["y", "w", "top"]
        for k in range(draw.randint(1, 3)):
            sense = "==" if self.has("equality", 0.25) else draw.choice(["<=", ">="])
            left = f"{self.total(draw.sample(parts, 3), is_alike, -2, 4)} + {self.form([draw.choice(masters)])}"
            lines.append(f"constraint link_{k}: {left} {sense} {draw.randint(0, 3 * count)}")
        if not is_alike and self.has("master logic", 0.3):
            lines.append("constraint across: part[1].a implies part[2].n + part[1].n <= 1")
        return self.model(lines, lambda: f"{self.total(parts, is_alike, -5, 5)} + {self.form(masters)}")

    def paths(self):
        draw, is_alike = self.random, self.has("identical", 0.6)
        kind = draw.choice(["true", "true", *BODIES])
        self.features.add(f"{kind} path")
        count, steps = draw.randint(2, 3), draw.randint(1, 4)
        legs = [(p, q, t) for t in range(2, steps + 1) for p in (1, 2, 3) for q in (1, 2, 3) if draw.random() < 0.75]
        start, leave, more = BODIES[kind]
        lines = [
            f"let I = 1..{count}\nlet Stops = 1..3\nlet Steps = 1..{steps}",
            f"set Legs: (Stops, Stops, Steps) = {{{', '.join(map(str, legs))}}}",
            "block walk():\n    var at[Stops, Steps]: binary\n    var leg[Legs]: binary",
            "    structure path(Steps, at, leg)",
            f"    constraint start[t in Steps if t == 1]: {start}",
            f"    constraint leave[p in Stops, t in Steps if t > 1]: sum(leg[p, :, t]) {leave} at[p, t - 1]",
            "    constraint arrive[q in Stops, t in Steps if t > 1]: sum(leg[:, q, t]) == at[q, t]",
            f"    {more}\nuse part[i in I] = walk()",
        ]
        nodes = [f"part[i].at[{p}, {t}]" for p in (1, 2, 3) for t in range(1, steps + 1)]
        for k in range(draw.randint(1, 4)):
            sense = "==" if self.has("equality", 0.2) else draw.choice(["<=", ">="])
            left = self.total(draw.sample(nodes, 2), is_alike, 1, 3)
            lines.append(f"constraint link_{k}: {left} {sense} {draw.randint(1, 4)}")
        parts = nodes + [f"part[i].leg[{p}, {q}, {t}]" for p, q, t in legs]
        return self.model(lines, lambda: self.total(parts, is_alike, -2, 6))


def block_model(seed):
    writer = _Writer(seed)
    return writer.paths() if seed % 3 == 2 else writer.general()
