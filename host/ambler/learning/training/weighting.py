"""How much each window counts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ambler.learning.training.examples import Lesson

PERSONAL_SHARE = 0.3
UNKNOWN_SHARE = 0.04
# 0 would leave each window its own weight; 1 would give each class at each position the same total.
BALANCE = 0.75


def weigh(
    lessons: Sequence[Lesson], lesson: NDArray[np.intp], answer: NDArray[np.intp]
) -> NDArray[np.float64]:
    """For windows given by the number of their lesson and of their answer; the mean weight is 1."""
    position = np.unique([each.position for each in lessons], return_inverse=True)[1][lesson]
    personal = np.array([each.personal for each in lessons])[lesson]
    unknown = answer == 0
    weight = np.ones(len(answer))
    for part, share in (
        (~personal & ~unknown, 1 - PERSONAL_SHARE - UNKNOWN_SHARE),
        (personal & ~unknown, PERSONAL_SHARE),
        (unknown, UNKNOWN_SHARE),
    ):
        if part.any():
            group = answer[part] * len(lessons) + position[part]
            weight[part] /= np.bincount(group)[group] ** BALANCE
            weight[part] *= share / weight[part].sum()
    return weight / weight.mean()
