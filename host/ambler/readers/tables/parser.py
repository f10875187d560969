"""Parses blocks of lines: Arrow takes what is regular, and a tolerant parser the rest."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv

from ambler.readers.problems import RowProblems
from ambler.readers.tables.arrays import to_floats, to_strings
from ambler.readers.tables.batch import ColumnBatch
from ambler.readers.tables.dialect import Dialect, is_value
from ambler.readers.tables.numbers import parse_number
from ambler.signals.recording import Floats
from ambler.signals.streaming import map_ahead

_SMALLEST_SPLIT_BYTES = 2**13
_BLOCKS_AHEAD = 3
# Python writes a number that is NaN as "nan", so that spelling is a value and not a missing cell.
_MISSING_CELLS = [cell for cell in csv.ConvertOptions().null_values if cell != "nan"]


@dataclass(frozen=True)
class _Parsed:
    """The result for one block. Its lines are counted from the start of the block.

    misfits: the lines that were skipped because they do not fit the table.
    """

    batch: ColumnBatch
    misfits: list[int]
    line_count: int


@dataclass(frozen=True)
class Parser:
    """Parses chosen columns of a table's lines into batches.

    width: the number of columns. Any cells past these must be empty.
    usual_cells: the cells in a regular row, counting empty ones at its end.
    fewest_cells: a row with fewer cells than this has lost a number, and is skipped.
    marks: the numeric columns to read, each with its decimal mark.
    text: the columns to read as text.
    """

    dialect: Dialect
    width: int
    usual_cells: int
    fewest_cells: int
    marks: dict[int, str | None]
    text: tuple[int, ...]

    def batches(
        self, blocks: Iterator[bytes], line: int, problems: RowProblems
    ) -> Iterator[ColumnBatch]:
        """A batch for each block. `line` is the number of the first block's first line."""
        for parsed in self._parse_ahead(blocks):
            problems.add("skipped {} of text or of the wrong length", np.add(parsed.misfits, line))
            yield replace(parsed.batch, lines=parsed.batch.lines + line)
            line += parsed.line_count

    def _parse_ahead(self, blocks: Iterator[bytes]) -> Iterator[_Parsed]:
        """Parses later blocks in threads while earlier ones are used, as Arrow releases the GIL."""
        yield from map(self._parse, islice(blocks, 1))  # A survey often needs only this one.
        yield from map_ahead(self._parse, blocks, threads=2, ahead=_BLOCKS_AHEAD)

    def _parse(self, block: bytes) -> _Parsed:
        if not self._suits_arrow():
            return self._parse_tolerantly(block)
        if parsed := self._parse_regular(block):
            return parsed
        middle = block.find(b"\n", len(block) // 2) + 1
        if not _SMALLEST_SPLIT_BYTES < middle < len(block):
            return self._parse_tolerantly(block)
        # Halving keeps one odd line from slowing down the whole block.
        one, other = self._parse(block[:middle]), self._parse(block[middle:])
        return _Parsed(
            ColumnBatch.join(
                [one.batch, replace(other.batch, lines=other.batch.lines + one.line_count)]
            ),
            one.misfits + [line + one.line_count for line in other.misfits],
            one.line_count + other.line_count,
        )

    def _suits_arrow(self) -> bool:
        columns = [*self.marks, *self.text]
        one_mark = len(set(filter(None, self.marks.values()))) < 2
        distinct = len(set(columns)) == len(columns)
        return self.dialect.is_plain and one_mark and distinct and max(columns) < self.usual_cells

    def _parse_regular(self, block: bytes) -> _Parsed | None:
        """Parses a block with Arrow, or returns None if any of its lines is irregular."""
        if self.dialect.terminated:
            block = block.replace(b";\n", b"\n")
        types = {str(at): pa.float64() for at in self.marks}
        types |= {str(at): pa.string() for at in self.text}
        names = list(map(str, range(self.usual_cells)))
        try:
            table = csv.read_csv(
                pa.BufferReader(block),
                csv.ReadOptions(use_threads=False, block_size=len(block) + 1, column_names=names),
                csv.ParseOptions(
                    delimiter=self.dialect.separator, quote_char='"' if b'"' in block else False
                ),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=_MISSING_CELLS,
                    decimal_point="," if "," in self.marks.values() else ".",
                ),
            )
        except pa.ArrowInvalid:
            return None
        ends = np.frombuffer(block, np.uint8) == ord("\n")
        line_count = int(np.count_nonzero(ends))
        lines = np.arange(line_count)
        if line_count != len(table):
            lines = lines[np.diff(np.flatnonzero(ends), prepend=-1) > 1]
        if len(lines) != len(table) or not len(lines):  # A stray quote has swallowed lines.
            return None
        table = table.combine_chunks()  # A column's own combine_chunks would always copy.
        columns = {int(name): table[name].chunk(0) for name in types}
        if self.marks and all(columns[at].null_count for at in self.marks):
            empty_row = self.dialect.separator * (self.usual_cells - 1)
            if f"\n{empty_row}\n".encode() in b"\n" + block:
                return None
        numbers = {at: to_floats(columns[at]) for at in self.marks}
        texts = {at: columns[at] for at in self.text}
        intact = not any(columns[at].null_count for at in self.marks)
        return _Parsed(ColumnBatch(lines, numbers, texts, intact), [], line_count)

    def _parse_tolerantly(self, block: bytes) -> _Parsed:
        lines, rows, misfits = [], [], []
        lead = self.dialect.arrival_columns
        for number, line in enumerate(block.decode().split("\n")):
            for part in line.split(";") if self.dialect.terminated else [line]:
                row = self.dialect.row(part)
                if not any(row[lead:]):
                    continue
                fits = len(row) >= self.fewest_cells and not any(row[self.width :])
                if fits and any(map(is_value, row[lead:])):
                    lines.append(number)
                    rows.append(row + [""] * (self.width - len(row)))
                else:
                    misfits.append(number)
        batch = ColumnBatch(
            np.array(lines, dtype=np.int64),
            {at: _numbers([row[at] for row in rows], mark) for at, mark in self.marks.items()},
            {at: to_strings([row[at] for row in rows]) for at in self.text},
            intact=False,
        )
        return _Parsed(batch, misfits, block.count(b"\n"))


def _numbers(cells: list[str], mark: str | None) -> Floats:
    if mark != ",":
        try:
            return to_floats(to_strings(cells))
        except pa.ArrowInvalid:
            pass  # Some cell is not a plain number, so each is parsed on its own below.
    return np.array([parse_number(cell, mark) for cell in cells], dtype=np.float64)
