"""What the constants are fitted for: a mean F1 that changes smoothly with the probabilities."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ambler.learning.look_ahead.examples import Example
from ambler.signals.recording import Floats

_FEWEST_WINDOWS = 60


class Labels:
    """The labels of some examples' windows, joined in order.

    As in the scores, each data set and position counts the same, and so does each of its labels
    that lasts a minute or more. A label is the set of classes that it allows.
    """

    def __init__(self, examples: Sequence[Example]) -> None:
        self._allowed = np.concatenate([each.allowed for each in examples])
        sources = [(each.dataset, each.position) for each in examples]
        source = np.repeat(
            [sources.index(each) for each in sources], [len(each) for each in examples]
        )
        # For each source: its labelled rows, its labels, and which label each of those rows has.
        self._sources = []
        for number in np.unique(source):
            rows = np.flatnonzero((source == number) & self._allowed.any(axis=1))
            labels, which = np.unique(self._allowed[rows], axis=0, return_inverse=True)
            self._sources.append((rows, labels.astype(np.float32), which.ravel()))

    def expected_f1(self, decoded: NDArray[np.floating]) -> float:
        """The mean F1 when each window counts towards every class by its probability."""
        right = np.einsum("wc,wc->w", decoded, self._allowed)
        means = []
        for rows, labels, which in self._sources:
            labelled = np.bincount(which)
            named = labels @ decoded[rows].sum(axis=0, dtype=float)
            f1 = 2 * np.bincount(which, right[rows]) / (labelled + named)
            means.append(f1[labelled >= _FEWEST_WINDOWS].mean())
        return float(np.mean(means))

    def reliabilities(self, decoded: NDArray[np.floating]) -> Floats:
        """For each class, how often it is right over how probable it was said to be, at most 1."""
        rows, classes = np.flatnonzero(self._allowed.any(axis=1)), decoded.shape[1]
        named = decoded[rows].argmax(axis=1)
        right = np.bincount(named, self._allowed[rows, named], classes)
        expected = np.bincount(named, decoded[rows, named], classes)
        # No label allows `unknown`, so nothing is known of how often it is right.
        return np.minimum(np.divide(right, expected, out=np.ones(classes), where=right > 0), 1)
