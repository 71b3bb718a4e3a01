"""The syntax tree: what a file says, before any name has a meaning."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar, dataclass_transform

from uavdsl.errors import Source, Span

_T = TypeVar("_T")


@dataclass_transform(eq_default=False)
def record(cls: type[_T]) -> type[_T]:
    """A dataclass that is compared by identity. It generates only `__init__`, which keeps start-up short."""
    return dataclass(eq=False, repr=False)(cls)


@record
class Expr:
    span: Span


@record
class Name(Expr):
    text: str


@record
class UnitText(Expr):
    """A unit, or in a type any single word."""

    text: str


@record
class Number(Expr):
    value: float
    unit: UnitText | None


@record
class String(Expr):
    value: str


@record
class Constant(Expr):
    """`true`, `false` or `none`."""

    value: bool | None


@record
class Group(Expr):
    inner: Expr


@record
class Collection(Expr):
    kind: str  # tuple, list, set or table
    items: tuple[Expr, ...]


@record
class Entry(Expr):
    key: Expr
    value: Expr


@record
class Binder:
    """`i in S` or `(i, j) in R`. In a declaration's brackets a bare `S` has no names."""

    span: Span
    names: tuple[Name, ...]
    over: Expr


Clause = Binder | Expr


@record
class Comprehension(Expr):
    kind: str  # list, set or table; a call's only argument is a list
    element: Expr
    clauses: tuple[Clause, ...]


@record
class Unary(Expr):
    operator: str
    operand: Expr


@record
class Binary(Expr):
    left: Expr
    operator: str
    right: Expr


@record
class Comparison(Expr):
    operands: tuple[Expr, ...]
    operators: tuple[str, ...]


@record
class Conditional(Expr):
    then: Expr
    condition: Expr
    otherwise: Expr


@record
class Keyword:
    name: Name
    value: Expr


@record
class Call(Expr):
    function: Name
    arguments: tuple[Expr, ...]
    keywords: tuple[Keyword, ...]


class WholeAxis(Expr):
    """The `:` of a slice."""


@record
class Subscript(Expr):
    base: Expr
    indices: tuple[Expr, ...]


@record
class Attribute(Expr):
    base: Expr
    name: Name


@record
class Limit:
    operator: str  # in, <=, >=, < or >
    value: Expr


Message = tuple[str | Expr, ...]


@record
class Statement:
    span: Span


@record
class Declaration(Statement):
    name: Name
    doc: str


@record
class Typed(Declaration):
    """A `set`, a `param` or a `var`; also an argument of a block or (as a `param`) of a function."""

    keyword: str
    indexing: tuple[Clause, ...]
    type: Expr | None  # a UnitText, a tuple of set names, or a call of `unit`
    limits: tuple[Limit, ...]
    default: Expr | None


@record
class Formula(Declaration):
    """A `let`, a `measure`, a `minimize` or a `maximize`."""

    keyword: str
    indexing: tuple[Clause, ...]
    unit: UnitText | None
    value: Expr


@record
class Function(Declaration):
    formals: tuple[Typed, ...]
    returns: Expr | None
    body: Expr | None


@record
class Constraint(Declaration):
    indexing: tuple[Clause, ...]
    condition: Expr
    message: Message


@record
class Block(Declaration):
    ports: tuple[Typed, ...]
    body: tuple[Statement, ...]


@record
class Use(Declaration):
    indexing: tuple[Clause, ...]
    call: Call


@record
class Solve(Declaration):
    goal: Expr
    options: tuple[Keyword, ...]


@record
class Require(Statement):
    condition: Expr
    message: Message
    clauses: tuple[Clause, ...]


@record
class Structure(Statement):
    call: Call


@record
class Branches(Statement):
    """`if`, `elif` and `else`, whose condition is None."""

    arms: tuple[tuple[Expr | None, tuple[Statement, ...]], ...]


@record
class Assignment(Statement):
    name: Name
    indexing: tuple[Clause, ...]
    value: Expr


@record
class Plan(Statement):
    entries: tuple[Assignment, ...]


@record
class Import(Statement):
    module: Name
    names: tuple[tuple[Name, Name], ...]  # as the module calls it, and as this file does


@record
class Extends(Statement):
    module: Name


@record
class Drop(Statement):
    names: tuple[Name, ...]


@record
class Docstring(Statement):
    text: str


@record
class File:
    source: Source
    doc: str
    statements: tuple[Statement, ...]
