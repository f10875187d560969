"""The tables of a labelled set, whose columns are found by name."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ambler.errors import InputError
from ambler.readers.archive import Member
from ambler.readers.formats import open_texts
from ambler.readers.options import ReadOptions
from ambler.readers.problems import RowProblems
from ambler.readers.tables.table import HEAD_LINES, InputTable
from ambler.signals.recording import Floats

SAMPLE_COLUMNS = ("recording", "time_ms", "x_mg", "y_mg", "z_mg")
_BATCH_ROWS = 2**18


class NamedTable:
    """A table that must have the given `columns`, in any order.

    Its header and separator are the line and character that reveal the most of those columns.

    missing: the columns that the header lacks.
    """

    def __init__(self, member: Member, columns: Sequence[str], options: ReadOptions) -> None:
        self.place = member.place
        self._member, self._columns, self._options = member, columns, options
        self._text = open_texts(member, options.encoding)[0]
        self._names, self._line, self.separator = max(
            (
                ([_column_name(cell) for cell in line.split(separator)], number, separator)
                for number, line in enumerate(self._text.head(HEAD_LINES) or [""])
                for separator in ",;\t| "
            ),
            key=lambda header: self._count(header[0]),
        )
        self.missing = [name for name in columns if name not in self._names]

    def rows(self) -> Iterator[tuple[str, dict[str, str]]]:
        """Yields each row's place, for messages, and its cells by column name."""
        self._check()
        body = b"".join(self._text.blocks()).decode().split("\n", self._line + 1)[-1]
        reader = csv.reader(io.StringIO(body), delimiter=self.separator, skipinitialspace=True)
        try:
            for row in reader:
                cells = [cell.strip() for cell in row]
                place = f"{self.place}, line {self._line + 1 + reader.line_num}"
                if any(cells[len(self._names) :]):
                    raise InputError(
                        f"{place}: has more cells than the header. "
                        f"Put a cell that holds {self.separator!r} in quotes."
                    )
                # Tables that were pasted together repeat the header, which is skipped.
                if any(cells) and self._count(cells) < len(self._columns):
                    padded = cells + [""] * len(self._names)
                    yield place, dict(zip(self._names, padded, strict=False))
        except csv.Error as error:
            raise InputError(f"{self.place}: {error}. Check its quotes.") from error

    def samples(self) -> Iterator[tuple[pa.Array, list[Floats]]]:
        """Yields batches of rows: the first of `columns` unconverted, and the others as numbers."""
        self._check()
        if self._member.read(4) == b"PAR1":
            yield from self._parquet_samples()
            return
        options = replace(self._options, separator=self.separator, skip_rows=self._line)
        table = InputTable(self._text, options, self._count)
        key, *numeric = (self._names.index(name) for name in self._columns)
        if not table.has_header or len(table.names) <= max(key, *numeric):
            raise InputError(f"{self.place}: its rows do not fit its header. Export it again.")
        problems = RowProblems(self.place)
        for batch in table.batches(numeric, [key], problems):
            yield batch.texts[key], [batch.numbers[column] for column in numeric]
        problems.report()

    def _parquet_samples(self) -> Iterator[tuple[pa.Array, list[Floats]]]:
        """Reads the samples straight from Parquet's columns, with no need to infer their roles."""
        from pyarrow import parquet

        try:
            with self._member.open() as file:
                source = parquet.ParquetFile(file if file.seekable() else io.BytesIO(file.read()))
                spelt = {_column_name(name): name for name in source.schema_arrow.names}
                columns = [spelt.get(name, name) for name in self._columns]
                for batch in source.iter_batches(_BATCH_ROWS, columns=columns, use_threads=False):
                    key, *numbers = map(batch.column, columns)
                    floats = [each.cast(pa.float64(), safe=False) for each in numbers]
                    yield key, [np.asarray(each) for each in floats]
        except (pa.ArrowException, OSError, KeyError) as error:
            raise InputError(
                f"{self.place}: damaged, or {', '.join(self._columns[1:])} are not all numbers "
                f"({error}). Export it again."
            ) from error

    def _count(self, cells: list[str]) -> int:
        """How many of the required columns these cells name."""
        return len(set(map(_column_name, cells)).intersection(self._columns))

    def _check(self) -> None:
        if self.missing:
            raise InputError(
                f"{self.place}: has no column called {' or '.join(self.missing)}. "
                f"Its header must name {', '.join(self._columns)}."
            )
        if repeated := [name for name in self._columns if self._names.count(name) > 1]:
            raise InputError(f"{self.place}: has two columns called {repeated[0]}. Rename one.")


def _column_name(cell: str) -> str:
    """A header cell in its standard spelling: "Time (ms)" gives time_ms."""
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")
