"""Weighs the impacts of falls against all others, and fits the network to them."""

from collections import defaultdict

import numpy as np

from ambler.learning.falls.clips import NIGHT_SETS, STAGED_SETS
from ambler.learning.falls.copies import Impacts
from ambler.learning.falls.limp import LIMP_SET
from ambler.learning.training.network import Examples, FloatNetwork, Schedule
from ambler_codegen import Network

UNITS = 9
VOTES = 255  # This gives the finest probabilities that the core's 16 bits hold.
# Every label is trusted. The rare impacts that pass for falls are the ones to learn from, and
# the recogniser's training would set them aside as wrongly labelled.
SCHEDULE = Schedule(steps=10_000, rate=0.01, weight_decay=0.08, label_trust=0)

# The falls of a data set weigh 1 in all. These are the weights of its other clips, of a set of
# days, and of a set of nights. The core's rule on rests keeps most of a night quiet.
CLIP_WEIGHT, DAY_WEIGHT, NIGHT_WEIGHT = 2.4, 2.4, 1.2
LIMP_WEIGHT = 1.0
# A set's wrists are weighed apart from its other positions, and more, since most errors are there.
WRIST_FACTOR = 2


def fit(examples: Impacts, seed: int = 0) -> Network:
    """Fits the network. A large data set counts for no more than a small one."""
    groups = defaultdict(list)
    for clip in examples:
        groups[clip.dataset, clip.position == "wrist", clip.is_fall].append(clip)
    inputs, labels, weights = [], [], []
    for (dataset, is_wrist, is_fall), clips in groups.items():
        counts = np.array([len(examples[clip]) for clip in clips])
        # Clips are scored whole, so one with many impacts counts for little more than another.
        if dataset == LIMP_SET:
            evenness, total = 1.0, LIMP_WEIGHT
        elif is_fall:
            evenness, total = 1.0, 1.0
        elif dataset in STAGED_SETS:
            evenness, total = 0.5, CLIP_WEIGHT
        elif dataset in NIGHT_SETS:
            evenness, total = 0.0, NIGHT_WEIGHT
        else:
            evenness, total = 0.0, DAY_WEIGHT
        if is_wrist:
            total *= WRIST_FACTOR
        weight = np.repeat(1 / counts**evenness, counts)
        inputs += [examples[clip] for clip in clips]
        labels.append(np.full(len(weight), is_fall, np.intp))
        weights.append(total * weight / weight.sum())
    table = np.vstack(inputs), np.concatenate(labels), np.concatenate(weights)
    network = FloatNetwork(Examples(*table, np.eye(2, dtype=bool)), UNITS, seed, schedule=SCHEDULE)
    return network.rounded(VOTES)
