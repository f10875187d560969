"""Holds the timelines of a study in a temporary file, so that memory does not grow with it."""

import os
import tempfile
from dataclasses import replace
from functools import partial

from ambler.analysis.summary.reading import Reading
from ambler.timeline.packing import unpacked
from ambler.timeline.recording import Timeline

_IN_MEMORY_BYTES = 20_000_000


class Spool:
    """A temporary file of packed timelines.

    The cache cannot do this job, since it may be unwritable, or be pruned by another run.
    """

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    def put(self, reading: Reading) -> Reading:
        """The same reading, with recordings that fetch their timelines from here."""
        recordings = []
        for each in reading.recordings:
            assert isinstance(each.content, bytes)
            offset = self._file.seek(0, os.SEEK_END)
            size = self._file.write(each.content)
            recordings.append(replace(each, content=partial(self._fetch, offset, size)))
        return replace(reading, recordings=recordings)

    def _fetch(self, offset: int, size: int) -> list[Timeline]:
        self._file.seek(offset)
        return [unpacked(self._file.read(size))]
