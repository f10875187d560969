"""Ways to divide the rows of a table into a training set and a test set."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler.learning.folds import RANDOM_TEST_SHARE, WEARER_FOLDS, wearer_folds

Rows = NDArray[np.intp]


class Fold(NamedTuple):
    """The rows to train on and the rows to score."""

    train: Rows
    test: Rows


def holding_out(tested: NDArray[np.bool_]) -> list[Fold]:
    """One fold that scores the marked rows and trains on the rest."""
    return [Fold(np.flatnonzero(~tested), np.flatnonzero(tested))]


def at_random(
    classes: NDArray[Any], test_share: float = RANDOM_TEST_SHARE, seed: int = 0
) -> list[Fold]:
    """Holds out a share of each class. Windows that overlap fall on both sides, which flatters."""
    place = _place_in_group(classes, np.random.default_rng(seed).permutation(len(classes)))
    return holding_out(place > 1 - test_share)


def k_fold(classes: NDArray[Any], folds: int = 10, seed: int = 0) -> list[Fold]:
    """Stratified, shuffled folds, as WEKA makes them. They flatter as `at_random` does."""
    place = _place_in_group(classes, np.random.default_rng(seed).permutation(len(classes)))
    fold = (place * folds).astype(np.intp)
    return [holding_out(fold == each)[0] for each in np.unique(fold)]


def by_wearer(wearer: NDArray[np.str_], folds: int | None = WEARER_FOLDS) -> list[Fold]:
    """Folds with no wearer on both sides. With `folds=None`, each wearer is left out in turn."""
    return [leaving_out(wearer, tested)[0] for tested in wearer_folds(wearer.tolist(), folds)]


def leaving_out(wearer: NDArray[np.str_], tested: Collection[str]) -> list[Fold]:
    """One fold that scores the `tested` wearers and trains on the others."""
    return holding_out(np.isin(wearer, list(tested)))


def later_in_time(bout: NDArray[np.intp], test_share: float = 0.3) -> list[Fold]:
    """Holds out the end of each bout, and drops the window before it, which may overlap it."""
    tested = _place_in_group(bout, np.arange(len(bout))) > 1 - test_share
    return [Fold(np.flatnonzero(~tested & ~np.roll(tested, -1)), np.flatnonzero(tested))]


def thinned(folds: list[Fold], train: int | None, test: int | None = None) -> list[Fold]:
    """The folds cut down to at most `train` and `test` rows each. None sets no limit."""
    return [Fold(sample(fold.train, train), sample(fold.test, test)) for fold in folds]


def sample(rows: Rows, most: int | None) -> Rows:
    """Up to `most` of the rows, in their order. The random choice is the same on every call."""
    if most is None or len(rows) <= most:
        return rows
    return rows[np.sort(np.random.default_rng(0).choice(len(rows), most, replace=False))]


def _place_in_group(groups: NDArray[Any], order: Rows) -> NDArray[np.float64]:
    """How far through its group each row comes in `order`, between 0 and 1."""
    _, group, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    rows = order[np.argsort(group[order], kind="stable")]
    rank = np.empty(len(groups))
    rank[rows] = np.arange(len(groups)) - (np.cumsum(sizes) - sizes)[group[rows]]
    return (rank + 0.5) / sizes[group]
