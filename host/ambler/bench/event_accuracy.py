"""How right the fall detector is. Every other wearer of a set was tuned on; the rest are scored."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ambler.core.events import Kind
from ambler.core.tracker import Tracker
from ambler.learning.falls import Clip, clips_of, fit, varied_impacts
from ambler.learning.streams import dataset_of
from ambler.readers import datasets
from ambler.signals.sampling import RATE_HZ, Block
from ambler.timeline.tracking import track_blocks
from ambler_codegen import Network

# Each set of falls is left out together with some sets of ordinary activity.
FOLDS = {
    "umafall": ("wisdm",),
    "fallalld": ("selfback",),
    "sisfall": ("motionsense",),
    "weda_fall": ("dsads", "oxford_steps"),
}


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
