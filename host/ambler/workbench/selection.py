"""Chooses features from training rows alone."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.preprocessing import StandardScaler

from ambler.signals.recording import Floats
from ambler.workbench.features import Table
from ambler.workbench.runner import Result, Runner
from ambler.workbench.splits import Fold, Rows

_CANDIDATES_A_TASK = 50


def forward_selection(
    table: Table, fold: Fold, estimator: Any, count: int, runner: Runner
) -> dict[str, float]:
    """Adds, `count` times, the feature that does most for the accuracy on the fold's test rows.

    Returns each chosen name with the accuracy after adding it. The fold must be drawn from
    training wearers alone, or the choice would flatter the final score.
    """
    scaler = StandardScaler().fit(table.values[fold.train])
    codes = np.unique(table.activity, return_inverse=True)[1]
    x_train, x_test = (scaler.transform(table.values[rows]) for rows in fold)
    target, truth = codes[fold.train], codes[fold.test]
    chosen: dict[int, float] = {}
    for step in range(count):
        rest = np.setdiff1d(np.arange(len(table.names)), list(chosen))
        batches = np.array_split(rest, math.ceil(len(rest) / _CANDIDATES_A_TASK))
        results = runner.map(
            f"forward selection, {step + 1} of {count}",
            try_candidates,
            [(estimator, list(chosen), batch, x_train, target, x_test, truth) for batch in batches],
        )
        accuracy = np.concatenate([result["accuracy"] for result in results])
        chosen[int(rest[accuracy.argmax()])] = float(accuracy.max())
    return {table.names[column]: accuracy for column, accuracy in chosen.items()}


def try_candidates(
    estimator: Any,
    chosen: list[int],
    candidates: Rows,
    x_train: Floats,
    target: NDArray[np.intp],
    x_test: Floats,
    truth: NDArray[np.intp],
) -> Result:
    """The accuracy with each candidate column added in turn to those already chosen."""
    estimator, accuracy = clone(estimator), []
    for candidate in candidates:
        columns = [*chosen, candidate]
        predicted = estimator.fit(x_train[:, columns], target).predict(x_test[:, columns])
        accuracy.append(np.mean(predicted == truth))
    return {"accuracy": np.array(accuracy)}


def tree_importances(table: Table, trees: int = 50) -> dict[str, float]:
    """Each feature's share in telling the activities apart, the largest first."""
    forest = ExtraTreesClassifier(trees, random_state=0).fit(table.values, table.activity)
    importances = forest.feature_importances_
    return {table.names[column]: float(importances[column]) for column in np.argsort(-importances)}
