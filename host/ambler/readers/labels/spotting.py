"""Finds the column of a table that holds labels, by its name or by what it holds."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ambler.readers.problems import RowProblems
from ambler.readers.signals.channel import Channel
from ambler.readers.signals.columns import Role, split_name
from ambler.readers.signals.roles import columns_flag
from ambler.readers.tables.arrays import to_floats
from ambler.readers.tables.dialect import is_value
from ambler.readers.tables.table import InputTable
from ambler.signals.names import canonical, is_activity

_LABEL_NAME = re.compile(
    r"\b(\w*label\w*|activit(y|ies)|class(es)?|annotations?|behaviou?rs?|gestures?|exercises?"
    r"|postures?|actions?|ground truth)\b"
)
_VAGUE_NAME = re.compile(r"\b(target|category|state|task|movement|event|marker|tag|type)\b|^$")
_GUESS_NAME = re.compile(r"pred|guess|detect|estimat|infer|recogni")
_MEASURE_NAME = re.compile(r"confiden|prob|score|count|level|intensity|index|energy")
_SWITCH_VALUES = {"true", "false", "on", "off", "yes", "no"}
_MOST_CLASSES = 100
_SHORTEST_USUAL_RUN = 10  # In rows. What changes faster than this is a measurement.
_MOST_COLUMNS = 20
_MOST_BLOCKS = 32  # The search reads no further than this, which is an hour or two of samples.


@dataclass
class _Column:
    """A column that may hold labels.

    name: the words of its name, joined by spaces.
    rows: how many rows hold each text.
    changes: how often the text differs from the row above.
    """

    at: int
    name: str
    rows: Counter[str] = field(default_factory=Counter)
    changes: int = 0

    @property
    def classes(self) -> set[str]:
        return set(map(canonical, self.rows)) - {""}

    @property
    def is_text(self) -> bool:
        return not any(map(is_value, self.classes))

    @property
    def has_long_runs(self) -> bool:
        filled = sum(count for text, count in self.rows.items() if text.strip())
        return filled >= _SHORTEST_USUAL_RUN * max(self.changes, 1)

    @property
    def is_possible(self) -> bool:
        """Whether a user could have meant it as labels."""
        classes = self.classes
        if not classes or len(self.rows) > _MOST_CLASSES or classes <= _SWITCH_VALUES:
            return False
        if not self.is_text:
            are_codes = all(re.fullmatch(r"-?\d+(\.0*)?|\D+", each) for each in classes)
            varies = len(classes) > 1 or bool(_LABEL_NAME.search(self.name))
            return are_codes and varies and self.has_long_runs
        if _LABEL_NAME.search(self.name) or any(map(is_activity, classes)):
            return True
        return self.has_long_runs and (len(classes) > 1 or not self.name)

    @property
    def is_sure(self) -> bool:
        """Whether a possible column can be taken for labels without asking."""
        if _GUESS_NAME.search(self.name) or not self.has_long_runs:
            return False
        if _LABEL_NAME.search(self.name) or any(map(is_activity, self.classes)):
            return True
        return self.is_text and len(self.classes) > 1 and bool(_VAGUE_NAME.search(self.name))


def find_label_column(channel: Channel) -> tuple[int | None, list[str]]:
    """The column of labels, if there is one, and a warning for each doubtful one left out."""
    table, meanings = channel.table, channel.triple.meanings
    # SensorLog's activity(txt) is the phone's own guess, and its label(N) is 0 unless set.
    usable = [at for at, name in enumerate(table.names) if not name.endswith(("(txt)", "(N)"))]
    if named := [at for at in usable if meanings[at].role is Role.LABEL]:
        return min(named, key=table.is_numeric), []

    columns = [
        _Column(at, " ".join(split_name(table.names[at])[0]))
        for at in usable
        if meanings[at].role in (Role.OTHER, Role.SENSOR) and meanings[at].stem != "ignored"
        if not meanings[at].axis and at not in dict(channel.triple.only)
    ]
    columns = [each for each in columns if _is_worth_reading(table, each)][:_MOST_COLUMNS]
    _count_texts(table, columns)
    possible = sorted(
        (each for each in columns if each.is_possible),
        key=lambda each: (not each.is_sure, not each.is_text, not _LABEL_NAME.search(each.name)),
    )
    chosen = possible.pop(0).at if possible and possible[0].is_sure else None
    return chosen, [
        f"{table.title(each.at)} is left out. If it holds the labels, give "
        f"{columns_flag(table, {'label': each.at})}"
        for each in possible
    ]


def _is_worth_reading(table: InputTable, column: _Column) -> bool:
    """Whether a column's name and first rows leave it possible that it holds labels."""
    cells = set(table.sample(column.at))
    if _MEASURE_NAME.search(column.name) or len(cells) > 30:
        return False
    if table.is_numeric(column.at):
        return bool(_LABEL_NAME.search(column.name) or _VAGUE_NAME.search(column.name))
    return True


def _count_texts(table: InputTable, columns: list[_Column]) -> None:
    """Fills in each column's counts. A table's first rows are too few, as they show one label."""
    if not columns:
        return
    batches = table.batches([], [each.at for each in columns], RowProblems(table.place))
    for batch in islice(batches, _MOST_BLOCKS):
        for column in columns:
            if len(column.rows) <= _MOST_CLASSES:
                coded = batch.strings(column.at).dictionary_encode()
                codes = to_floats(coded.indices).astype(int)
                texts, counts = coded.dictionary.to_pylist(), np.bincount(codes).tolist()
                column.rows.update(dict(zip(texts, counts, strict=True)))
                column.changes += int(np.count_nonzero(np.diff(codes)))
