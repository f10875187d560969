"""Classifiers by name. Each is seeded and single-threaded, so that its results can be repeated."""

from collections.abc import Callable
from functools import partial
from typing import Any

from sklearn.ensemble import AdaBoostClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from ambler.errors import InputError
from ambler.extras import require


def _lightgbm() -> Any:
    return require("lightgbm").LGBMClassifier(n_jobs=1, deterministic=True, verbose=-1)


def _adaboost() -> Any:
    return AdaBoostClassifier(DecisionTreeClassifier(max_depth=10, max_features="sqrt"))


CLASSIFIERS: dict[str, Callable[[], Any]] = {
    "adaboost": _adaboost,
    "bayes": GaussianNB,
    "forest": RandomForestClassifier,
    "knn": KNeighborsClassifier,
    "lightgbm": _lightgbm,
    "linear-svm": partial(SVC, kernel="linear"),
    "logistic": LogisticRegression,
    "network": partial(MLPClassifier, max_iter=60, learning_rate_init=0.003),
    "regression": RidgeClassifier,
    "svm": SVC,
    "tree": DecisionTreeClassifier,
}


def classifier(name: str, seed: int = 0, **settings: Any) -> Any:
    """An unfitted estimator. `settings` are scikit-learn's or LightGBM's own parameters."""
    if name not in CLASSIFIERS:
        raise InputError(f"classifier {name!r}: expected one of {', '.join(CLASSIFIERS)}.")
    estimator = CLASSIFIERS[name]()
    if "random_state" in estimator.get_params():
        estimator.set_params(random_state=seed)
    return estimator.set_params(**settings)
