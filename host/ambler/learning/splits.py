"""Ways to divide rows or wearers into a training set and a test set."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError

WEARER_FOLDS = 5
RANDOM_TEST_SHARE = 0.25
DESCRIPTIONS = {
    "wearer": "wearers left out of training, in up to five folds",
    "loso": "each wearer left out of training in turn",
    "dataset": "each whole data set left out of training in turn",
    "personal": "the rest of each wearer's data, after adding 30 s a class of their own",
    "random": "a random quarter of the windows; the same wearers train, so this flatters",
    "given model": "all wearers, who are unseen only if the given model was not trained on them",
}

Rows = NDArray[np.intp]


class Fold(NamedTuple):
    train: Rows
    test: Rows


def describe_split(split: str, rotated: bool) -> str:
    return DESCRIPTIONS[split] + ("; rotated at random" if rotated else "")


def holding_out(tested: NDArray[np.bool_]) -> list[Fold]:
    return [Fold(np.flatnonzero(~tested), np.flatnonzero(tested))]


def at_random(
    classes: NDArray[Any], test_share: float = RANDOM_TEST_SHARE, seed: int = 0
) -> list[Fold]:
    """Holds out a share of each class. Windows that overlap fall on both sides, which flatters."""
    place = _place_in_group(classes, np.random.default_rng(seed).permutation(len(classes)))
    return holding_out(place > 1 - test_share)


def k_fold(classes: NDArray[Any], folds: int = 10, seed: int = 0) -> list[Fold]:
    """Stratified and shuffled, as WEKA's. It flatters as `at_random` does."""
    place = _place_in_group(classes, np.random.default_rng(seed).permutation(len(classes)))
    fold = (place * folds).astype(np.intp)
    return [holding_out(fold == each)[0] for each in np.unique(fold)]


def by_wearer(wearer: NDArray[np.str_], folds: int | None = WEARER_FOLDS) -> list[Fold]:
    """No wearer is on both sides. With `folds=None`, each is left out in turn."""
    return [leaving_out(wearer, tested)[0] for tested in wearer_folds(wearer.tolist(), folds)]


def wearer_folds(
    wearers: Iterable[str],
    folds: int | None = WEARER_FOLDS,
    advice: str = "Add more, or use --split random.",
) -> list[list[str]]:
    """Each fold's test wearers, dealt out in the order in which they first appear."""
    names = list(dict.fromkeys(wearers))
    if len(names) < 2:
        raise InputError(
            f"Leaving wearers out takes two or more, and these recordings have {len(names)}. "
            + advice
        )
    count = min(folds or len(names), len(names))
    return [names[fold::count] for fold in range(count)]


def leaving_out(wearer: NDArray[np.str_], tested: Collection[str]) -> list[Fold]:
    return holding_out(np.isin(wearer, list(tested)))


def later_in_time(bout: NDArray[np.intp], test_share: float = 0.3) -> list[Fold]:
    """Holds out the end of each bout, and drops the window before it, which may overlap it."""
    tested = _place_in_group(bout, np.arange(len(bout))) > 1 - test_share
    return [Fold(np.flatnonzero(~tested & ~np.roll(tested, -1)), np.flatnonzero(tested))]


def thinned(folds: list[Fold], train: int | None, test: int | None = None) -> list[Fold]:
    """At most so many rows on each side of each fold."""
    return [Fold(sample(fold.train, train), sample(fold.test, test)) for fold in folds]


def sample(rows: Rows, most: int | None) -> Rows:
    """Always the same random choice, in the order given."""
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
