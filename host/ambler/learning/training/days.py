"""Makes training copies from long recordings that are labelled second by second.

Their real changes of activity, short walks and stops are what scripted sets lack. So a copy keeps
the order of a recording, and shortens only its long bouts.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ambler.learning.loose_labels import COASTING
from ambler.learning.streams import UNLABELLED, Stream, join
from ambler.learning.training.augmentation import (
    as_another_wearer,
    remounted,
    some_of,
    turned_at_random,
    upright_of,
    with_device_moved,
)
from ambler.signals.activities import WALKING
from ambler.signals.sampling import RATE_HZ, run_edges

REAL_DAY_SETS = ("harth", "har70", "lendt")
# A long bout is cut to its start, a stretch from its middle and its end, each about this long.
PART_SAMPLES = (5 * RATE_HZ, 20 * RATE_HZ)
PIECE_SAMPLES = (120 * RATE_HZ, 360 * RATE_HZ)
RIDE_SAMPLES = (30 * RATE_HZ, 120 * RATE_HZ)
RIDES_FOR_EACH_COPY = 3
OPENING_S = (8, 20)
# A piece starts cold, after the wearer's walking, or after walking with the device another way up.
COLD_SHARE, MOVED_SHARE = 0.25, 0.15
# A bout of this many samples is varied by itself. Shorter ones keep their real joins.
_LEAST_SAMPLES_TO_VARY = 12 * RATE_HZ
_VARIED_SHARE = 0.5


def day_copies(recordings: Sequence[Stream], site: str, rng: np.random.Generator) -> list[Stream]:
    """One varied copy of a wearer's recordings, as streams of a few minutes each."""
    copies = []
    for recording in recordings:
        upright = upright_of([recording])
        for piece in _pieces(_shortened(recording, rng), rng):
            piece = _with_bouts_varied(piece, site, upright, rng)
            copies.append(_started(piece, recording, rng))
        for ride in _rides(recording, rng):
            ride = remounted(ride, site, upright, rng)
            # A device is often put away just before a ride, so what it has learned no longer holds.
            walk = some_of(WALKING, [recording], OPENING_S, rng)
            if walk and rng.random() < 2 * MOVED_SHARE:
                ride = join([turned_at_random(walk, rng), ride])
            copies.append(ride)
    return [as_another_wearer(each, rng) for each in copies]


def _shortened(recording: Stream, rng: np.random.Generator) -> Stream:
    kept = []
    for first, end in run_edges(recording.bout):
        part = int(rng.integers(*PART_SAMPLES))
        if recording.bout[first] == UNLABELLED:
            part = min(PART_SAMPLES)
        if end - first <= 4 * part:
            kept.append(np.arange(first, end))
        else:
            middle = int(rng.integers(first + part, end - 2 * part))
            kept += [np.arange(start, start + part) for start in (first, middle, end - part)]
    return recording[np.concatenate(kept)]


def _pieces(recording: Stream, rng: np.random.Generator) -> Iterator[Stream]:
    first = 0
    while first < len(recording) - RATE_HZ:
        end = first + int(rng.integers(*PIECE_SAMPLES))
        yield _excerpt(recording, slice(first, end))
        first = end


def _excerpt(recording: Stream, rows: slice) -> Stream:
    """Some rows of a recording, with only the bouts that are in them."""
    excerpt = recording[rows]
    return excerpt.relabelled(excerpt.bouts())


def _with_bouts_varied(
    piece: Stream, site: str, upright: NDArray[np.float64], rng: np.random.Generator
) -> Stream:
    """Varies some of the long bouts as the recordings of a scripted set are varied."""
    parts, done = [], 0
    for _, rows in piece.bouts():
        if rows.stop - rows.start >= _LEAST_SAMPLES_TO_VARY and rng.random() < _VARIED_SHARE:
            parts.append(_excerpt(piece, slice(done, rows.start)))
            parts.append(remounted(_excerpt(piece, rows), site, upright, rng))
            done = rows.stop
    return join([*parts, _excerpt(piece, slice(done, None))])


def _started(piece: Stream, recording: Stream, rng: np.random.Generator) -> Stream:
    """Puts in front of a piece what the device has met before it."""
    walk, chance = some_of(WALKING, [recording], OPENING_S, rng), rng.random()
    if not walk or chance < COLD_SHARE:
        return piece
    if chance < COLD_SHARE + MOVED_SHARE:
        return join([with_device_moved(walk, rng), piece])
    return join([walk, some_of(WALKING, [recording], OPENING_S, rng) or walk, piece])


def _rides(recording: Stream, rng: np.random.Generator) -> Iterator[Stream]:
    """Excerpts that begin on a bicycle, so that no walking has taught the device its upright."""
    on_bicycle = np.isin([*recording.activities, ""], ("biking", COASTING))[recording.bout]
    if on_bicycle.any():
        for first in rng.choice(np.flatnonzero(on_bicycle), RIDES_FOR_EACH_COPY):
            yield _excerpt(recording, slice(first, first + int(rng.integers(*RIDE_SAMPLES))))
