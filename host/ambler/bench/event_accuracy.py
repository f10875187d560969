"""How right steps and falls are. Every other wearer of a set was tuned on; the rest are scored."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.csv

from ambler.core.events import Kind
from ambler.core.tracker import Tracker
from ambler.errors import InputError
from ambler.learning.falls import Clip, clips_of, fit, varied_impacts
from ambler.learning.streams import dataset_of
from ambler.learning.training import train
from ambler.model import Model
from ambler.readers import datasets
from ambler.signals.recording import Floats, Recording
from ambler.signals.sampling import RATE_HZ, Block
from ambler.timeline.recording import timeline_of_samples
from ambler.timeline.tracking import track_blocks
from ambler_codegen import Network

TIMED_WEARERS = ("oxford_steps/1", "oxford_steps/2")  # The publishers' own validation set.
SEATED_OR_STANDING = (
    *("sitting", "standing", "other:typing", "other:writing", "other:teeth", "other:drinking"),
    *("other:soup", "other:chips", "other:pasta", "other:sandwich"),
    *("other:clapping", "other:folding"),
)
# Each set of falls is left out together with some sets of ordinary activity.
FOLDS = {
    "umafall": ("wisdm",),
    "fallalld": ("selfback",),
    "sisfall": ("motionsense",),
    "weda_fall": ("dsads", "oxford_steps"),
}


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


def falls() -> dict[str, Any]:
    clips = clips_of(datasets.load_default())
    examples, unseen = varied_impacts(clips), _unseen([clip.wearer for clip in clips])
    alarmed: dict[str, tuple[list[bool], list[bool]]] = defaultdict(lambda: ([], []))
    cancelled = defaultdict(list)
    false_alarms = ordinary_samples = 0
    for staged, ordinary in FOLDS.items():
        left_out = staged, *ordinary
        network = fit(
            {clip: rows for clip, rows in examples.items() if clip.dataset not in left_out}
        )
        for clip in (each for each in clips if each.wearer in unseen and each.dataset in left_out):
            kinds = kinds_in(clip, network)
            if clip.dataset != staged:
                false_alarms += kinds.count(Kind.FALL)
                ordinary_samples += sum(map(len, clip.stretches))
                continue
            alarmed[f"{staged}, {clip.position}"][clip.is_fall].append(Kind.FALL in kinds)
            if staged == "fallalld" and clip.is_fall and Kind.FALL in kinds:
                outcome = "got up" if clip.activity.endswith("recovered") else "stayed down"
                cancelled[f"Cancelled, {_site(clip.position)}, {outcome}"].append(
                    Kind.GOT_UP in kinds
                )
    rows = {
        name: [100 * float(np.mean(of_falls)), 100 - 100 * float(np.mean(of_others))]
        for name, (of_others, of_falls) in sorted(alarmed.items())
    }
    means = {
        f"Mean, {site}": np.mean([rows[name] for name in rows if _site(name) == site], 0).tolist()
        for site in ("trunk and pocket", "wrist")
    }
    return {
        "clips": rows | means,
        "false_alarms": false_alarms,
        "ordinary_hours": ordinary_samples / RATE_HZ / 3600,
        "cancelled": {name: 100 * float(np.mean(cancelled[name])) for name in sorted(cancelled)},
    }


def kinds_in(clip: Clip, network: Network | None = None) -> list[int]:
    """The kinds of a clip's events. There is no model, so only posture can end an alarm."""
    blocks = [Block(0.0, stretch, after_gap=True) for stretch in clip.stretches]
    findings = track_blocks(blocks, Tracker(None, fall_network=network))
    return [kind for found in findings for kind in found.events["kind"].tolist()]


def _site(position: str) -> str:
    return "wrist" if position.endswith("wrist") else "trunk and pocket"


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
