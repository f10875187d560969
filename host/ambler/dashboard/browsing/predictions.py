"""What a model says of a whole stored recording, worked out once and kept for a while."""

import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from ambler.analysis.diary import spells
from ambler.analysis.prediction import predictions
from ambler.errors import InputError
from ambler.model import Model
from ambler.storage.store import Entry, Label, Store

_KEPT_RECORDINGS = 32
# A recording that is still being logged is recognised again once it has grown by this much.
_GROWTH = 1.02


@dataclass(frozen=True, eq=False)
class Predictions:
    """A row a window, in order of time."""

    start_s: NDArray[np.float64]
    end_s: NDArray[np.float64]
    activity: NDArray[np.object_]
    confidence: NDArray[np.float64]

    @classmethod
    def of(cls, windows: Iterable[tuple[float, float, str, float]]) -> "Predictions":
        start_s, end_s, activity, confidence = np.array(list(windows), object).reshape(-1, 4).T
        return cls(start_s.astype(float), end_s.astype(float), activity, confidence.astype(float))

    @cached_property
    def runs(self) -> list[Label]:
        """Each unbroken run of one class, as a proposal."""
        if not len(self.activity):
            return []
        spans_s, firsts = spells(self.end_s, self.activity)
        means = np.add.reduceat(self.confidence, firsts) / np.diff(firsts, append=len(self.end_s))
        rows = zip(*spans_s.T.tolist(), firsts, means, strict=True)
        return [
            Label(start, end, self.activity[first], "proposed", round(float(mean), 3))
            for start, end, first, mean in rows
        ]

    def in_columns(self, start_s: float, end_s: float, columns: int) -> list[Label]:
        """The runs in a range; if they outnumber the columns, those at the columns' middles."""
        runs = [run for run in self.runs if run.end_s > start_s and run.start_s < end_s]
        if len(runs) <= columns:
            return runs
        edges = np.linspace(start_s, end_s, columns + 1)
        middles = (edges[1:] + edges[:-1]) / 2
        found = np.searchsorted([run.start_s for run in runs], middles, side="right") - 1
        shown: list[Label] = []
        for left, right, run in zip(edges, edges[1:], (runs[k] for k in found), strict=False):
            if run.end_s <= left or run.start_s >= right:
                continue
            if shown and (shown[-1].activity, shown[-1].end_s) == (run.activity, left):
                left = shown.pop().start_s
            shown.append(Label(left, right, run.activity, "proposed"))
        return shown


@dataclass
class _Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    predicted: Predictions | None = None
    duration_s: float = 0.0


class PredictionCache:
    """Threads may share one. Those that ask for the same thing wait for one computation."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._slot = lru_cache(_KEPT_RECORDINGS)(lambda *_key: _Slot())

    def get(self, store: Store, entry: Entry, model: Model) -> Predictions:
        with self._lock:
            slot = self._slot(entry.key, entry.added_utc, entry.first_us, model.id)
        with slot.lock:
            if slot.predicted is None or entry.duration_s > slot.duration_s * _GROWTH:
                slot.predicted, slot.duration_s = _recognise(store, entry, model), entry.duration_s
            return slot.predicted


def _recognise(store: Store, entry: Entry, model: Model) -> Predictions:
    """A private session has no samples, so there the device's own predictions stand."""
    if not entry.samples:
        return Predictions.of(store.events.activities(entry.id))
    with suppress(InputError):  # Raised for a recording that is shorter than a window.
        return Predictions.of(predictions(store.signals.stream(entry.id), model))
    return Predictions.of([])
