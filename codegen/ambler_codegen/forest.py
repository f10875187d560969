"""A random forest over one-byte inputs, and its packed form (see `ambler_forest.h`)."""

from dataclasses import dataclass
from typing import NamedTuple

MAX_INPUTS = 128
MAX_PALETTE_ROWS = 128
MAX_TREES = 255
MAX_SPLITS_PER_TREE = 255
PROBABILITY_ONE = 255
_LEAF = 128
_LONG_LINK = 120


class Split(NamedTuple):
    """A node that goes left when its input is at most the threshold."""

    input: int
    threshold: int


class Leaf(NamedTuple):
    """A leaf's two likeliest classes. The first has `probability`, of 255; the second the rest."""

    first: int
    probability: int
    second: int


Tree = tuple[Split | Leaf, ...]
"""Nodes in preorder: a split, its left branch, its right branch."""


def right_children(tree: Tree) -> dict[int, int]:
    """For each split's place in the tree, its right child's place. The left child comes next."""
    rights: dict[int, int] = {}
    waiting: list[int] = []
    for place, node in enumerate(tree):
        if isinstance(node, Split):
            waiting.append(place)
        elif waiting:
            rights[waiting.pop()] = place + 1
        elif place == len(tree) - 1:
            return rights
        else:
            break
    raise ValueError("a tree's splits and leaves do not pair up")


@dataclass(frozen=True)
class Forest:
    """The trees of a model, and the tables in which the device stores them."""

    trees: tuple[Tree, ...]

    def check(self, inputs: int, classes: int) -> None:
        """Raises ValueError unless the walker can run this forest within its arrays."""
        if not 1 <= len(self.trees) <= MAX_TREES:
            raise ValueError(f"{len(self.trees)} trees, expected 1 to {MAX_TREES}")
        for tree in self.trees:
            if len(right_children(tree)) > MAX_SPLITS_PER_TREE:
                raise ValueError(f"a tree has more than {MAX_SPLITS_PER_TREE} splits")
            for node in tree:
                limits = (inputs, 256) if isinstance(node, Split) else (classes, 256, classes)
                if not all(0 <= value < limit for value, limit in zip(node, limits, strict=True)):
                    raise ValueError(f"{node} is out of range")
        if len(self.palette) > MAX_PALETTE_ROWS:
            raise ValueError(f"more than {MAX_PALETTE_ROWS} different leaves")

    @property
    def splits(self) -> int:
        return sum(len(tree) // 2 for tree in self.trees)

    @property
    def palette(self) -> list[Leaf]:
        """The distinct leaves. A packed leaf is its row in this list."""
        return sorted({node for tree in self.trees for node in tree if isinstance(node, Leaf)})

    @property
    def used_inputs(self) -> list[int]:
        return sorted(
            {node.input for tree in self.trees for node in tree if isinstance(node, Split)}
        )

    @property
    def packed_size(self) -> int:
        return len(self.packed_nodes()) + len(self.packed_palette())

    def packed_palette(self) -> bytes:
        return b"".join(map(bytes, self.palette))

    def packed_nodes(self) -> bytes:
        rows = {leaf: row for row, leaf in enumerate(self.palette)}
        trees = (_packed_tree(tree, rows) for tree in self.trees)
        return b"".join(len(tree).to_bytes(2, "little") + tree for tree in trees)


def _packed_tree(tree: Tree, rows: dict[Leaf, int]) -> bytes:
    """Packs a tree from its last node back, so that a split finds both its branches packed."""
    branches: list[bytes] = []
    for node in reversed(tree):
        if isinstance(node, Leaf):
            branches.append(bytes([_LEAF + rows[node]]))
            continue
        left, right = branches.pop(), branches.pop()
        if len(left) == 1:
            link = b""
        elif len(left) < _LONG_LINK:
            link = bytes([len(left)])
        else:
            link = (256 * _LONG_LINK + len(left)).to_bytes(2, "big")
        branches.append(bytes(node) + link + left + right)
    return branches.pop()
