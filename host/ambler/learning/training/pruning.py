"""Prunes grown trees, refits their leaves, and chooses the palette of leaves that they share."""

import heapq
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler_codegen.forest import PROBABILITY_ONE, Leaf, Split, Tree

REFIT_STEPS = 3
_PROBABILITY_LEVELS = np.array([128, 153, 179, 204, 230, 255])


@dataclass(frozen=True, eq=False)
class WeightedWindows:
    """Windows to learn from, a row each. Classes are numbered below `class_count`."""

    features: NDArray[np.uint8]
    target: NDArray[np.intp]
    weight: NDArray[np.float64]
    class_count: int


def _normalised(mass: NDArray[Any]) -> NDArray[np.floating]:
    return mass / np.maximum(mass.sum(axis=1, keepdims=True), 1e-12)


class PrunableTree:
    """A scikit-learn tree that can still lose splits and have its leaves changed.

    left, right: each node's children, or -1 for a leaf.
    reached: the leaf that each window reached before any pruning.
    mass: the weight of each class's windows at each node.
    """

    def __init__(self, fitted: Any, reached: NDArray[np.intp], table: WeightedWindows) -> None:
        self.left, self.right = fitted.children_left.copy(), fitted.children_right.copy()
        self.input, self.threshold = fitted.feature, fitted.threshold
        self.reached = reached
        # Every window counts here, not only those that the tree was grown on.
        cells = reached * table.class_count + table.target
        size = fitted.node_count * table.class_count
        self.mass = np.bincount(cells, table.weight, size).reshape(fitted.node_count, -1)
        self.parent = np.full(fitted.node_count, -1)
        for node in self.splits()[::-1]:
            self.mass[node] = self.mass[self.left[node]] + self.mass[self.right[node]]
            self.parent[[self.left[node], self.right[node]]] = node
        self.probabilities = _normalised(self.mass)
        self.purity = (self.mass * self.probabilities).sum(axis=1)

    def splits(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.left >= 0)

    def leaves(self) -> NDArray[np.intp]:
        children = np.concatenate([[0], self.left[self.splits()], self.right[self.splits()]])
        return children[self.left[children] < 0]

    def gain(self, node: int) -> float | None:
        """What a split adds in purity. It is None unless both its children are leaves."""
        left, right = self.left[node], self.right[node]
        if node < 0 or self.left[left] >= 0 or self.left[right] >= 0:
            return None
        return float(self.purity[left] + self.purity[right] - self.purity[node])

    def leaf_of_each_window(self) -> NDArray[np.intp]:
        """The leaf that each window reaches in the tree as it is now pruned."""
        survivor = np.arange(len(self.left))
        for node, parent in enumerate(self.parent[1:], 1):
            if self.left[parent] < 0:
                survivor[node] = survivor[parent]
        return survivor[self.reached]

    def as_tree(self, palette: dict[Leaf, NDArray[np.float64]]) -> Tree:
        """The tree in the device's form, with each leaf replaced by the palette's nearest."""
        rows, vectors = list(palette), np.array(list(palette.values()))
        nearest = ((self.probabilities[:, None] - vectors) ** 2).sum(axis=2).argmin(axis=1)

        def branch(node: int) -> Tree:
            if self.left[node] < 0:
                return (rows[nearest[node]],)
            left, right = branch(self.left[node]), branch(self.right[node])
            if left == right:
                return left
            return (Split(int(self.input[node]), int(self.threshold[node])), *left, *right)

        return branch(0)


def prune(trees: list[PrunableTree], most: int) -> int:
    """Removes the weakest splits until the forest has at most `most`, and returns how many remain.

    Each step removes the split of two leaves that gains least in the whole forest.
    """
    splits = sum(len(tree.splits()) for tree in trees)
    removable = [
        (gain, number, int(node))
        for number, tree in enumerate(trees)
        for node in tree.splits()
        if (gain := tree.gain(node)) is not None
    ]
    heapq.heapify(removable)
    for _ in range(splits - most):
        _, number, node = heapq.heappop(removable)
        tree = trees[number]
        tree.left[node] = tree.right[node] = -1
        parent = int(tree.parent[node])
        if (gain := tree.gain(parent)) is not None:
            heapq.heappush(removable, (gain, number, parent))
    return min(splits, most)


def refit(trees: list[PrunableTree], table: WeightedWindows) -> None:
    """Fits all leaves together, so that each makes up for the other trees (EM on their mixture)."""
    reached = [tree.leaf_of_each_window() * table.class_count + table.target for tree in trees]
    for tree in trees:
        tree.probabilities = _normalised(tree.mass)
    for _ in range(REFIT_STEPS):
        right = sum(
            tree.probabilities.ravel()[cells] for tree, cells in zip(trees, reached, strict=True)
        )
        pull = table.weight / (right / len(trees) + 0.02)
        for tree, cells in zip(trees, reached, strict=True):
            credit = np.bincount(cells, pull, tree.probabilities.size).reshape(
                tree.probabilities.shape
            )
            tree.probabilities = _normalised(tree.probabilities * credit)


def choose_palette(trees: list[PrunableTree], rows: int) -> dict[Leaf, NDArray[np.float64]]:
    """Chooses up to `rows` leaves for all the trees to share, and gives their probabilities.

    Each leaf is first cut down to its two likeliest classes. Those with the most weight are kept.
    """
    probabilities = np.concatenate([tree.probabilities[tree.leaves()] for tree in trees])
    mass = np.concatenate([tree.mass[tree.leaves()].sum(axis=1) for tree in trees])
    likeliest = np.argsort(-probabilities, axis=1, kind="stable")[:, :2]
    probability = (
        PROBABILITY_ONE * _normalised(np.take_along_axis(probabilities, likeliest, axis=1))[:, :1]
    )
    level = _PROBABILITY_LEVELS[np.abs(_PROBABILITY_LEVELS - probability).argmin(axis=1)]
    second = np.where(level == PROBABILITY_ONE, likeliest[:, 0], likeliest[:, 1])
    leaves, which = np.unique([likeliest[:, 0], level, second], axis=1, return_inverse=True)
    heaviest = np.argsort(-np.bincount(which.ravel(), mass), kind="stable")
    ranked = [Leaf(*leaf) for leaf in leaves.T[heaviest].tolist()]
    # However rare a class is, it keeps a row that names it.
    best_of_class = {leaf.first: leaf for leaf in reversed(ranked)}
    kept = list(dict.fromkeys([*best_of_class.values(), *ranked]))[:rows]
    unit = np.eye(probabilities.shape[1]) / PROBABILITY_ONE
    return {
        leaf: unit[leaf.first] * leaf.probability
        + unit[leaf.second] * (PROBABILITY_ONE - leaf.probability)
        for leaf in kept
    }
