"""Tells a broken recording from a file that merely lies in the same folder, like a README."""

import csv
import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from ambler.files import start_of
from ambler.readers.signals.columns import is_derived

# A file with one of these suffixes is taken for a recording, unless it is a table of other things.
_DATA_SUFFIXES = {".cwa", ".gt3x", ".bin", ".csv", ".tsv", ".gz", ".parquet", ".cbor", ".mat"}
_ACCELERATION = re.compile(r"(?<![a-z])(acc(el[a-z]*)?[xyz]?|[ag]?[xyz])(?![a-z])", re.IGNORECASE)
_SMALL_BYTES = 2**16


def is_stray(path: Path, *, may_hold_motion: bool, suffixes: Collection[str]) -> bool:
    """Whether a file that could not be read was never meant as a recording.

    may_hold_motion: false if the reader found no columns that could be acceleration.
    suffixes: those of the recordings that could be read.
    """
    suffix = path.suffix.lower()
    looks_like_data = (suffix in _DATA_SUFFIXES or suffix in suffixes) and not is_derived(path.name)
    if not (may_hold_motion or looks_like_data):
        return True
    with suppress(OSError, csv.Error):
        # Any three columns of numbers may be motion, but a list of participants is a small file.
        if not may_hold_motion or path.stat().st_size < _SMALL_BYTES:
            return _is_table_of_other_things(path)
    return False


def _is_table_of_other_things(path: Path) -> bool:
    """Whether a file begins as a table with a header, and names no acceleration in that."""
    start = start_of(path)
    if b"\0" in start or path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        return False
    lines = start.decode(errors="replace").splitlines()[:2]
    if len(lines) < 2 or _ACCELERATION.search(lines[0]):
        return False
    for separator in ",;\t":
        header, *rows = csv.reader(lines, delimiter=separator)
        has_names = any(cell.strip().lstrip("\ufeff")[:1].isalpha() for cell in header)
        if has_names and len(header) > 1 and [len(row) for row in rows] == [len(header)]:
            return True
    return False
