"""Turns each wearer's recordings into varied copies, and those into labelled windows."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ambler.core.recogniser import Footing
from ambler.learning.cleaning import is_new_class
from ambler.learning.loose_labels import DRIVING, RIDING
from ambler.learning.positions import site_of
from ambler.learning.streams import (
    LabelledWindows,
    Stream,
    WearerRecordings,
    dataset_of,
    extract_windows,
    join,
)
from ambler.learning.training.augmentation import opened, tilted, vary
from ambler.learning.training.days import REAL_DAY_SETS, day_copies
from ambler.learning.training.excerpts import cut_at_labels, excerpts
from ambler.learning.training.footings import draw_footings
from ambler.learning.training.handling import handling
from ambler.learning.training.recipe import Recipe
from ambler.learning.training.scenes import long_walk, on_handlebar, trip, walk_with_stops
from ambler.learning.training.threads import in_threads
from ambler.model.features import DIRECTIONAL
from ambler.progress import Progress, no_progress
from ambler.readers.datasets import DATASETS
from ambler.signals.activities import WALKING

FOLDS = 3
# When there are few wearers, each gets more copies, so that chance in a few cannot shape the model.
LEAST_COPIES, MOST_COPIES, AMPLE_STREAMS = 6, 12, 144
_SAMPLES_FOR_EACH_HANDLING = 8000


@dataclass(frozen=True, eq=False)
class TrainingStream:
    """One stream's windows. `personal` marks the user's own recordings among public ones.

    directions: the windows' direction-aware features, if the recordings are not public ones.
    """

    wearer: str
    position: str
    windows: LabelledWindows
    personal: bool = False
    directions: NDArray[np.uint8] | None = None

    @property
    def new_classes(self) -> list[str]:
        """The stream's labels that are the user's own classes, and not built in."""
        names = [] if self.directions is None else np.unique(self.windows.activity).tolist()
        return [name for name in names if is_new_class(name)]


def stream_folds(streams: Sequence[TrainingStream]) -> NDArray[np.intp]:
    """Each window's fold, which is that of its wearer.

    For the user's own data, or with too few wearers, each third of a bout is a fold instead.
    """
    wearers = list(dict.fromkeys(each.wearer for each in streams if not each.personal))
    folds = []
    for each in streams:
        if each.personal or len(wearers) < FOLDS:
            folds.append((each.windows.progress * FOLDS).astype(np.intp))
        else:
            folds.append(np.full(len(each.windows.progress), wearers.index(each.wearer) % FOLDS))
    return np.concatenate(folds)


def training_streams(
    groups: Sequence[WearerRecordings],
    recipe: Recipe,
    progress: Progress = no_progress,
    *,
    personal: bool = False,
) -> list[TrainingStream]:
    """Makes varied copies of each group. No copy mixes wearers, so folds can share the copies."""
    copies = int(np.clip(AMPLE_STREAMS // max(len(groups), 1), LEAST_COPIES, MOST_COPIES))
    knows_walking = WALKING in (recipe.base.classes if recipe.base else ()) or any(
        WALKING in stream.activities for group in groups for stream in group.streams
    )
    jobs = [
        partial(_training_streams, group, copies, recipe, personal, knows_walking)
        for group in groups
    ]
    return [each for batch in in_threads(jobs, progress, "computing features") for each in batch]


def _training_streams(
    group: WearerRecordings, copies: int, recipe: Recipe, personal: bool, knows_walking: bool
) -> list[TrainingStream]:
    """The windows of one group's copies. Without `knows_walking`, any steps teach the upright."""
    rng = np.random.default_rng([recipe.seed, zlib.crc32(group.position.encode()), _digest(group)])
    is_own = personal or dataset_of(group.wearer) not in DATASETS
    is_day = not is_own and dataset_of(group.wearer) in REAL_DAY_SETS
    site = site_of(group.position)
    if is_day:
        streams = [each for _ in range(copies) for each in day_copies(group.streams, site, rng)]
        streams += [handling(rng, np.zeros(3)) for _ in range(copies)]
    else:
        streams = _shuffled_copies(group, copies, recipe, is_own, rng)
    # If a model mistakes a walk, that walk teaches nothing, so the model must do without.
    mistaken_walks = []
    if _gains_from_scenes(group, recipe):
        for _ in range(copies):
            mistaken_walks += long_walk(group.streams, site, rng)
            streams += trip(group.streams, site, rng)
            if not is_day:
                streams += walk_with_stops(group.streams, site, rng)
        streams += on_handlebar(group.streams, rng)
    else:
        streams = [_without_vehicles(each) for each in streams]
    directional = tuple(DIRECTIONAL.values()) if is_own and recipe.inputs else ()

    def extracted(stream: Stream, footings: Sequence[Footing]) -> TrainingStream:
        windows = extract_windows(stream, recipe.inputs, footings=footings, by_middle=is_day)
        directions = extract_windows(stream, directional).features if directional else None
        return TrainingStream(group.wearer, group.position, windows, personal, directions)

    if not knows_walking:
        return [extracted(each, ()) for each in streams]
    return [
        *(extracted(each, draw_footings(each, recipe.tree, rng)) for each in streams),
        *(extracted(each, [Footing.OFF_FOOT]) for each in mistaken_walks),
    ]


def _gains_from_scenes(group: WearerRecordings, recipe: Recipe) -> bool:
    """Whether synthetic scenes would help the model.

    A base knows them already, and the paper's five features cannot tell them apart. A user's own
    class, such as driving, may be the very thing that a scene imitates.
    """
    return bool(recipe.inputs) and not recipe.base and not _has_new_class(group)


def _has_new_class(group: WearerRecordings) -> bool:
    return any(is_new_class(name) for each in group.streams for name in each.activities)


def _without_vehicles(stream: Stream) -> Stream:
    return stream.relabelled([bout for bout in stream.bouts() if bout[0] not in (DRIVING, RIDING)])


def _shuffled_copies(
    group: WearerRecordings, copies: int, recipe: Recipe, is_own: bool, rng: np.random.Generator
) -> list[Stream]:
    """Copies that hold excerpts of the group's recordings in a random order."""
    # A user's one recording often holds every activity, in an order that should teach nothing.
    cut = cut_at_labels(group.streams) if is_own else group.streams
    whole = cut if _has_new_class(group) else group.streams
    streams = [opened(join(excerpts(whole, rng)), rng)]
    for copy in range(1, copies):
        recordings = cut if copy % 3 else whole
        stream = vary(excerpts(recordings, rng), site_of(group.position), rng)
        if is_own:
            stream = tilted(stream, rng)
        streams += [stream] if recipe.base else _handled(stream, rng)
    return streams


def _digest(group: WearerRecordings) -> int:
    """A seed made from the samples, so that renaming or moving a file changes no model."""
    return zlib.crc32(group.streams[0].accel_q12.tobytes())


def _handled(stream: Stream, rng: np.random.Generator) -> list[Stream]:
    """Returns the stream followed by synthetic handling, and streams of handling from power-on.

    The handling comes last, so that it cannot disturb the windows of real movement.
    """
    up = stream.accel_q12.mean(axis=0) if len(stream) else np.zeros(3)
    count = 2 + len(stream) // _SAMPLES_FOR_EACH_HANDLING
    after = join([stream, *(handling(rng, up) for _ in range(count))])
    return [after, *(handling(rng, up) for _ in range(count // 2))]
