"""Chooses what of a wearer's recordings goes into one training copy."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ambler.learning.streams import Stream
from ambler.signals.sampling import RATE_HZ

# Minutes of one activity are repetitive, so many short copies teach more than a few whole ones.
SHARE = 1 / 3
SHORTEST_SAMPLES, LONGEST_SAMPLES = 25 * RATE_HZ, 90 * RATE_HZ


def excerpts(streams: Sequence[Stream], rng: np.random.Generator) -> list[Stream]:
    """Chooses a third of the recordings of each activity, or 90 s if that is more.

    The excerpts come in a random order, so that the order of a study teaches nothing.
    """
    pieces = [piece for stream in streams for piece in _pieces(stream, rng)]
    total: Counter[tuple[str, ...]] = Counter()
    for piece in pieces:
        total[piece.activities] += len(piece)
    taken: Counter[tuple[str, ...]] = Counter()
    chosen = []
    for piece in (pieces[index] for index in rng.permutation(len(pieces))):
        if taken[piece.activities] < max(total[piece.activities] * SHARE, LONGEST_SAMPLES):
            taken[piece.activities] += len(piece)
            chosen.append(piece)
    return [chosen[index] for index in rng.permutation(len(chosen))]


def cut_at_labels(streams: Sequence[Stream]) -> list[Stream]:
    """A stream for each bout, with the unlabelled time that leads up to it."""
    pieces = []
    for stream in streams:
        first = 0
        for name, rows in stream.bouts():
            bout = slice(rows.start - first, rows.stop - first)
            pieces.append(stream[first : rows.stop].relabelled([(name, bout)]))
            first = rows.stop
    return pieces


def _pieces(stream: Stream, rng: np.random.Generator) -> Iterator[Stream]:
    """Cuts up a long recording of one activity. One of several stays whole, to keep its changes."""
    first = 0
    while len(stream.activities) < 2 and len(stream) - first > LONGEST_SAMPLES:
        end = first + int(rng.integers(SHORTEST_SAMPLES, LONGEST_SAMPLES - SHORTEST_SAMPLES))
        yield stream[first:end]
        first = end
    yield stream[first:]
