"""Fits a classifier on each fold of a table, and gathers its predictions."""

import time
import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import has_fit_parameter

from ambler.errors import InputError
from ambler.signals.recording import Floats
from ambler.workbench.classifiers import classifier
from ambler.workbench.outcome import Outcome
from ambler.workbench.runner import Result, Runner
from ambler.workbench.splits import Fold, Rows

_Key = TypeVar("_Key", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Experiment:
    """One classifier on some folds. Features are standardised by each fold's training rows.

    classifier: a name in `CLASSIFIERS`, or any unfitted scikit-learn classifier.
    target: what to predict for each row of `values`, like a table's `activity` or `wearer`.
    weighted: makes every class count the same in training, however rare.
    test_values: stands in for `values` when scoring, say with the sensor turned.
    """

    classifier: Any
    values: Floats
    target: NDArray[np.str_]
    folds: Sequence[Fold]
    weighted: bool = False
    test_values: Floats | None = None


def run_experiments(
    experiments: Mapping[_Key, Experiment], runner: Runner | None = None, step: str = "folds"
) -> dict[_Key, Outcome]:
    """Runs the folds of all the experiments in parallel. `step` names the work in the progress."""
    tasks, classes = [], {}
    for key, each in experiments.items():
        if not each.folds or not all(len(rows) for fold in each.folds for rows in fold):
            raise InputError("There are too few windows to both learn and score. Record more.")
        classes[key], codes = np.unique(each.target, return_inverse=True)
        given = each.classifier
        estimator = classifier(given) if isinstance(given, str) else given
        tasks += [
            (estimator, each.values, each.test_values, codes, fold.train, fold.test, each.weighted)
            for fold in each.folds
        ]
    results = iter((runner or Runner()).map(step, answer_fold, tasks))
    return {
        key: _outcome(each, classes[key], [next(results) for _ in each.folds])
        for key, each in experiments.items()
    }


# A checkpoint's key includes this function's name, so renaming it would orphan saved checkpoints.
def answer_fold(
    estimator: Any,
    values: Floats,
    test_values: Floats | None,
    codes: NDArray[np.intp],
    train: Rows,
    test: Rows,
    weighted: bool,
) -> Result:
    """Fits the estimator on the `train` rows, and predicts the `test` rows."""
    seen, target, counts = np.unique(codes[train], return_inverse=True, return_counts=True)
    weights = len(train) / (len(seen) * counts)
    estimator = clone(estimator) if len(seen) > 1 else DummyClassifier()
    if getattr(estimator, "n_neighbors", 0) > len(train):
        estimator.set_params(n_neighbors=len(train))
    takes_weights = has_fit_parameter(estimator, "sample_weight")
    options = {"sample_weight": weights[target]} if weighted and takes_weights else {}
    scaler = StandardScaler().fit(values[train])
    x_train = scaler.transform(values[train])
    x_test = scaler.transform((values if test_values is None else test_values)[test])

    with warnings.catch_warnings():
        # Iterations are limited on purpose, and LightGBM names its columns by itself.
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.filterwarnings("ignore", "X does not have valid feature names")
        start_s = time.thread_time()
        estimator.fit(x_train, target, **options)
        fit_s = time.thread_time() - start_s
        scores = _scores(estimator, x_test)
    if weighted and not takes_weights and hasattr(estimator, "predict_proba"):
        # A classifier such as nearest neighbours takes no weights, so its votes get them instead.
        scores = scores * weights
        scores /= scores.sum(axis=1, keepdims=True)
    every_class = np.full((len(test), codes.max() + 1), min(scores.min(), 0), np.float32)
    every_class[:, seen] = scores
    answers = seen[scores.argmax(axis=1)]
    return {"answers": answers, "scores": every_class, "fit_s": np.array(fit_s)}


def _scores(estimator: Any, x_test: Floats) -> Floats:
    """A column for each class: probabilities if the estimator has them, else its margins."""
    if hasattr(estimator, "predict_proba"):
        return np.nan_to_num(estimator.predict_proba(x_test))
    margins = estimator.decision_function(x_test)
    return np.column_stack([-margins, margins]) if margins.ndim == 1 else margins


def _outcome(experiment: Experiment, classes: NDArray[np.str_], results: list[Result]) -> Outcome:
    rows = np.concatenate([fold.test for fold in experiment.folds])
    return Outcome(
        classes=tuple(classes.tolist()),
        rows=rows,
        fold=np.repeat(np.arange(len(results)), [len(fold.test) for fold in experiment.folds]),
        truth=experiment.target[rows],
        answer=classes[np.concatenate([result["answers"] for result in results])],
        scores=np.concatenate([result["scores"] for result in results]),
        fit_s=float(np.mean([result["fit_s"] for result in results])),
    )
