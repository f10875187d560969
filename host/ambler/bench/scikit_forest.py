"""An Ambler forest as the scikit-learn estimator that the peers' generators take."""

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier
from sklearn.tree import DecisionTreeClassifier
from sklearn.tree._tree import NODE_DTYPE, TREE_LEAF, TREE_UNDEFINED, Tree

from ambler_codegen import Forest, Leaf, Split
from ambler_codegen.forest import PROBABILITY_ONE, right_children


def as_scikit(
    forest: Forest, inputs: int, classes: int, threshold_offset: float = 0.5
) -> RandomForestClassifier:
    """Builds an estimator with the same splits and leaves.

    Its thresholds lie `threshold_offset` above Ambler's, which are whole numbers.
    """
    estimator = RandomForestClassifier(len(forest.trees))
    estimator.estimators_ = [DecisionTreeClassifier() for _ in forest.trees]
    for member, nodes in zip(estimator.estimators_, forest.trees, strict=True):
        member.tree_ = _tree(nodes, inputs, classes, threshold_offset)
    for fitted in (estimator, *estimator.estimators_):
        fitted.n_features_in_, fitted.n_outputs_ = inputs, 1
        fitted.n_classes_, fitted.classes_ = classes, np.arange(classes)
    return estimator


def scores(estimator: RandomForestClassifier, windows: NDArray[np.uint8], hard: bool) -> NDArray:
    """Each class's votes if `hard`, else its probability (of 255 a tree), from scikit-learn."""
    probabilities = np.array([member.predict_proba(windows) for member in estimator.estimators_])
    if hard:
        return np.eye(estimator.n_classes_, dtype=int)[probabilities.argmax(axis=2)].sum(axis=0)
    return np.rint(probabilities * PROBABILITY_ONE).astype(int).sum(axis=0)


def _tree(nodes: tuple[Split | Leaf, ...], inputs: int, classes: int, offset: float) -> Tree:
    rights = right_children(nodes)
    table = np.zeros(len(nodes), NODE_DTYPE)
    table["left_child"] = table["right_child"] = TREE_LEAF
    table["feature"] = table["threshold"] = TREE_UNDEFINED
    values = np.zeros((len(nodes), 1, classes))
    for place, node in enumerate(nodes):
        if isinstance(node, Split):
            row = table[place]
            row["left_child"], row["right_child"] = place + 1, rights[place]
            row["feature"], row["threshold"] = node.input, node.threshold + offset
        else:
            values[place, 0, node.first] += node.probability / PROBABILITY_ONE
            values[place, 0, node.second] += 1 - node.probability / PROBABILITY_ONE
    tree = Tree(inputs, np.array([classes], np.intp), 1)
    tree.__setstate__(
        {"max_depth": len(rights), "node_count": len(nodes), "nodes": table, "values": values}
    )
    return tree
