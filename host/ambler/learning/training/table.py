"""Lays streams out as one table, from which forests are grown and tried on held-out parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ambler.core.recogniser import FEATURE_VERSION, Classifier
from ambler.errors import InputError
from ambler.learning.streams import ADD_LABELS
from ambler.learning.training.calibration import UNCALIBRATED
from ambler.learning.training.examples import TrainingStream
from ambler.learning.training.growing import Shape, grow
from ambler.learning.training.pruning import WeightedWindows
from ambler.learning.training.recipe import Recipe
from ambler.learning.training.selection import choose_inputs
from ambler.learning.training.weighting import weigh
from ambler.model import Model
from ambler.model.features import USUAL_VIEW
from ambler.signals.activities import STATIONARY, UNKNOWN, lineage
from ambler_codegen import Forest, Leaf
from ambler_codegen.model import MAX_CLASSES

SMOOTHING_WINDOWS = 3
LEAST_CONFIDENCE = 102  # 40 %
FOLDS = 3


@dataclass(frozen=True, eq=False)
class Trial:
    """A candidate on held-out windows: its top smoothed probability, and if it was right."""

    model_bytes: int
    probability: NDArray[np.floating]
    right: NDArray[np.bool_]
    accuracy: float


class TrainingTable:
    """The streams as one table over the chosen inputs, from which forests are grown and tried."""

    def __init__(
        self, streams: Sequence[TrainingStream], recipe: Recipe, fold_by_window: bool
    ) -> None:
        self._seed = recipe.seed
        self._features = np.concatenate([each.windows.features for each in streams])
        self._context = np.concatenate([each.windows.context for each in streams])
        self._blank, target = _encode_classes(streams, recipe.tree)
        self._labelled = np.flatnonzero(target >= 0)
        self._table = self._weigh_windows(streams, target[self._labelled], recipe)
        if recipe.inputs:
            self._select_inputs(recipe)
        self._overhead = self._blank.model_bytes - self._blank.forest.packed_size
        self.least_bytes = self._overhead + 16 * self._blank.scored_answers
        self._check_budget(recipe.model_bytes)
        self._fold = self._assign_folds(streams, fold_by_window)
        occupied = np.unique(self._fold[self._table.target > 0]).tolist()
        self.folds: list[int] = occupied if len(occupied) > 1 else []

    def _weigh_windows(
        self, streams: Sequence[TrainingStream], target: NDArray[np.intp], recipe: Recipe
    ) -> WeightedWindows:
        lengths = [len(each.windows.activity) for each in streams]
        stream = np.repeat(np.arange(len(streams)), lengths)[self._labelled]
        features = self._features[self._labelled]
        if recipe.inputs:
            _hide_identity(features, recipe, streams, stream)
        return WeightedWindows(
            features, target, weigh(streams, stream, target), self._blank.scored_answers
        )

    def _select_inputs(self, recipe: Recipe) -> None:
        columns = choose_inputs(
            self._table, self._blank.parents, recipe.inputs, recipe.model_bytes, recipe.seed
        )
        self._blank = replace(self._blank, inputs=tuple(recipe.inputs[k] for k in columns))
        self._features = self._features[:, columns]
        self._table = replace(self._table, features=self._table.features[:, columns])

    def _check_budget(self, model_bytes: int) -> None:
        if model_bytes < self.least_bytes:
            raise InputError(
                f"{len(self._blank.classes)} classes need --model-bytes {self.least_bytes} or more."
            )

    def _assign_folds(self, streams: Sequence[TrainingStream], by_window: bool) -> NDArray[np.intp]:
        if by_window:
            return np.random.default_rng(self._seed).integers(FOLDS, size=len(self._labelled))
        return np.concatenate(_folds(streams))[self._labelled]

    def model(
        self, shape: Shape, budget: int, rows: NDArray[np.bool_] | slice = slice(None)
    ) -> Model:
        whole = self._table
        table = WeightedWindows(
            whole.features[rows], whole.target[rows], whole.weight[rows], whole.class_count
        )
        return replace(self._blank, forest=grow(table, shape, budget - self._overhead, self._seed))

    def trial(self, shape: Shape, budget: int, fold: int) -> Trial:
        model = self.model(shape, budget, self._fold != fold)
        held = (self._fold == fold) & (self._table.target > 0)
        predictions = Classifier(model).push(self._features, self._context)
        smoothed = predictions.smoothed[self._labelled[held]]
        right = smoothed.argmax(axis=1) == self._table.target[held]
        accuracy = float(np.average(right, weights=self._table.weight[held]))
        return Trial(model.model_bytes, smoothed.max(axis=1), right, accuracy)


def _encode_classes(
    streams: Sequence[TrainingStream], tree: Mapping[str, str]
) -> tuple[Model, NDArray[np.intp]]:
    """A blank model of the labelled classes, and each window's class in it; -1 for none."""
    activity = np.concatenate([each.windows.activity for each in streams])
    names, named = np.unique(activity, return_inverse=True)
    blank = _blank_model(set(names.tolist()) - {"", UNKNOWN}, tree)
    return blank, np.array([blank.answers.index(name) if name else -1 for name in names])[named]


