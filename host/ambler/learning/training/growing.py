"""Grows the strongest forest it can within a number of bytes."""

from typing import NamedTuple

import numpy as np
from sklearn.tree import ExtraTreeClassifier

from ambler.learning.training.pruning import (
    PrunableTree,
    WeightedWindows,
    choose_palette,
    prune,
    refit,
)
from ambler_codegen.forest import MAX_PALETTE_ROWS, MAX_SPLITS_PER_TREE, Forest

DRAWS_FOR_EACH_LEAF = 60
LEAST_DRAWS = 5000
OVERGROWTH = 1.5
_MOST_TREES = 64
_LEAST_BYTES_FOR_EACH_SPLIT = 3.4
_BYTES_FOR_EACH_ROW = 32


class Shape(NamedTuple):
    """How a forest spends its bytes.

    focus: how strongly each tree is drawn to the windows that earlier trees got wrong.
    """

    splits_per_tree: int
    focus: float


SHAPE = Shape(120, 2)


def grow(table: WeightedWindows, shape: Shape, forest_bytes: int, seed: int) -> Forest:
    """Grows trees larger than needed, then prunes them until they pack into `forest_bytes`."""
    rows = min(MAX_PALETTE_ROWS, max(table.class_count, forest_bytes // _BYTES_FOR_EACH_ROW))
    splits = int(forest_bytes / _LEAST_BYTES_FOR_EACH_SPLIT)
    count = int(np.clip(round(splits / shape.splits_per_tree), 1, _MOST_TREES))
    leaves = int(np.clip(OVERGROWTH * splits / count, 1, MAX_SPLITS_PER_TREE)) + 1
    trees = _fit_trees(table, count, leaves, shape.focus, np.random.default_rng(seed))
    while True:
        splits = prune(trees, splits)
        refit(trees, table)
        palette = choose_palette(trees, rows)
        forest = Forest(tuple(tree.as_tree(palette) for tree in trees))
        excess_bytes = forest.packed_size - forest_bytes
        if excess_bytes <= 0 or not splits:
            return forest
        splits = max(splits - 1 - int(excess_bytes / _LEAST_BYTES_FOR_EACH_SPLIT), 0)


def _fit_trees(
    table: WeightedWindows, count: int, leaves: int, focus: float, rng: np.random.Generator
) -> list[PrunableTree]:
    features = table.features.astype(np.float32)
    draws = min(2 * len(features), max(DRAWS_FOR_EACH_LEAF * leaves, LEAST_DRAWS))
    true_probability = np.zeros(len(features))
    trees: list[PrunableTree] = []
    for _ in range(count):
        error = 1 - true_probability / len(trees) if trees else np.zeros(len(features))
        chance = table.weight * (1 + focus * error)
        drawn = rng.multinomial(draws, chance / chance.sum())
        rows = np.flatnonzero(drawn)
        # Each split tries every input at one random threshold. That carries over to unseen
        # wearers better than the best thresholds of a few inputs do.
        fitted = ExtraTreeClassifier(
            max_features=None, max_leaf_nodes=leaves, random_state=int(rng.integers(2**31))
        ).fit(np.asfortranarray(features[rows]), table.target[rows], sample_weight=drawn[rows])
        tree = PrunableTree(fitted.tree_, fitted.tree_.apply(features), table)
        true_probability += tree.probabilities[tree.reached, table.target]
        trees.append(tree)
    return trees
