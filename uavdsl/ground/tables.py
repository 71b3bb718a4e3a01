"""A table as the value of an input. Rows are matched to members by label, never by position."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from uavdsl import data
from uavdsl.arrays import Floats, Ints
from uavdsl.check.model import Input, Symbol
from uavdsl.check.nodes import Generator, Node, Reference, clause_parts
from uavdsl.check.types import Kind
from uavdsl.data import Label, Table
from uavdsl.data.features import Shape
from uavdsl.data.map_table import MapTable
from uavdsl.data.outlines import read_region
from uavdsl.data.resampling import Sampling
from uavdsl.errors import Code, counted, fault, listing, suggestion
from uavdsl.ground.evaluator import Evaluator
from uavdsl.ground.frames import Frame
from uavdsl.ground.lookup import Lookup
from uavdsl.ground.sets import from_parents
from uavdsl.ground.values import Places, Points, Sets, Value, empty, joined, key_columns, take
from uavdsl.ground.wording import members_of
from uavdsl.units import PLAIN

_SHAPES: dict[Kind, tuple[Shape, ...]] = {Kind.TRACK: ("line", "point"), Kind.REGION: ("polygon",)}
_SAMPLING: dict[str, tuple[Callable[[float], bool], str]] = {
    "interval": (lambda seconds: seconds > 0, "a finite time above 0 s"),
    "start": (lambda seconds: seconds >= 0, "a finite time of at least 0 s"),
    "steps": (lambda count: count >= 1 and count.is_integer(), "a whole number of at least 1"),
}


class TableReader:
    """Reads one input. `cells` is the table, the column and the row of each entry, once a param is read."""

    def __init__(self, evaluator: Evaluator, symbol: Input) -> None:
        self.evaluator, self.labels, self.symbol = evaluator, evaluator.labels, symbol
        self.cells: tuple[Table, int, Ints] | None = None

    def read(self, frame: Frame) -> Value | None:
        """The input's value if a table gives it: its own, or a column of its index set's."""
        symbol, tables = self.symbol, self.evaluator.data.tables
        if symbol.table is None:
            owner = index_set_of(symbol)
            if symbol.is_given or owner not in tables or owner.type.element.kind is Kind.TRACK:
                return None
            table, used = tables[owner]
            column = table.find(symbol.name)
            return None if column is None else self._values(table, used, column, np.arange(len(table)))
        if symbol not in tables:
            if isinstance(content := symbol.table.content, Path):
                layer, features = self._labels_of("layer"), self._labels_of("feature")
                shapes = _SHAPES.get(self._held, ("point",))
                table = data.read_table(
                    content, symbol.table.asked_at, shapes, str(layer[0]) if layer else None, features
                )
            else:
                table = data.table_from(content, symbol.name)
            tables[symbol] = table, set()
        table, used = tables[symbol]
        value = self._own(table, used, frame)
        if table.notes:
            self.evaluator.data.remarks[f"{table.name}, as {symbol.name}"] = "; ".join(table.notes)
        return value

    def _own(self, table: Table, used: set[int], frame: Frame) -> Value:
        symbol = self.symbol
        if "interval" in self._options and self._held is not Kind.TRACK:
            cause = f"`{symbol.name}` does not hold tracks, so there is nothing to resample"
            raise fault(Code.ARGUMENTS, self._options["interval"].span, cause, "leave `interval` out")
        if symbol.type.kind is Kind.SET:
            return Sets.single(self._members(table, used))
        if symbol.type.kind is Kind.REGION and not symbol.domain.indices:
            used.update(range(len(table.headers)))
            return np.array([read_region(table, partial(self._located, table))], object)
        return self._param(table, used, frame)

    @property
    def _held(self) -> Kind:
        kind = self.symbol.type
        return kind.element.kind if kind.is_collection else kind.kind

    @property
    def _options(self) -> dict[str, Node]:
        return dict(self.symbol.table.options if self.symbol.table else ())

    def _labels_of(self, option: str) -> list[Label] | None:
        if option not in self._options:
            return None
        value = self.evaluator.value(self._options[option], Frame.unit())
        keys = key_columns(value.expand()[1] if isinstance(value, Sets) else value, self.labels)[0]
        return [label if isinstance(label, int) else str(label) for label in map(self.labels.label, keys.tolist())]

    def _sampling(self, table: Table) -> Sampling | None:
        nodes = {name: node for name, node in self._options.items() if name in _SAMPLING}
        if not nodes:
            if isinstance(table, MapTable) and len(table) and table.owners[0].shape == "line":
                cause = "tracks from a map have their own times, and need an interval between steps"
                fix = (
                    f'give `{self.symbol.name}` as `read("{table.path}", interval = 30 s)`, in the model or with --set'
                )
                raise fault(Code.ARGUMENTS, table.name, cause, fix)
            return None
        given = {name: float(self.evaluator.floats(node, Frame.unit())[0]) for name, node in nodes.items()}
        for name, number in given.items():
            is_allowed, wanted = _SAMPLING[name]
            if not (math.isfinite(number) and is_allowed(number)):
                raise fault(Code.REQUIREMENT, nodes[name].span, f"`{name}` is {number:g}", f"give {wanted}")
        return Sampling(given["interval"], given.get("start"), int(given["steps"]) if "steps" in given else None)

    def _located(self, table: Table, is_geographic: bool, coordinates: Floats) -> Floats:
        geography = self.evaluator.data.geography
        if is_geographic:
            return geography.to_local(coordinates, table.name)
        if len(coordinates):
            geography.note_metric(table.name)
        return coordinates

    def _members(self, table: Table, used: set[int]) -> Value:
        element, parents = self.symbol.type.element, self.symbol.parents
        if not parents and element.kind in (Kind.POINT, Kind.TRACK):
            read = (
                data.read_points(table)
                if element.kind is Kind.POINT
                else data.read_tracks(table, self._sampling(table))
            )
            used |= read.used
            xyz = self._located(table, read.geographic, read.coordinates)
            return Points.of(Places(self.labels.keys(read.ids), xyz, self.labels, getattr(read, "times", None)))
        if element.kind is not Kind.TUPLE and (not parents or table.find("id") is not None):
            if not (element.unit or PLAIN).is_plain:
                raise table.header_fault(
                    None, f"`{self.symbol.name}` holds quantities, not labels", "write it in the model"
                )
            members = data.read_members(table)
            columns, keys = sorted(members.used), [self.labels.keys(members.ids)]
        else:
            columns = data.key_columns(table, [part.within.span.text if part.within else "" for part in element.parts])
            keys = self._keys(table, columns)
        used.update(columns)
        if not len(table):
            return empty(element, self.labels)
        return self._from_parents(table, columns, parents, keys) if parents else joined(keys)

    def _keys(self, table: Table, columns: Sequence[int]) -> list[Ints]:
        keys = [self.labels.keys(table.labels(column) if len(table) else []) for column in columns]
        first = Lookup(keys, len(table)).first_alike
        for row in np.flatnonzero(first != np.arange(len(table)))[:1]:
            place = table.place(int(first[row]))
            earlier = f"row {first[row] + 1}" if isinstance(place, str) else f"line {place.line}"
            cause = f"{self._shown(keys, row)} is repeated; it is first at {earlier}"
            raise fault(Code.REPEATED, table.place(int(row)), cause, "keep one of the rows")
        return keys

    def _shown(self, keys: Sequence[Ints], row: int | np.intp) -> str:
        shown = ", ".join(str(self.labels.label(column[row])) for column in keys)
        return f"`{shown}`" if len(keys) == 1 else f"({shown})"

    def _from_parents(self, table: Table, columns: Sequence[int], parents: Sequence[Node], keys: list[Ints]) -> Value:
        unit = Frame.unit()
        members, stray = from_parents(self.evaluator, parents, unit, np.zeros(len(table), np.int64), keys)
        if stray:
            row, part, parent = stray
            own = keys[part : part + len(parent.type.element.parts)]
            known = key_columns(self.evaluator.sets(parent, unit).expand()[1], self.labels)
            fix = f"correct it, or add it to {parent.span.text}"
            if len(own) == 1 and isinstance(label := self.labels.label(own[0][row]), str):
                fix = suggestion(label, map(str, self.labels.decode(known[0][:5000])), fix)
            cause = f"{self._shown(own, row)} is not in {parent.span.text}"
            raise fault(Code.OUTSIDE_SET, table.place(row, columns[part]), cause, fix)
        if table.path and len(columns) == len(keys):
            headers = [self.labels.keys([table.headers[column]]) for column in columns]
            if not from_parents(self.evaluator, parents, unit, np.zeros(1, np.int64), headers)[1]:
                cause = "the first row holds members, so it is not a header"
                raise table.header_fault(columns[0], cause, "start the file with column names that are not labels")
        return members

    def _param(self, table: Table, used: set[int], frame: Frame) -> Value:
        symbol, domain = self.symbol, self.symbol.domain
        if not domain.indices:
            if len(table) != 1:
                cause = f"`{symbol.name}` is one value, but this table has {counted(len(table), 'row')}"
                raise table.header_fault(None, cause, "give one row")
            columns, rows = [], np.zeros(1, np.int64)
        else:
            columns = data.key_columns(table, [index.over.span.text if index.over else "" for index in domain.indices])
            rows = self._rows_of_entries(table, columns, frame)
        used.update(columns)
        if not frame.size:
            return empty(symbol.type, self.labels)
        if symbol.type.kind is Kind.POINT:
            points = data.read_points(table)
            used |= points.used
            return Points(Places(None, self._located(table, points.geographic, points.coordinates), self.labels), rows)
        rest = [column for column in range(len(table.headers)) if column not in columns]
        named = table.find(symbol.name)
        if named not in rest and len(rest) != 1:
            others = listing(table.headers[column] for column in rest)
            cause = (
                f"each of {others} could hold `{symbol.name}`" if rest else f"no column is left to hold `{symbol.name}`"
            )
            raise table.header_fault(None, cause, f"give the values in a column `{symbol.name}`, after the indices")
        return self._values(table, used, named if named is not None and named in rest else rest[0], rows)

    def _rows_of_entries(self, table: Table, columns: list[int], frame: Frame) -> Ints:
        symbol, keys = self.symbol, self._keys(table, columns)
        if symbol.domain.is_product and len(table):
            self._from_parents(table, columns, clause_parts(symbol.domain.clauses), keys)
        entries = self.evaluator.domain(symbol)[1]
        positions = Sets(entries.groups, np.zeros(len(table), np.int64)).find(self.labels, keys)
        for row in np.flatnonzero(positions < 0)[:1]:
            cause = f"`{symbol.name}` has no entry {self._shown(keys, row)}"
            raise fault(Code.OUTSIDE_SET, table.place(int(row)), cause, "correct the row, or remove it")
        rows = np.full(frame.size, -1)
        rows[positions] = np.arange(len(table))
        if (missing := np.flatnonzero(rows < 0)).size:
            cause = f"no row gives `{symbol.name}{members_of(self.evaluator, frame).subscript(missing[0])}`"
            cause += f", nor {counted(len(missing) - 1, 'other entry', 'other entries')}" * (len(missing) > 1)
            raise fault(
                Code.NO_VALUE, table.header_place(), cause, "add a row for every index, or index it by a relation"
            )
        return rows

    def _values(self, table: Table, used: set[int], column: int, rows: Ints) -> Value:
        kind, parents = self.symbol.type, self.symbol.parents
        used.add(column)
        self.cells = table, column, rows
        if len(parents) > 1 or (not parents and kind.kind not in (Kind.NUMBER, Kind.BOOL, Kind.TEXT)):
            raise table.header_fault(
                column, f"one column cannot hold {kind}", f"give `{self.symbol.name}` in the model"
            )
        if not parents and kind.kind is not Kind.TEXT:
            return take(
                table.flags(column) if kind.kind is Kind.BOOL else table.numbers(column, kind.unit or PLAIN), rows
            )
        keys = self.labels.keys(table.labels(column))
        return take(self._from_parents(table, [column], parents, [keys]) if parents and len(keys) else keys, rows)


def index_set_of(symbol: Symbol) -> Symbol | None:
    """The input set that alone indexes a param."""
    match symbol.domain.clauses:
        case (Generator(over=Reference(symbol=Input() as owner)),):
            return owner
    return None