def _hide_identity(
    features: NDArray[np.uint8],
    recipe: Recipe,
    streams: Sequence[TrainingStream],
    stream: NDArray[np.intp],
) -> None:
    """Deals the usual gait out afresh among the windows of each position. It then still tells a
    pocket from a chest, but a forest can no longer use it to learn a few wearers by heart."""
    rng = np.random.default_rng(recipe.seed)
    columns = np.flatnonzero([each.view == USUAL_VIEW for each in recipe.inputs])
    known = features[:, columns[0]] > 0
    for position in sorted({each.position for each in streams}):
        alike = np.array([each.position == position and not each.personal for each in streams])
        rows = np.flatnonzero(alike[stream] & known)
        features[np.ix_(rows, columns)] = features[np.ix_(rng.permutation(rows), columns)]


def _folds(streams: Sequence[TrainingStream]) -> list[NDArray[np.intp]]:
    """By wearer. The user's own data, and too few wearers, go by thirds of each bout instead."""
    wearers = list(dict.fromkeys(each.wearer for each in streams if not each.personal))
    return [
        (each.windows.progress * FOLDS).astype(np.intp)
        if each.personal or len(wearers) < FOLDS
        else np.full(len(each.windows.progress), wearers.index(each.wearer) % FOLDS)
        for each in streams
    ]


def _blank_model(activities: set[str], tree: Mapping[str, str]) -> Model:
    """A model with these classes and their parents, whose forest has yet to be grown."""
    if not 2 <= len(activities) <= MAX_CLASSES:
        found = ", ".join(sorted(activities)[: MAX_CLASSES + 1]) or "none"
        raise InputError(
            f"Training needs 2 to {MAX_CLASSES} activities, each labelled for 3 s or more; "
            f"found {found}. {ADD_LABELS}"
        )
    classes = [name for name in tree if name in activities] + sorted(activities - set(tree))
    ancestors = (name for each in classes for name in lineage(each, tree))
    answers = tuple(dict.fromkeys([UNKNOWN, *classes, *ancestors]))
    return Model(
        feature_version=FEATURE_VERSION,
        inputs=(),
        forest=Forest(((Leaf(0, 255, 0),),)),
        answers=answers,
        scored_answers=1 + len(classes),
        parents=(0, *(answers.index(tree.get(name, UNKNOWN)) for name in answers[1:])),
        stationary=answers.index(STATIONARY) if STATIONARY in answers else 0,
        calibration=UNCALIBRATED,
        smoothing_windows=SMOOTHING_WINDOWS,
        least_confidence=LEAST_CONFIDENCE,
    )
