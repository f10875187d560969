"""Reads the recordings that people already have: app exports, spreadsheets and captures.

formats/ turns a file into text, tables/ text into columns, signals/ columns into motion, and
labels/ says what the wearer was doing. What was inferred, skipped or repaired goes to the log.
"""

from ambler.readers.captures import Capture, open_captures
from ambler.readers.labels.given import given_spans
from ambler.readers.options import ReadOptions
from ambler.readers.reading import read, read_all, stream
from ambler.readers.search import open_recordings

__all__ = [
    "Capture",
    "ReadOptions",
    "given_spans",
    "open_captures",
    "open_recordings",
    "read",
    "read_all",
    "stream",
]
