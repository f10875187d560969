"""Labelled windows to learn from."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ambler.learning.streams import Outing, Played, Stream, join, play, with_opening
from ambler.learning.training.augmentation import vary
from ambler.learning.training.handling import handling
from ambler.learning.training.threads import in_threads
from ambler.progress import Progress, no_progress
from ambler_codegen import Input

COPIES = 5
PERSONAL_COPIES = 12
_SAMPLES_FOR_EACH_HANDLING = 5000


@dataclass(frozen=True, eq=False)
class Lesson:
    """One stream's windows. `personal` marks the user's own recordings among public ones."""

    wearer: str
    position: str
    played: Played
    personal: bool = False


def all_lessons(
    outings: Sequence[Outing],
    inputs: Sequence[Input],
    seed: int,
    progress: Progress = no_progress,
    *,
    personal: bool = False,
) -> list[Lesson]:
    """Varied copies of each outing. None depends on another wearer, so folds can share them."""
    jobs = [partial(_lessons, outing, inputs, seed, personal) for outing in outings]
    return [each for batch in in_threads(jobs, progress, "computing features") for each in batch]


def _lessons(outing: Outing, inputs: Sequence[Input], seed: int, personal: bool) -> list[Lesson]:
    rng = np.random.default_rng([seed, zlib.crc32(outing.position.encode()), _digest(outing)])
    shuffled = join([outing.takes[take] for take in rng.permutation(len(outing.takes))])
    streams = [with_opening(shuffled, rng)]
    for _ in range((PERSONAL_COPIES if personal else COPIES) - 1):
        streams += _handled(vary(outing, rng), rng)
    return [
        Lesson(outing.wearer, outing.position, play(stream, inputs), personal) for stream in streams
    ]


def _digest(outing: Outing) -> int:
    """Seeds come from the samples, so that renaming or moving a file changes no model."""
    return zlib.crc32(outing.takes[0].accel_q12.tobytes())


def _handled(stream: Stream, rng: np.random.Generator) -> list[Stream]:
    """Handling after the stream, where it cannot upset the real windows, and from power-on."""
    up = stream.accel_q12.mean(axis=0) if len(stream) else np.zeros(3)
    count = 2 + len(stream) // _SAMPLES_FOR_EACH_HANDLING
    after = join([stream, *(handling(rng, up) for _ in range(count))])
    return [after, *(handling(rng, up) for _ in range(count // 2))]
