"""Runs k-means with as many clusters as activities, and reports what each cluster holds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.preprocessing import MinMaxScaler

from ambler.signals.recording import Floats
from ambler.workbench.features import Table
from ambler.workbench.runner import Result, Runner
from ambler.workbench.splits import Fold, Rows

STARTS = ("random", "one for each activity")


@dataclass(frozen=True, eq=False)
class Clustering:
    """The result of one run of k-means.

    make_up: the training windows of each activity (columns) in each cluster (rows).
    answer: for each test window, the commonest activity of its nearest cluster.
    """

    activities: tuple[str, ...]
    make_up: NDArray[np.intp]
    answer: NDArray[np.str_]
    iterations: int

    @property
    def purity(self) -> float:
        """The mean share of a cluster that its commonest activity holds."""
        return float(np.mean(self.make_up.max(axis=1) / np.maximum(self.make_up.sum(axis=1), 1)))

    @property
    def activities_found(self) -> int:
        """The number of activities that are the commonest in some cluster."""
        return len(set(self.make_up.argmax(axis=1).tolist()))


def cluster(table: Table, fold: Fold, start: str, trials: int, runner: Runner) -> list[Clustering]:
    """Runs k-means `trials` times on the fold's training rows.

    start: one of `STARTS`. The centroids start on random windows, or on one of each activity.
    """
    names, codes = np.unique(table.activity[fold.train], return_inverse=True)
    scaler = MinMaxScaler().fit(table.values[fold.train])
    x_train, x_test = (scaler.transform(table.values[rows]) for rows in fold)
    rng = np.random.default_rng(0)
    firsts = [
        rng.choice(len(codes), len(names), replace=False)
        if start == STARTS[0]
        else np.array([rng.choice(np.flatnonzero(codes == code)) for code in range(len(names))])
        for _ in range(trials)
    ]
    clusterings = []
    for result in runner.map("k-means", k_means, [(x_train, x_test, each) for each in firsts]):
        make_up = np.zeros((len(names), len(names)), np.intp)
        np.add.at(make_up, (result["members"], codes), 1)
        answer = names[make_up.argmax(axis=1)][result["nearest"]]
        clusterings.append(
            Clustering(tuple(names.tolist()), make_up, answer, int(result["iterations"]))
        )
    return clusterings


def k_means(x_train: Floats, x_test: Floats, firsts: Rows) -> Result:
    fitted = KMeans(len(firsts), init=x_train[firsts], n_init=1).fit(x_train)
    return {
        "members": fitted.labels_,
        "nearest": fitted.predict(x_test),
        "iterations": np.array(fitted.n_iter_),
    }
