"""Tells a broken recording from a file that merely lies in the same folder, like a README."""

import csv
import re
from collections.abc import Collection
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from ambler.errors import InputError
from ambler.readers.archive import Member
from ambler.readers.signals.columns import is_derived
from ambler.readers.tables.text import decode

# A file with one of these suffixes is taken for a recording, unless it is a table of other things.
_DATA_SUFFIXES = {".cwa", ".gt3x", ".bin", ".csv", ".tsv", ".gz", ".parquet", ".cbor", ".mat"}
_ACCELERATION = re.compile(r"(?<![a-z])(acc(el[a-z]*)?[xyz]?|[ag]?[xyz])(?![a-z])", re.IGNORECASE)
_SMALL_BYTES = 2**16
_LINES_LOOKED_AT = 10


def is_stray(path: Path, *, may_hold_motion: bool, suffixes: Collection[str]) -> bool:
    """Whether a file that could not be read was never meant as a recording.

    may_hold_motion: false if the reader found no columns that could be acceleration.
    suffixes: those of the recordings that could be read.
    """
    suffix = path.suffix.lower()
    looks_like_data = (suffix in _DATA_SUFFIXES or suffix in suffixes) and not is_derived(path.name)
    if not (may_hold_motion or looks_like_data):
        return True
    with suppress(OSError, InputError, csv.Error):
        # Any three columns of numbers may be motion, but a list of participants is a small file.
        if not may_hold_motion or path.stat().st_size < _SMALL_BYTES:
            return _is_table_of_other_things(path)
    return False


def _is_table_of_other_things(path: Path) -> bool:
    """Whether a file's first lines hold a header and a row, and none of them names two axes."""
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        return False
    lines = [line for line in decode(Member.of_file(path)).head(_LINES_LOOKED_AT) if line.strip()]
    if any(len(_ACCELERATION.findall(line)) > 1 for line in lines):
        return False
    for separator in ",;\t":
        for header, row in pairwise(csv.reader(lines, delimiter=separator)):
            names = [cell for cell in header if cell.strip()[:1].isalpha()]
            if len(names) > 1 and len(row) == len(header):
                return True
    return False
