"""The recordings that train and score the fall detector: staged falls, nights, days and rides."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ambler.learning.evaluation.wearers import holdout_wearers
from ambler.learning.streams import dataset_of
from ambler.readers import datasets
from ambler.signals.recording import Recording
from ambler.signals.sampling import RATE_HZ, device_blocks, stretches

STAGED_SETS = ("umafall", "fallalld", "sisfall", "weda_fall")
NIGHT_SETS = ("ichi14",)
# Nobody falls in these. `us_tmd`, `pebble` and `blake_watch` also hold rides in cars.
DAY_SETS = (
    "motionsense",
    "dsads",
    "selfback",
    "wisdm",
    "oxford_steps",
    "spsw",
    "harth",
    "har70",
    "lendt",
    "weallwalk",
    "pebble",
    "us_tmd",
    "blake_watch",
)
SETS = (*STAGED_SETS, *NIGHT_SETS, *DAY_SETS)


@dataclass(frozen=True, eq=False)
class Clip:
    """A recording as the stretches between its gaps. A fall's clip holds one fall, somewhere.

    is_test: true for every fourth wearer of a set, whom no network is fitted to.
    """

    wearer: str
    position: str
    activity: str
    stretches: list[NDArray[np.int16]]
    is_test: bool

    @classmethod
    def of(cls, recording: Recording, *, is_test: bool) -> "Clip":
        blocks = stretches(device_blocks([recording], accel_only=True))
        names = [span.activity for span in recording.labels]
        falls = [name for name in names if name.startswith("fall:")]
        activity = next(iter(falls + names), "")
        samples = [block.accel_q12 for block in blocks]
        return cls(recording.wearer, recording.position, activity, samples, is_test)

    @property
    def dataset(self) -> str:
        return dataset_of(self.wearer)

    @property
    def is_fall(self) -> bool:
        return self.activity.startswith("fall:")

    @property
    def hours(self) -> float:
        return sum(map(len, self.stretches)) / RATE_HZ / 3600


def clips_of(recordings: Sequence[Recording]) -> list[Clip]:
    tested = holdout_wearers(recordings)
    return [Clip.of(each, is_test=each.wearer in tested) for each in recordings if len(each) > 1]


def load_clips() -> list[Clip]:
    """The clips of all the sets, at every position."""
    clips = []
    for name in SETS:
        position = "all" if datasets.DATASETS[name].default_positions else ""
        clips += clips_of(datasets.load(name, position))
    return clips
