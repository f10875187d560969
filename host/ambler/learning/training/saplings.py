"""Trees between growing and packing: pruned, their leaves refitted and then shared."""

import heapq
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler_codegen.forest import WHOLE_SHARE, Leaf, Split, Tree

REFIT_STEPS = 3
_SHARE_LEVELS = np.array([128, 153, 179, 204, 230, 255])


@dataclass(frozen=True, eq=False)
class Table:
    """Windows to learn from, a row each. Answers are numbered below `answer_count`."""

    features: NDArray[np.uint8]
    answer: NDArray[np.intp]
    weight: NDArray[np.float64]
    answer_count: int


def _as_shares(mass: NDArray[Any]) -> NDArray[np.floating]:
    return mass / np.maximum(mass.sum(axis=1, keepdims=True), 1e-12)


class Sapling:
    """A scikit-learn tree that can still lose splits and have its leaves changed."""

    def __init__(self, fitted: Any, reached: NDArray[np.intp], table: Table) -> None:
        self.left, self.right = fitted.children_left.copy(), fitted.children_right.copy()
        self.input, self.threshold = fitted.feature, fitted.threshold
        self.reached = reached
        # Every window counts here, not only those that the tree was grown on.
        cells = reached * table.answer_count + table.answer
        size = fitted.node_count * table.answer_count
        self.mass = np.bincount(cells, table.weight, size).reshape(fitted.node_count, -1)
        self.parent = np.full(fitted.node_count, -1)
        for node in self.splits()[::-1]:
            self.mass[node] = self.mass[self.left[node]] + self.mass[self.right[node]]
            self.parent[[self.left[node], self.right[node]]] = node
        self.shares = _as_shares(self.mass)
        self.purity = (self.mass * self.shares).sum(axis=1)

    def splits(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.left >= 0)

    def leaves(self) -> NDArray[np.intp]:
        children = np.concatenate([[0], self.left[self.splits()], self.right[self.splits()]])
        return children[self.left[children] < 0]

    def gain(self, node: int) -> float | None:
        """What a split adds in purity, if both its children are leaves."""
        left, right = self.left[node], self.right[node]
        if node < 0 or self.left[left] >= 0 or self.left[right] >= 0:
            return None
        return float(self.purity[left] + self.purity[right] - self.purity[node])

    def leaf_of_each_window(self) -> NDArray[np.intp]:
        survivor = np.arange(len(self.left))
        for node, parent in enumerate(self.parent[1:], 1):
            if self.left[parent] < 0:
                survivor[node] = survivor[parent]
        return survivor[self.reached]

    def as_tree(self, palette: dict[Leaf, NDArray[np.float64]]) -> Tree:
        rows, vectors = list(palette), np.array(list(palette.values()))
        nearest = ((self.shares[:, None] - vectors) ** 2).sum(axis=2).argmin(axis=1)

        def branch(node: int) -> Tree:
            if self.left[node] < 0:
                return (rows[nearest[node]],)
            left, right = branch(self.left[node]), branch(self.right[node])
            if left == right:
                return left
            return (Split(int(self.input[node]), int(self.threshold[node])), *left, *right)

        return branch(0)


def prune(saplings: list[Sapling], most: int) -> int:
    """Takes off the weakest twig in the whole forest until `most` splits are left, or fewer.
    Returns how many."""
    splits = sum(len(sapling.splits()) for sapling in saplings)
    twigs = [
        (gain, number, int(node))
        for number, sapling in enumerate(saplings)
        for node in sapling.splits()
        if (gain := sapling.gain(node)) is not None
    ]
    heapq.heapify(twigs)
    for _ in range(splits - most):
        _, number, node = heapq.heappop(twigs)
        sapling = saplings[number]
        sapling.left[node] = sapling.right[node] = -1
        parent = int(sapling.parent[node])
        if (gain := sapling.gain(parent)) is not None:
            heapq.heappush(twigs, (gain, number, parent))
    return min(splits, most)


def refit(saplings: list[Sapling], table: Table) -> None:
    """Fits all leaves together, so that each makes up for the other trees (EM on their mixture)."""
    reached = [
        sapling.leaf_of_each_window() * table.answer_count + table.answer for sapling in saplings
    ]
    for sapling in saplings:
        sapling.shares = _as_shares(sapling.mass)
    for _ in range(REFIT_STEPS):
        right = sum(
            sapling.shares.ravel()[cells] for sapling, cells in zip(saplings, reached, strict=True)
        )
        pull = table.weight / (right / len(saplings) + 0.02)
        for sapling, cells in zip(saplings, reached, strict=True):
            credit = np.bincount(cells, pull, sapling.shares.size).reshape(sapling.shares.shape)
            sapling.shares = _as_shares(sapling.shares * credit)


def choose_palette(saplings: list[Sapling], rows: int) -> dict[Leaf, NDArray[np.float64]]:
    """The leaves that carry the most weight, once each is cut down to two classes."""
    shares = np.concatenate([sapling.shares[sapling.leaves()] for sapling in saplings])
    mass = np.concatenate([sapling.mass[sapling.leaves()].sum(axis=1) for sapling in saplings])
    likeliest = np.argsort(-shares, axis=1, kind="stable")[:, :2]
    share = WHOLE_SHARE * _as_shares(np.take_along_axis(shares, likeliest, axis=1))[:, :1]
    level = _SHARE_LEVELS[np.abs(_SHARE_LEVELS - share).argmin(axis=1)]
    second = np.where(level == WHOLE_SHARE, *likeliest.T)
    leaves, which = np.unique([likeliest[:, 0], level, second], axis=1, return_inverse=True)
    heaviest = np.argsort(-np.bincount(which.ravel(), mass), kind="stable")
    ranked = [Leaf(*leaf) for leaf in leaves.T[heaviest].tolist()]
    # However rare a class is, it keeps a row that names it.
    best_of_class = {leaf.first: leaf for leaf in reversed(ranked)}
    kept = list(dict.fromkeys([*best_of_class.values(), *ranked]))[:rows]
    unit = np.eye(shares.shape[1]) / WHOLE_SHARE
    return {
        leaf: unit[leaf.first] * leaf.share + unit[leaf.second] * (WHOLE_SHARE - leaf.share)
        for leaf in kept
    }
