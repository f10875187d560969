"""What the rules for wear and for sleep share: which seconds stir, and which stretches pay."""

import numpy as np
from numpy.typing import NDArray

from ambler.signals.recording import Floats
from ambler.timeline.epochs import Epochs

# This is above a sensor's noise of 20 mg an axis, and above the flicker of a count of 31 mg.
STIR_G = 0.06


def magnitude(vectors: NDArray[np.floating]) -> NDArray[np.floating]:
    """The length of each vector along the last axis."""
    return np.sqrt(np.einsum("...a,...a->...", vectors, vectors))


def movement_g(epochs: Epochs) -> NDArray[np.floating]:
    """How much each second moved: its spread, or its shift from the last second if that is more.

    Both are lengths of vectors, so the result is the same whichever way up the sensor is.
    """
    shift_g = magnitude(np.diff(epochs.gravity_g, axis=0, prepend=epochs.gravity_g[:1]))
    return np.maximum(magnitude(epochs.spread_g), shift_g)


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The first row and the end of each run of true values, a row each."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def best_stretches(gains: Floats, cost: float) -> list[tuple[int, int]]:
    """The stretches whose gains add up to the most, when each stretch has to pay `cost`.

    So a stretch gains more than the cost, and goes on through any dip that loses less.
    Returns the first row and the end of each.
    """
    stretches = []
    first = end = 0
    total = best = 0.0
    for row, gain in enumerate(gains.tolist()):
        total += gain
        if total > best:
            best, end = total, row + 1
        elif total <= 0 or total < best - cost:
            if best > cost:
                stretches.append((first, end))
            first, total, best = row + 1, 0.0, 0.0
    if best > cost:
        stretches.append((first, end))
    return stretches
