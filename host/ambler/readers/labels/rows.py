"""The rows of a label file as text, before their times and names are parsed."""

from dataclasses import dataclass
from typing import NamedTuple

NumberedRow = tuple[int, list[str]]
"""A line number and the cells of that line."""


class Annotation(NamedTuple):
    """One label as an annotation tool wrote it.

    line: its line, or in a JSON or XML document its number among the labels.
    end: is empty for a label that lasts to the end of the recording.
    file: the recording that it labels, or "" if the export is of only one.
    track: the tier or category that it belongs to. Labels on different tracks may overlap.
    """

    line: int
    start: str
    end: str
    label: str
    file: str = ""
    track: str = ""


@dataclass(frozen=True)
class LabelExport:
    """The labels in a file from an annotation tool.

    unit: "s" or "ms"; "samples" for sample numbers; or "own" for values of the recording's own
        time column.
    frame_s: an end this near the next start, or the recording's end, was meant to reach it.
    instants: how many events were left out because they have no length.
    """

    tool: str
    annotations: list[Annotation]
    unit: str = "s"
    frame_s: float = 0.0
    instants: int = 0


def cell_at(row: list[str], column: int | None) -> str:
    """The text in a column, which is empty if the row is too short or there is no such column."""
    return row[column] if column is not None and column < len(row) else ""
