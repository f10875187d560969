"""Reads the recordings that people already have: app exports, spreadsheets and captures.

formats/ opens a file as text or as typed columns, tables/ names and batches the columns, signals/
turns them into motion, and labels/ says what the wearer was doing.
What was inferred, skipped or repaired goes to the log.
"""

from ambler.readers.captures import Capture as Capture
from ambler.readers.captures import open_captures as open_captures
from ambler.readers.labels.finding import refuse_shared_labels as refuse_shared_labels
from ambler.readers.labels.given import given_spans as given_spans
from ambler.readers.labels.given import labels_beside as labels_beside
from ambler.readers.labels.given import spans_by_name as spans_by_name
from ambler.readers.options import ReadOptions as ReadOptions
from ambler.readers.reading import read as read
from ambler.readers.reading import read_all as read_all
from ambler.readers.reading import stream as stream
from ambler.readers.search import open_recordings as open_recordings
from ambler.readers.tables.dates import find_zone as find_zone
from ambler.readers.verbatim import read_verbatim as read_verbatim
