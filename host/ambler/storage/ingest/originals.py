"""Finds the stored recording that a file is a copy of, so that it is not stored twice."""

from collections import defaultdict
from itertools import product

import numpy as np

from ambler.signals.recording import Floats
from ambler.storage.store import Entry, Store
from ambler.storage.store.chunks import SECOND_US, Times, Values
from ambler.storage.store.clock import to_time_us

_SAME_TIME_US = 1000
_SAME_VALUE = 1e-4  # This is under half a count, but more than a spreadsheet's rounding.
_CELL_G = 10 * _SAME_VALUE
_SKETCHED_SAMPLES = 1000

_Cell = tuple[float, ...]


class Originals:
    """An index of a store's recordings, which lasts for one import.

    A copy's values may be rounded, so no hash finds its original. Instead each recording is filed
    under its sketch: six numbers that rounding barely moves, each cut to a cell of a coarse grid.
    Only the recordings in the copy's own cells are compared with it.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        # A recording is read only once a file of its length is looked up.
        self._unread: dict[int, list[Entry]] = defaultdict(list)
        self._by_sketch: dict[tuple[int, _Cell], list[int]] = defaultdict(list)
        # A device's or phone's recording may have grown since it was exported, so it is also
        # found by its first sample alone, and by its date.
        self._unread_logs: list[Entry] = []
        self._logs_by_first_sample: dict[_Cell, list[int]] = defaultdict(list)
        self._log_dates_utc: dict[int, tuple[float, float]] = {}
        for entry in store.recordings.all():
            self.note(entry)

    def note(self, entry: Entry) -> None:
        """Adds a recording that is new in the store, or that has changed."""
        self._unread[entry.samples].append(entry)
        if entry.samples and _may_grow(entry):
            self._unread_logs.append(entry)

    def find(self, scratch: Store, source: Entry) -> tuple[Entry, int] | None:
        """The stored recording that `source` copies and the copy's start on its clock, or None."""
        self._file_unread(source.samples)
        for candidate in sorted(self._candidates(source, _sketch(scratch, source))):
            entry = self._store.recordings.get(candidate)
            first_us = _start_of_copy(scratch, source, self._store, entry)
            if first_us is not None:
                return entry, first_us
        return None

    def _file_unread(self, samples: int) -> None:
        """Files the recordings that a copy of this length could have come from."""
        for entry in self._unread.pop(samples, []):
            self._by_sketch[samples, _cell(_sketch(self._store, entry))].append(entry.id)
        while self._unread_logs:
            entry = self._unread_logs.pop()
            _, first = self._store.signals.rows(entry, entry.first_us, entry.first_us + 1)
            for accel in entry.layout.in_units(first)["accel"]:
                self._logs_by_first_sample[_cell(accel)].append(entry.id)
            if entry.start_utc is not None:
                anchor = self._store.recordings.anchor_at(entry.id, entry.last_us)
                assert anchor
                end_utc = anchor.utc_at(entry.last_us) / SECOND_US
                self._log_dates_utc[entry.id] = entry.start_utc - 1, end_utc + 1

    def _candidates(self, source: Entry, sketch: Floats) -> set[int]:
        """The ids of the recordings that `source` may copy."""
        found: set[int] = set()
        for cell in _cells_near(sketch):
            found.update(self._by_sketch.get((source.samples, cell), ()))
        for cell in _cells_near(sketch[:3]):
            found.update(self._logs_by_first_sample.get(cell, ()))
        if source.start_utc is not None:
            for recording, (start_utc, end_utc) in self._log_dates_utc.items():
                if start_utc <= source.start_utc <= end_utc:
                    found.add(recording)
        return found


def _may_grow(entry: Entry) -> bool:
    return not entry.key.startswith("file-")


def _sketch(store: Store, entry: Entry) -> Floats:
    """A recording's first acceleration, then its mean acceleration over its first samples."""
    accel = np.empty((0, 3))
    for _, values in store.signals.blocks(entry):
        wanted = values[: _SKETCHED_SAMPLES - len(accel)]
        accel = np.concatenate([accel, entry.layout.in_units(wanted)["accel"]])
        if len(accel) == _SKETCHED_SAMPLES:
            break
    return np.concatenate([accel[0], accel.mean(axis=0)])


def _cell(values_g: Floats) -> _Cell:
    return tuple(np.rint(values_g / _CELL_G).tolist())


def _cells_near(values_g: Floats) -> list[_Cell]:
    """Every cell in which values that count as the same as these could lie."""
    lowest, highest = _cell(values_g - _SAME_VALUE), _cell(values_g + _SAME_VALUE)
    return list(product(*({low, high} for low, high in zip(lowest, highest, strict=True))))


def _start_of_copy(scratch: Store, source: Entry, store: Store, entry: Entry) -> int | None:
    """The time on the clock of `entry` at which `source` starts. None unless it is a copy."""
    fits = entry.samples == source.samples or (entry.samples > source.samples and _may_grow(entry))
    if not fits or not set(source.sensors) <= set(entry.sensors):
        return None
    first_us = entry.first_us
    if source.start_utc is not None and (anchors := store.recordings.anchors(entry.id)):
        first_us = to_time_us(anchors, round(source.start_utc * SECOND_US))
    blocks = scratch.signals.blocks(source)
    shift_us = first_us - source.first_us
    if all(_holds(store, entry, times + shift_us, source, values) for times, values in blocks):
        return first_us
    return None


def _holds(store: Store, entry: Entry, times_us: Times, source: Entry, values: Values) -> bool:
    """Whether the stored `entry` has these samples of `source`, each at about its time.

    Stamps that rows share are smoothed batch by batch as a file is read. So a time can move a
    little when the same table is read in other batches, and the nearest sample is taken.
    """
    tolerance_us = max(_SAME_TIME_US, round(SECOND_US / source.rate_hz / 2))
    # The first sample alone tells most recordings apart, and is quick to fetch.
    for count in (1, len(times_us)):
        wanted_us = times_us[:count]
        held_us, held = store.signals.rows(
            entry, int(wanted_us[0]) - tolerance_us, int(wanted_us[-1]) + tolerance_us
        )
        if not len(held_us):
            return False
        midpoints_us = (held_us[:-1] + held_us[1:]) // 2
        rows = midpoints_us.searchsorted(wanted_us)
        ours, theirs = entry.layout.in_units(held[rows]), source.layout.in_units(values[:count])
        if abs(held_us[rows] - wanted_us).max() > tolerance_us or not all(
            np.allclose(ours[name], each, 0, _SAME_VALUE, equal_nan=True)
            for name, each in theirs.items()
        ):
            return False
    return True
