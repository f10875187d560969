"""Measures the step counter on wearers that it was not fitted to."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.csv

from ambler.core.events import Kind
from ambler.errors import InputError
from ambler.learning.streams import dataset_of
from ambler.learning.training import train
from ambler.model import Model
from ambler.readers import datasets
from ambler.signals.recording import Floats, Recording
from ambler.timeline.recording import timeline_of_samples

TIMED_WEARERS = ("oxford_steps/1", "oxford_steps/2")  # The publishers' own validation set.
SEATED_OR_STANDING = (
    *("sitting", "standing", "other:typing", "other:writing", "other:teeth", "other:drinking"),
    *("other:soup", "other:chips", "other:pasta", "other:sandwich"),
    *("other:clapping", "other:folding"),
)


def steps(model: Model | None = None) -> dict[str, float]:
    """Scores the step counter. By default its model is trained without the scored wearers."""
    recordings = datasets.load_default()
    wisdm = [each for each in recordings if dataset_of(each.wearer) == "wisdm"]
    unseen = {*TIMED_WEARERS, *_unseen([each.wearer for each in wisdm])}
    model = model or train(each for each in recordings if each.wearer not in unseen)
    walks = [each for each in recordings if each.wearer in TIMED_WEARERS]
    wrists = [
        each
        for each in wisdm
        if each.wearer in unseen
        and each.position == "wrist"
        and {span.activity for span in each.labels} <= set(SEATED_OR_STANDING)
    ]
    truths = true_steps()
    result: dict[str, float] = {}
    for sensor, convert in (("", replace), (" at 12.5 Hz", _as_slow_watch)):
        found = [steps_in(convert(walk), model) for walk in walks]
        errors = [abs(len(f) / len(t) - 1) for f, t in zip(found, truths, strict=True)]
        false = sum(len(steps_in(convert(each), model)) for each in wrists)
        result |= {
            f"Mean error{sensor}, %": 100 * float(np.mean(errors)),
            f"Worst walk{sensor}, %": 100 * max(errors),
            f"False steps an hour{sensor}": 3600 * false / sum(w.duration_s for w in wrists),
        }
    return result


def steps_in(recording: Recording, model: Model) -> Floats:
    return timeline_of_samples([recording], model).events.of_kind(Kind.STEP).time_s


def true_steps() -> list[Floats]:
    """The times of the steps in each walk of TIMED_WEARERS, from switches in their shoes."""
    folder = datasets.locate("oxford_steps")
    if not (folder / "steps.csv").exists():
        raise InputError(f"{folder}: scoring steps needs the folder layout, with its steps.csv.")
    walks = pyarrow.csv.read_csv(folder / "recordings.csv").to_pylist()
    keys, times_s = map(np.asarray, pyarrow.csv.read_csv(folder / "steps.csv").columns)
    timed = [walk for walk in walks if f"oxford_steps/{walk['wearer']}" in TIMED_WEARERS]
    return [times_s[keys == walk["recording"]] for walk in timed]


def _unseen(wearers: Sequence[str]) -> set[str]:
    by_dataset = defaultdict(list)
    for wearer in dict.fromkeys(wearers):
        by_dataset[dataset_of(wearer)].append(wearer)
    return {wearer for each in by_dataset.values() for wearer in each[1::2]}


def _as_slow_watch(recording: Recording) -> Recording:
    """The recording at 12.5 Hz: a mean over 40 ms every 80 ms, which aliases as a watch does."""
    time = np.arange(recording.time[0], recording.time[-1] - 0.02, 0.08)
    axes = [
        (np.interp(time, recording.time, axis) + np.interp(time + 0.02, recording.time, axis)) / 2
        for axis in recording.accel.T
    ]
    return Recording(time, np.column_stack(axes))
