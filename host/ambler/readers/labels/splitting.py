"""Splits a label file's text into rows of cells."""

import csv
from collections.abc import Iterator

from ambler.errors import InputError
from ambler.readers.labels.rows import NumberedRow
from ambler.readers.labels.sheet import FORMAT_HINT, header_columns
from ambler.readers.labels.tools import boris, elan, label_studio
from ambler.readers.tables.dialect import SEPARATOR_NAMES, SPACE, Dialect, is_value
from ambler.readers.tables.text import Text

MAX_BYTES = 2**24

_LINES_TO_FIND_SEPARATOR = 300
_HEADER_SCORE = 1000  # A separator that reveals a header outweighs one that only reveals numbers.


def too_large(place: str) -> InputError:
    """The error for a label file of more than `MAX_BYTES`."""
    return InputError(
        f"{place}: past the limit of {MAX_BYTES // 2**20} MiB for a label file. {FORMAT_HINT}"
    )


def split_rows(text: Text) -> tuple[list[NumberedRow], str]:
    """The file's rows, without blank lines and comments, and the separator of their cells."""
    content = bytearray()
    for block in text.blocks():
        content += block
        if len(content) > MAX_BYTES:
            raise too_large(text.place)
    # A table pasted from Markdown may keep its code fences. Blanking them keeps the line numbers.
    lines = [
        "\n" if line.lstrip().startswith("```") else f"{line}\n"
        for line in content.decode().split("\n")
    ]

    if text.converted:
        separator = ","
    else:
        separator = max(SEPARATOR_NAMES, key=lambda each: _separator_score(each, lines))
    rows = _rows(lines, separator, text.place)
    return [(line, row) for line, row in rows if any(row) and not _is_comment(row)], separator


def _separator_score(separator: str, lines: list[str]) -> int:
    """How well a separator splits the first lines into a header and values."""
    score = 0
    rows = [Dialect(separator).cells(line) for line in lines[:_LINES_TO_FIND_SEPARATOR]]
    rows = [row for row in rows if len(row) > 1 and any(row) and not _is_comment(row)]
    for row in rows:
        score += sum(len(cell) for cell in row[:9] if is_value(cell))
        if header_columns(row):
            score += _HEADER_SCORE
    # These tools' rows hold spaces too, which could otherwise pass for the separator.
    is_from_tool = elan.is_text(list(enumerate(rows))) or any(
        boris.is_header(row) or label_studio.holds_regions(row) for row in rows
    )
    if is_from_tool and separator != SPACE:
        score += MAX_BYTES
    return score


def _is_comment(row: list[str]) -> bool:
    """A row that begins with "#" is a comment, unless it is a header or a value like #N/A.

    ELAN names its media files in comments that begin with "#file:".
    """
    is_marked = row[0][:2] in ("#", "##", "# ") or row[0].startswith("#file:")
    return is_marked and not header_columns(row)


def _rows(lines: list[str], separator: str, place: str) -> Iterator[NumberedRow]:
    if separator == SPACE:
        for number, line in enumerate(lines, 1):
            cells = Dialect(SPACE).cells(line)
            if len(cells) > 3 and is_value(cells[0]) and is_value(cells[1]):
                # All that follows the two times is one label, like "stairs up".
                cells = [cells[0], cells[1], " ".join(cells[2:])]
            yield number, cells
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if any("\n" in cell and separator in cell for cell in row):
                raise csv.Error("a quotation mark is never closed")
            yield number, [cell.strip() for cell in row]
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{place}, line {number}: {error}. {FORMAT_HINT}") from error
