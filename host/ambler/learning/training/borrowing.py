"""Keeps a user's new classes from depending on what the device has learned from walking.

Some features are measured against the wearer's upright and usual gait. A user's short recordings
may hold little or no walking, so those features will have other values in daily use. So will the
`lasting` features, which remember whatever came before.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ambler.learning.training.examples import TrainingStream
from ambler.model.features import rests_on_walking
from ambler.signals.activities import WALKING
from ambler_codegen import Input

BORROWED_SHARE_WITHOUT_WALKING = 0.7
BORROWED_SHARE = 0.15


def borrow_gait(
    features: NDArray[np.uint8],
    inputs: Sequence[Input],
    streams: Sequence[TrainingStream],
    labelled: NDArray[np.intp],
    lenders: NDArray[np.uint8],
    rng: np.random.Generator,
) -> None:
    """Overwrites the features that depend on the past, in some windows of the new classes.

    features: begins with a row for each of `labelled`, and is changed in place.
    labelled: the indices of the examples among all the windows of the streams.
    lenders: other windows, from which the new values are drawn.
    """
    walkers = {(s.wearer, s.position) for s in streams if WALKING in s.windows.activity}
    columns = np.flatnonzero([rests_on_walking(each) or each.is_lasting for each in inputs])
    starts = np.cumsum([0, *(len(each.windows.activity) for each in streams)])
    firsts = np.searchsorted(labelled, starts)
    for each, start, first, end in zip(streams, starts, firsts, firsts[1:], strict=False):
        if new := each.new_classes:
            activity = each.windows.activity[labelled[first:end] - start]
            walks = (each.wearer, each.position) in walkers
            share = BORROWED_SHARE if walks else BORROWED_SHARE_WITHOUT_WALKING
            rows = np.flatnonzero(np.isin(activity, new) & (rng.random(len(activity)) < share))
            features[np.ix_(first + rows, columns)] = rng.choice(lenders, len(rows))[:, columns]
