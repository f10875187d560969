"""How long a wearer spent in each activity."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ambler.analysis.summary import owners
from ambler.dashboard.browsing.predictions import PredictionCache
from ambler.model import Model
from ambler.signals.recording import Span
from ambler.storage.store import Entry, Label, Store


@dataclass(frozen=True)
class Summary:
    """activities: seconds in each, longest first. `labelled_s` of those rest on labels."""

    activities: list[tuple[str, float]]
    labelled_s: float
    recordings: int


def of_recording(store: Store, cache: PredictionCache, model: Model, entry: Entry) -> Summary:
    return _add_up(store, cache, model, {entry: 0.0}, entry.duration_s)


def of_period(
    store: Store, cache: PredictionCache, model: Model, wearer: str, from_utc: float, to_utc: float
) -> Summary:
    """Over all of a wearer's recordings. A moment that two of them cover counts once."""
    offsets_s = {
        entry: entry.start_utc - from_utc
        for entry in store.recordings.all()
        if entry.wearer == wearer
        and entry.start_utc is not None
        and from_utc - entry.duration_s < entry.start_utc < to_utc
    }
    return _add_up(store, cache, model, offsets_s, to_utc - from_utc)


def _add_up(
    store: Store,
    cache: PredictionCache,
    model: Model,
    offsets_s: Mapping[Entry, float],
    length_s: float,
) -> Summary:
    guessed = [(cache.get(store, entry, model).runs, at_s) for entry, at_s in offsets_s.items()]
    labelled = [(store.labels.spans(entry.id), at_s) for entry, at_s in offsets_s.items()]
    spanned: list[tuple[Sequence[Label | Span], float]] = [*guessed, *labelled]
    sources = [
        [(span.start_s + at_s, span.end_s + at_s, span.activity) for span in spans]
        for spans, at_s in spanned
    ]
    names = [span[2] for spans in sources for span in spans]
    guesses = sum(map(len, sources[: len(guessed)]))
    edges, owner = owners(
        [np.clip([span[:2] for span in spans], 0, length_s).reshape(-1, 2) for spans in sources]
    )
    lengths_s = np.diff(edges)
    milliseconds: Counter[str] = Counter()
    for number, piece_s in zip(owner[owner >= 0], lengths_s[owner >= 0], strict=True):
        milliseconds[names[number]] += round(1000 * piece_s)
    return Summary(
        [(activity, total / 1000) for activity, total in milliseconds.most_common() if total],
        round(float(lengths_s[owner >= guesses].sum()), 3),
        len(offsets_s),
    )
