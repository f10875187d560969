"""The public recordings that the step counter is fitted to and scored on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
import pyarrow.csv
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.learning.evaluation.wearers import holdout_wearers
from ambler.learning.positions import site_of
from ambler.learning.streams import to_stream
from ambler.readers import datasets
from ambler.signals.recording import Floats, Recording
from ambler.signals.sampling import RATE_HZ

# In these sets, somebody counted the steps of each recording.
COUNTED_SETS = ("oxford_steps", "pebble", "weallwalk")
# These label every start and stop of a walk. The others give one loose label to a recording.
CLOSELY_LABELLED_SETS = ("oxford_steps", "weallwalk", "harth", "har70", "lendt", "spsw")
SETS = (
    *COUNTED_SETS,
    *("harth", "har70", "lendt", "spsw", "wisdm", "selfback", "weda_fall", "fallalld"),
    *("blake_watch", "us_tmd"),
)


class Motion(IntEnum):
    """What the wearer is doing, as far as steps go. `UNSURE` may or may not have steps."""

    UNSURE = 0
    WALKING = 1
    RUNNING = 2
    REST = 3
    DESK = 4
    CHORES = 5
    VEHICLE = 6
    BICYCLE = 7


ON_FOOT = (Motion.WALKING, Motion.RUNNING)
_LABELS = {
    Motion.WALKING: "walking upstairs downstairs stairs turn turning stairs_up_and_down",
    Motion.RUNNING: "jogging running",
    Motion.REST: "sitting standing lying still watch_on_table turning_in_bed",
    Motion.DESK: "typing writing drinking soup chips pasta sandwich",
    Motion.CHORES: "non_walk teeth folding clapping waving handshake hand_up_down beating_table "
    "hit_table",
    Motion.VEHICLE: "vehicle_car sitting_in_bus standing_in_bus",
    Motion.BICYCLE: "biking bike_coasting",
}
_MOTION_OF = {label: motion for motion, labels in _LABELS.items() for label in labels.split()}
# The walks of this set are clips of which much is standing.
_SETS_WITHOUT_WALKS = ("fallalld",)


@dataclass(frozen=True, eq=False)
class Trace:
    """Samples at 50 Hz with no gap, in the device's counts.

    motion: the `Motion` at each sample.
    footfall: true at each sample where a step lands, once `footfalls.with_footfalls` has run.
    """

    dataset: str
    wearer: str
    site: str
    accel: NDArray[np.float32]
    motion: NDArray[np.uint8]
    footfall: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.accel)

    def __getitem__(self, rows: slice) -> "Trace":
        return replace(
            self, accel=self.accel[rows], motion=self.motion[rows], footfall=self.footfall[rows]
        )

    @property
    def on_foot(self) -> NDArray[np.bool_]:
        return np.isin(self.motion, ON_FOOT)


def load(dataset: str, *, test: bool) -> list[tuple[Recording, int | None]]:
    """The recordings of a set's test wearers, or of its others, each with its steps if counted.

    Every fourth wearer, in the order of their names, is a test wearer.
    """
    has_positions = bool(datasets.DATASETS[dataset].default_positions)
    recordings = datasets.load(dataset, "all" if has_positions else "")
    test_wearers = holdout_wearers(recordings)
    counts = _counted_steps(dataset, recordings) if dataset in COUNTED_SETS else {}
    chosen = [each for each in recordings if (each.wearer in test_wearers) == test]
    return [(each, counts.get(id(each))) for each in chosen if len(each) > 1]


def traces_of(dataset: str, recording: Recording) -> Iterator[Trace]:
    """A trace for each stretch between the recording's gaps that lasts 4 s or more."""
    stream = to_stream(recording)[1]
    motions = [motion_of(dataset, label) for label in stream.activities]
    motion = np.array([*motions, Motion.UNSURE], np.uint8)[stream.bout]
    accel, footfall = stream.accel_q12.astype(np.float32), np.zeros(len(motion), np.bool_)
    whole = Trace(dataset, recording.wearer, site_of(recording.position), accel, motion, footfall)
    firsts = sorted({0, *np.flatnonzero(stream.after_gap).tolist()})
    for first, end in zip(firsts, [*firsts[1:], len(whole)], strict=True):
        if end - first >= 4 * RATE_HZ:
            yield whole[first:end]


def motion_of(dataset: str, label: str) -> Motion:
    motion = _MOTION_OF.get(label.removeprefix("other:"), Motion.UNSURE)
    return Motion.UNSURE if motion in ON_FOOT and dataset in _SETS_WITHOUT_WALKS else motion


def timed_steps() -> dict[str, list[Floats]]:
    """For each wearer of `oxford_steps`, the times of the steps in each of their walks."""
    keys, times_s = map(np.asarray, _table("oxford_steps", "steps.csv").columns)
    walks: dict[str, list[Floats]] = {}
    for row in _table("oxford_steps", "recordings.csv").to_pylist():
        wearer = f"oxford_steps/{row['wearer']}"
        walks.setdefault(wearer, []).append(times_s[keys == row["recording"]])
    return walks


def _counted_steps(dataset: str, recordings: list[Recording]) -> dict[int, int]:
    """The steps of each recording, by its `id`. A wearer's recordings are in the table's order."""
    counts: dict[str, list[int]] = {}
    if dataset == "oxford_steps":
        counts = {wearer: list(map(len, walks)) for wearer, walks in timed_steps().items()}
    else:
        for row in _table(dataset, "recordings.csv").to_pylist():
            counts.setdefault(f"{dataset}/{row['wearer']}", []).append(row["steps"])
    return {id(each): counts[each.wearer].pop(0) for each in recordings}


def _table(dataset: str, name: str) -> pyarrow.Table:
    path = datasets.locate(dataset) / name
    if not path.exists():
        raise InputError(f"{path.parent}: steps need this set in the folder layout, with {name}.")
    return pyarrow.csv.read_csv(path)
