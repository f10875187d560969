"""Presents a table from any format as named columns."""

import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ambler.errors import InputError
from ambler.readers.options import ReadOptions
from ambler.readers.problems import NotARecordingError, RowProblems, quote
from ambler.readers.profiles import find_profile
from ambler.readers.tables.batch import ColumnBatch
from ambler.readers.tables.dialect import SEPARATOR_NAMES, Dialect, infer_dialect, is_value
from ambler.readers.tables.facts import bare_facts, stated_in
from ambler.readers.tables.header import Recogniser, find_header
from ambler.readers.tables.numbers import decimal_mark, match_number, parse_number, reads_both_ways
from ambler.readers.tables.parser import Parser
from ambler.readers.tables.text import Text
from ambler.readers.tables.typed import TypedTable
from ambler.signals.recording import Floats

MAX_COLUMNS = 2000
HEAD_LINES = 300
ARRIVAL_NAME = "time of arrival"


class InputTable:
    """A table whose separator, header and decimal marks are inferred from its first lines.

    names: one for each column, which is empty where the file gives none.
    titles: the lines above the header.
    facts: what the titles and the text's notes state.
    profile: the habits of the logger that seems to have written it.
    data_line: the number of lines above the first row of data.
    unnamed_numbers: how many numeric columns lie beyond the header, and may have shifted the rest.
    """

    def __init__(self, text: Text, options: ReadOptions, recognise: Recogniser) -> None:
        self.text = text
        self.place = text.place
        skipped = options.skip_rows or 0
        lines = text.head(HEAD_LINES + skipped)[skipped:]
        _check_size(lines, self.place)
        self._line_bytes = statistics.fmean(len(line) + 1 for line in lines[1:] or lines)
        self.dialect = Dialect() if text.converted else infer_dialect(lines, options.separator)
        bare = bare_facts([self.dialect.cells(line) for line in lines[:3]])
        if bare:
            lines, skipped = lines[2:], skipped + 2
        header = find_header(lines, self.dialect, recognise)
        if header is None:
            first = next((line for line in lines if line.strip()), "")
            raise NotARecordingError(
                f"{self.place}: no rows of numbers follow {quote(first)}. If they come later or "
                "look unusual, give --skip-rows or --separator."
            )
        self.titles = lines[: header.title_lines]
        about = [*bare, *self.titles, *text.notes]
        self.facts = stated_in(about, options.date_order)
        self.profile = find_profile(
            path=self.place.replace("\\", "/"),
            titles="\n".join(about),
            header=",".join(header.names),
        )
        if not header.names and len(self.profile.columns) == header.width:
            header = replace(header, names=self.profile.columns)
        self.has_header = bool(header.names)
        self.data_line = skipped + header.data_line
        self._title_count = skipped + sum(bool(line.strip()) for line in self.titles)

        arrival = [ARRIVAL_NAME] if self.dialect.stamped else []
        rows = [self.dialect.row(line) for line in lines[header.data_line :]]
        rows = [row for row in rows if sum(map(is_value, row)) > len(arrival)]
        self._cells_per_row = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        self.names = arrival + header.names + [""] * (header.width - len(header.names))
        named = len(arrival) + len(header.names)
        header_line = lines[header.title_lines]
        if beside := self._columns_beside(named, header_line, rows) if header.names else 0:
            self.names += [""] * (named + beside - len(self.names))
        rows = [row for row in rows if not any(row[len(self.names) :])]
        self._columns = [
            [row[at] if at < len(row) else "" for row in rows] for at in range(len(self.names))
        ]
        numeric = [at for at in range(named if beside else len(self.names)) if self.share(at) > 0.9]
        self._shortest_row = max(numeric, default=0) + 1
        self.unnamed_numbers = sum(at >= named for at in numeric)
        self._decimal = options.decimal
        self._marks = [decimal_mark(set(column)) for column in self._columns]

    def _columns_beside(self, named: int, header_line: str, rows: list[list[str]]) -> int:
        """How many columns lie to the right of the `named` ones, for notes and the like.

        It is 0 unless something shows that the extra cells have not shifted the named ones, as
        decimal commas or a missing name would.
        """
        widest = max(map(len, rows), default=0)
        is_padded = len(self.dialect.row(header_line)) >= max(self._cells_per_row, named + 1)
        if is_padded:
            return max(self._cells_per_row - named, 0)
        is_set_apart = widest > named + 1 and not any(any(row[named : named + 1]) for row in rows)
        return widest - named if is_set_apart else 0

    def cells(self, column: int) -> list[str]:
        """The column's cells in the first rows."""
        return self._columns[column]

    def numbers(self, column: int) -> Floats:
        """The column's cells in the first rows as numbers, with NaN for those that are not."""
        mark = self.decimal(column)
        return np.array([parse_number(cell, mark) for cell in self._columns[column]])

    def sample(self, column: int) -> list[str]:
        """The column's filled cells among the first rows."""
        return [cell for cell in self._columns[column] if cell]

    def share(self, column: int) -> float:
        """The share of the first rows that hold a number in this column, from 0 to 1."""
        cells = self._columns[column]
        return sum(bool(match_number(cell)) for cell in cells) / max(len(cells), 1)

    def is_numeric(self, column: int) -> bool:
        """Whether most of the column's filled cells in the first rows are numbers."""
        cells = self.sample(column)
        return 2 * sum(bool(match_number(cell)) for cell in cells) > len(cells)

    def title(self, column: int) -> str:
        """What messages call the column: its name in quotes, or else its number."""
        number = column + 1 - self.dialect.arrival_columns
        return quote(self.names[column]) if self.names[column] else f"column {number}"

    def decimal(self, column: int) -> str | None:
        """The column's decimal mark: the user's, or what this column or else the others show."""
        proven = Counter(filter(None, self._marks)).most_common(1)
        mark = self._decimal or self._marks[column] or (proven[0][0] if proven else None)
        doubtful = next(filter(reads_both_ways, self.sample(column)), None)
        if mark or not doubtful:
            return mark
        mark = "," if "," in doubtful else "."
        in_comma_locale = self.dialect.separator == ";"
        hundreds = any(
            len(cell.lstrip("-")) == 3 for cell in self.sample(column) if mark not in cell
        )
        if (in_comma_locale and hundreds) or (mark == "," and not in_comma_locale):
            raise InputError(
                f"{self.place}: {quote(doubtful)} in {self.title(column)} could be a fraction or "
                "thousands. Name the decimal mark with --decimal , or --decimal ."
            )
        return mark

    def describe(self) -> str:
        """What was inferred about the file's form, for the log."""
        notes = list(dict.fromkeys(filter(None, [self.profile.name, self.text.origin])))
        if not self.text.converted:
            separator = self.dialect.separator
            notes.append(f"{SEPARATOR_NAMES.get(separator, repr(separator))}-separated")
        if self._decimal == "," or (not self._decimal and "," in self._marks):
            notes.append("decimal comma")
        if self._title_count:
            noun = "row" if self._title_count == 1 else "rows"
            notes.append(f"{self._title_count} title {noun} skipped")
        if not self.has_header:
            notes.append("no header")
        return ", ".join(notes)

    def batches(
        self, numeric: Sequence[int], text: Sequence[int], problems: RowProblems
    ) -> Iterator[ColumnBatch]:
        """The rows below the header. Rows that do not fit the table are counted in `problems`."""
        source = self.text
        # A Parquet file may hold numbers as text, or a header among its rows. Those need parsing.
        if isinstance(source, TypedTable) and self.data_line == 1 and source.holds_numbers(numeric):
            return source.batches(numeric, text, self._line_bytes)
        parser = Parser(
            self.dialect,
            width=len(self.names),
            usual_cells=self._cells_per_row,
            fewest_cells=self._shortest_row,
            marks={column: self.decimal(column) for column in numeric},
            text=tuple(text),
        )
        blocks = self.text.blocks()
        first = next(blocks).split(b"\n", self.data_line)[-1]
        return parser.batches(chain([first], blocks), self.data_line + 1, problems)


def _check_size(lines: list[str], place: str) -> None:
    if not any(line.strip() for line in lines):
        raise NotARecordingError(f"{place}: the file is empty. Export it again.")
    for line in lines:
        if len(line) >= MAX_COLUMNS:
            columns = max(len(line.split()), *(line.count(each) + 1 for each in ",;|\t"))
            if columns > MAX_COLUMNS:
                raise NotARecordingError(
                    f"{place}: has {columns:,} columns, past the limit of {MAX_COLUMNS:,}. "
                    "A recording has one sample on each line."
                )
