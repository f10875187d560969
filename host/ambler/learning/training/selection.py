"""Chooses the inputs that earn their flash, RAM and cycles."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import ExtraTreesClassifier

from ambler.learning.training.pruning import WeightedWindows
from ambler.learning.training.threads import in_threads
from ambler_codegen import Input

# An input takes a byte of RAM for its value and one for its recent mean; two more for a usual one.
RAM_BYTES = 128
_MODEL_BYTES_FOR_EACH_INPUT = 40
_ROWS = 5000
_TREES = 12
_KEPT_EACH_ROUND = 0.6


def choose_inputs(
    table: WeightedWindows,
    parents: Sequence[int],
    inputs: Sequence[Input],
    model_bytes: int,
    seed: int,
) -> list[int]:
    """Drops the inputs that do least for their cost, in rounds: correlated inputs split their
    importance, and the one that stays gains the other's.

    Classes with one parent, such as sitting and standing, are the hard cases, and easy ones would
    drown them out. So each parent has a ranking forest of its own beside the one for all classes.
    """
    parent = np.array(parents)[table.target]
    families = [parent == each for each in np.unique(parent[parent > 0])]
    cases = [np.ones(len(parent), np.bool_)]
    cases += [rows for rows in families if np.ptp(table.target[rows])]
    cost = np.array([4 if each.keeps_usual else 2 for each in inputs])
    most = max(model_bytes // _MODEL_BYTES_FOR_EACH_INPUT, 4)
    kept = np.arange(len(inputs))
    while cost[kept].sum() > RAM_BYTES or len(kept) > most:
        importance = np.sum(
            in_threads([partial(_importance, table, rows, kept, seed) for rows in cases]), 0
        )
        ranked = kept[np.argsort(-importance / np.sqrt(cost[kept]), kind="stable")]
        affordable = min(int(np.sum(np.cumsum(cost[ranked]) <= RAM_BYTES)), most)
        kept = ranked[: max(affordable, int(len(kept) * _KEPT_EACH_ROUND))]
    return sorted(int(column) for column in kept)


def _importance(
    table: WeightedWindows, among: NDArray[np.bool_], columns: NDArray[np.intp], seed: int
) -> NDArray[np.float64]:
    rng = np.random.default_rng([seed, len(columns)])
    chance = table.weight * among
    rows = rng.choice(len(among), min(int(among.sum()), _ROWS), p=chance / chance.sum())
    forest = ExtraTreesClassifier(
        _TREES, max_leaf_nodes=100, max_features=0.25, criterion="entropy", random_state=seed
    )
    features = np.asfortranarray(table.features[np.ix_(rows, columns)], np.float32)
    return forest.fit(features, table.target[rows]).feature_importances_
