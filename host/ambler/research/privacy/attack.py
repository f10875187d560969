"""Trains attackers on one version of the known trials, and scores them on the later ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ambler.errors import InputError
from ambler.signals.recording import Floats, Recording
from ambler.workbench import (
    Experiment,
    Fold,
    Outcome,
    Runner,
    Table,
    cut,
    run_experiments,
    tabulate,
)
from ambler.workbench.classifiers import classifier
from ambler.workbench.splits import thinned

WINDOW_S = 2.56
POOLS = (1, 3, 10, 30, 100)  # How many consecutive windows an attacker judges together.
MOST_TRAINING_WINDOWS = 12_000
_FEATURES = ("statistics", "spectrum", "signature")
_LEAST_PROBABILITY = 0.01  # This floor keeps one window from ruling a wearer out.


@dataclass(frozen=True)
class Exposure:
    """What one version of the recordings gives away. Shares are from 0 to 1.

    activity: the accuracy of a forest retrained on this version; None without labels.
    identity: the share of windows whose wearer the best attacker names.
    attackers: the share of windows whose wearer each attacker names.
    balanced: the best attacker's share when every wearer counts the same.
    pooled: the best attacker's share, by how many consecutive windows it judges together.
    whole: the share of wearers named from all their later trials together.
    wearers, by_activity: the best attacker's share, for each wearer and true activity.
    activities: the forest's recall of each activity.
    windows: how many were scored.
    commonest_wearer: the share of windows that belong to the wearer who has most.
    """

    activity: float | None
    identity: float
    attackers: dict[str, float]
    balanced: float
    pooled: dict[int, float]
    whole: float
    wearers: dict[str, float]
    by_activity: dict[str, float]
    activities: dict[str, float]
    windows: int
    commonest_wearer: float


def attack(
    known: Sequence[Recording], later: Sequence[Recording], runner: Runner, step: str
) -> Exposure:
    """Trains four attackers on `known`, and measures how well they name the wearers in `later`.

    step: the name under which progress is reported.
    """
    table, fold = _table(known, later)
    attackers = {
        "random forest": classifier("forest", n_estimators=60),
        "nearest neighbours": classifier("knn", n_neighbors=15),
        "logistic regression": classifier("logistic"),
        "neural network": classifier("network", max_iter=40),
    }
    folds = thinned([fold], MOST_TRAINING_WINDOWS)
    experiments = {
        name: Experiment(estimator, table.values, table.wearer, folds)
        for name, estimator in attackers.items()
    }
    labelled = Fold(*(rows[table.activity[rows] != ""] for rows in folds[0]))
    if len(labelled.test) and len(set(table.activity[labelled.train])) > 1:
        forest = attackers["random forest"]
        experiments["activity"] = Experiment(forest, table.values, table.activity, [labelled])
    outcomes = run_experiments(experiments, runner, step)
    activity = outcomes.pop("activity", None)
    best = max(outcomes.values(), key=lambda outcome: outcome.accuracy)
    by_activity = best.accuracy_by(table.activity[best.rows])
    windows_per_wearer = np.unique(best.truth, return_counts=True)[1]
    return Exposure(
        activity=activity.accuracy if activity else None,
        identity=best.accuracy,
        attackers={name: outcome.accuracy for name, outcome in outcomes.items()},
        balanced=max(outcome.balanced_accuracy for outcome in outcomes.values()),
        pooled={
            size: max(pooled_accuracy(outcome, size) for outcome in outcomes.values())
            for size in POOLS
            if size <= np.median(windows_per_wearer)
        },
        whole=max(pooled_accuracy(outcome, None) for outcome in outcomes.values()),
        wearers=best.accuracy_by(best.truth),
        by_activity={name: share for name, share in by_activity.items() if name},
        activities=activity.accuracy_by(activity.truth) if activity else {},
        windows=len(best.rows),
        commonest_wearer=float(windows_per_wearer.max() / windows_per_wearer.sum()),
    )


def pooled_accuracy(outcome: Outcome, size: int | None) -> float:
    """The accuracy of an attacker who knows that `size` windows in a row are one person's.

    A `size` of None pools all of a wearer's windows. The attacker may add up their probabilities or
    multiply them, and is credited with the better way.
    """

    def accuracy(evidence: Floats) -> float:
        right = []
        for code, wearer in enumerate(outcome.classes):
            own = evidence[outcome.truth == wearer]
            if len(own) >= (size or 1):
                count = size or len(own)
                pools = own[: len(own) // count * count].reshape(-1, count, own.shape[1])
                right.append(pools.sum(axis=1).argmax(axis=1) == code)
        return float(np.concatenate(right).mean())

    return max(accuracy(outcome.scores), accuracy(np.log(outcome.scores + _LEAST_PROBABILITY)))


def _table(known: Sequence[Recording], later: Sequence[Recording]) -> tuple[Table, Fold]:
    """One table of features for both sides, and a fold that trains on `known` and tests `later`."""
    first, second = (
        tabulate(cut(side, WINDOW_S, WINDOW_S, unlabelled=True), *_FEATURES)
        for side in (known, later)
    )
    second = second[np.isin(second.wearer, first.wearer)]
    if len(set(second.wearer)) < 2:
        raise InputError(
            "Fewer than two wearers have enough to both learn from and score. "
            "Record at least 20 s of each."
        )
    table = Table(
        np.concatenate([first.values, second.values]),
        first.names,
        np.concatenate([first.activity, second.activity]),
        np.concatenate([first.wearer, second.wearer]),
        np.concatenate([first.bout, second.bout + first.bout.max() + 1]),
    )
    return table, Fold(np.arange(len(first)), np.arange(len(first), len(table)))
