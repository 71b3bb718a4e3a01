"""CSV files as tables."""

from __future__ import annotations

import re
from functools import cached_property

from uavdsl.data import cells
from uavdsl.data.cells import CellError, Floats, quoted
from uavdsl.data.csv_rows import Rows
from uavdsl.data.table import Naming, Table, split_header
from uavdsl.errors import Code, ModelError, Span, counted, fault

_HEADER_FIRST = "start the file with one row of column names, like `id,x,y`"


class CsvTable(Table):
    def __init__(self, rows: Rows, notes: list[str], digest: str) -> None:
        self._rows, self._digest = rows, digest
        (self._header_start, *self._starts), columns = rows.regular() or _columns_of(rows)
        # A column with no name and no values is only a spreadsheet's padding.
        self._positions = [position for position, column in enumerate(columns) if any(column)]
        headers = [columns[position][0] for position in self._positions]
        self._columns = [columns[position][1:] for position in self._positions]
        self._check_header(headers)
        naming = Naming.FULL
        if not headers[0]:
            headers[0], naming = _name_for_index(self._columns[0], headers)
        super().__init__(rows.source.name, rows.source.path, headers, len(self._starts), naming)
        self.notes = notes

    @property
    def digest(self) -> str:
        return self._digest

    def place(self, row: int, column: int | None = None) -> Span:
        return self._rows.span(self._starts[row], None if column is None else self._positions[column])

    def header_place(self, column: int | None = None) -> Span:
        return self._rows.span(self._header_start, None if column is None else self._positions[column])

    def _cells(self, column: int) -> list[str]:
        return self._columns[column]

    def _check_header(self, headers: list[str]) -> None:
        for column, header in enumerate(headers):
            if _looks_like_data(header, self._columns[column][:1]):
                raise self.header_fault(column, f"{quoted(header)} is a value, not a column's name", _HEADER_FIRST)
        if "" in headers[1:]:
            column = headers.index("", 1)
            cause = f"column {self._positions[column] + 1} has values but no name"
            raise self.header_fault(column, cause, "name it in the first row")
        first = self._columns[0]
        for row, cell in enumerate(first if headers[0] in first or "\ufeff" in self._rows.source.text else ()):
            if cell.lstrip("\ufeff") == headers[0] and [texts[row] for texts in self._columns[1:]] == headers[1:]:
                raise fault(Code.TABLE_LAYOUT, self.place(row), "this row repeats the header", "remove it")

    def _written_numbers(self, column: int) -> Floats:
        texts = self.texts(column)
        has_points = self._rows.delimiter == "," and "," not in "".join(texts)
        return cells.to_numbers(texts, "." if has_points else self._decimal_mark(texts))

    def _decimal_mark(self, texts: list[str]) -> str:
        """The mark of one column. Where it could separate thousands, the rest of the file must settle that."""
        joined = "".join(texts)
        first_rows = {
            mark: next(row for row, text in enumerate(texts) if mark in text) for mark in ".," if mark in joined
        }
        used = {mark: row for mark, row in first_rows.items() if re.fullmatch(r"[-+−\d.,eE]+", texts[row])}
        if len(used) == 2:
            fix = "use one decimal mark, and no thousands separator"
            raise CellError(max(used.values()), "mixes points and commas in one column", fix)
        if not used:
            return "."
        ((mark, row),) = used.items()
        if cells.proven_decimal_marks([texts]) or texts[row].count(mark) > 1 or self._proven_marks == {mark}:
            return mark
        # Semicolons are the sign of a region where a point separates thousands; tabs are not.
        if mark == "." and self._rows.delimiter != ";" and not self._proven_marks:
            return mark
        whole, decimal = texts[row].replace(mark, ""), texts[row] + "0"
        raise CellError(row, "could have decimals or a thousands separator", f"write `{decimal}` or `{whole}`")

    @cached_property
    def _proven_marks(self) -> set[str]:
        return cells.proven_decimal_marks(self._columns)


def _columns_of(rows: Rows) -> tuple[list[int], list[list[str]]]:
    """Where each row starts, and the trimmed columns; both begin with the header."""
    remaining = iter(rows)
    first = next(remaining, None)
    if first is None:
        raise fault(Code.TABLE_LAYOUT, rows.source.name, "the file is empty", _HEADER_FIRST)
    starts, flat = [first[0]], first[1]
    while not flat[-1].strip():
        flat.pop()
    width = len(flat)
    for start, row in remaining:
        if len(row) != width:
            if len(row) < width or "".join(row[width:]).strip():
                raise _ragged(rows, start, len(row), width, near_top=len(starts) <= 5)
            del row[width:]
        starts.append(start)
        flat += row
    return starts, [list(map(str.strip, flat[position::width])) for position in range(width)]


def _ragged(rows: Rows, start: int, found: int, width: int, near_top: bool) -> ModelError:
    if found < width:
        fix = "give it one cell for each column, or remove it"
    elif rows.delimiter == ",":
        fix = "name every column, write decimals with a point, and quote text that has a comma"
    else:
        fix = "name every column, and quote text that has the delimiter"
    if found > width and near_top:
        fix = f"keep any title above the header in one cell; {fix}"
    cause = f"this row has {counted(found, 'cell')}, but the header names {counted(width, 'column')}"
    return fault(Code.TABLE_LAYOUT, rows.span(start), cause, fix)


def _looks_like_data(header: str, below: list[str]) -> bool:
    """Whether this is a number or a flag, or is patterned like the cell below it, as `s1` is like `s2`."""
    if cells.NUMBER.fullmatch(header.replace(",", ".")) or header.lower() in ("true", "false"):
        return True
    if header.lower() in cells.FLAGS:
        return any(cell.lower() in ("yes", "no") for cell in below)
    pattern = re.sub(r"\d+", "0", header)
    return "0" in pattern and any(re.sub(r"\d+", "0", cell) == pattern for cell in below)


def _name_for_index(index: list[str], headers: list[str]) -> tuple[str, Naming]:
    """pandas and R save a frame's index as a first column with no name. It is read as that index would be."""
    has_id = any(split_header(header)[0].casefold() == "id" for header in headers)
    is_default = all(cell == str(row) for row, cell in enumerate(index))
    naming = Naming.NUMBERED_ROWS if all(cell.isdigit() for cell in index) else Naming.FULL
    return "(unnamed)" if has_id or is_default else "id", naming
