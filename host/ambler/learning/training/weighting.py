"""How much each window counts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ambler.learning.training.examples import TrainingStream

PERSONAL_SHARE = 0.3
UNKNOWN_SHARE = 0.04
# 0 would leave each window its own weight; 1 would give each class at each position the same total.
BALANCE = 0.75


def weigh(
    streams: Sequence[TrainingStream], stream: NDArray[np.intp], target: NDArray[np.intp]
) -> NDArray[np.float64]:
    """For windows given by the number of their stream and of their class; the mean weight is 1."""
    position = np.unique([each.position for each in streams], return_inverse=True)[1][stream]
    personal = np.array([each.personal for each in streams])[stream]
    unknown = target == 0
    weight = np.ones(len(target))
    for part, share in (
        (~personal & ~unknown, 1 - PERSONAL_SHARE - UNKNOWN_SHARE),
        (personal & ~unknown, PERSONAL_SHARE),
        (unknown, UNKNOWN_SHARE),
    ):
        if part.any():
            group = target[part] * len(streams) + position[part]
            weight[part] /= np.bincount(group)[group] ** BALANCE
            weight[part] *= share / weight[part].sum()
    return weight / weight.mean()
