"""Lays lessons out as one table, from which forests are grown and tried on held-out parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ambler.core.recogniser import FEATURE_VERSION, Classifier
from ambler.errors import InputError
from ambler.learning.streams import ADD_LABELS
from ambler.learning.training.calibration import UNCALIBRATED
from ambler.learning.training.examples import Lesson
from ambler.learning.training.growing import Shape, grow
from ambler.learning.training.recipe import Recipe
from ambler.learning.training.saplings import Table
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
    """A candidate on held-out windows: its top class's belief, and whether that was right."""

    model_bytes: int
    share: NDArray[np.floating]
    right: NDArray[np.bool_]
    accuracy: float


class Workshop:
    """The lessons as one table over the chosen inputs, from which forests are grown and tried."""

    def __init__(self, lessons: Sequence[Lesson], recipe: Recipe, fold_by_window: bool) -> None:
        self._seed = recipe.seed
        plays = [each.played for each in lessons]
        names, named = np.unique(np.concatenate([p.activity for p in plays]), return_inverse=True)
        self._blank = _blank_model(set(names.tolist()) - {"", UNKNOWN}, recipe.tree)
        answer = np.array([self._blank.answers.index(name) if name else -1 for name in names])[
            named
        ]
        lesson = np.repeat(np.arange(len(plays)), [len(p.activity) for p in plays])
        self._labelled = np.flatnonzero(answer >= 0)
        answer, lesson = answer[self._labelled], lesson[self._labelled]
        self._features = np.concatenate([p.features for p in plays])
        self._context = np.concatenate([p.context for p in plays])
        table = Table(
            self._features[self._labelled],
            answer,
            weigh(lessons, lesson, answer),
            self._blank.scored_answers,
        )
        if recipe.inputs:
            _hide_identity(table.features, recipe, lessons, lesson)
            columns = choose_inputs(
                table, self._blank.parents, recipe.inputs, recipe.model_bytes, recipe.seed
            )
            self._blank = replace(self._blank, inputs=tuple(recipe.inputs[k] for k in columns))
            self._features = self._features[:, columns]
            table = replace(table, features=table.features[:, columns])
        self._table = table
        self._overhead = self._blank.model_bytes - self._blank.forest.packed_size
        self.least_bytes = self._overhead + 16 * self._blank.scored_answers
        if recipe.model_bytes < self.least_bytes:
            raise InputError(
                f"{len(self._blank.classes)} classes need --model-bytes {self.least_bytes} or more."
            )

        if fold_by_window:
            self._fold = np.random.default_rng(recipe.seed).integers(FOLDS, size=len(answer))
        else:
            self._fold = np.concatenate(_folds(lessons))[self._labelled]
        occupied = np.unique(self._fold[answer > 0]).tolist()
        self.folds: list[int] = occupied if len(occupied) > 1 else []

    def model(
        self, shape: Shape, budget: int, rows: NDArray[np.bool_] | slice = slice(None)
    ) -> Model:
        whole = self._table
        table = Table(
            whole.features[rows], whole.answer[rows], whole.weight[rows], whole.answer_count
        )
        return replace(self._blank, forest=grow(table, shape, budget - self._overhead, self._seed))

    def trial(self, shape: Shape, budget: int, fold: int) -> Trial:
        model = self.model(shape, budget, self._fold != fold)
        held = (self._fold == fold) & (self._table.answer > 0)
        beliefs = (
            Classifier(model).push(self._features, self._context).beliefs[self._labelled[held]]
        )
        right = beliefs.argmax(axis=1) == self._table.answer[held]
        accuracy = float(np.average(right, weights=self._table.weight[held]))
        return Trial(model.model_bytes, beliefs.max(axis=1), right, accuracy)


def _hide_identity(
    features: NDArray[np.uint8], recipe: Recipe, lessons: Sequence[Lesson], lesson: NDArray[np.intp]
) -> None:
    """Deals the usual gait out afresh among the windows of each position. It then still tells a
    pocket from a chest, but a forest can no longer use it to learn a few wearers by heart."""
    rng = np.random.default_rng(recipe.seed)
    columns = np.flatnonzero([each.view == USUAL_VIEW for each in recipe.inputs])
    known = features[:, columns[0]] > 0
    for position in sorted({each.position for each in lessons}):
        alike = np.array([each.position == position and not each.personal for each in lessons])
        rows = np.flatnonzero(alike[lesson] & known)
        features[np.ix_(rows, columns)] = features[np.ix_(rng.permutation(rows), columns)]


def _folds(lessons: Sequence[Lesson]) -> list[NDArray[np.intp]]:
    """By wearer. The user's own data, and too few wearers, go by thirds of each bout instead."""
    wearers = list(dict.fromkeys(each.wearer for each in lessons if not each.personal))
    return [
        (each.played.progress * FOLDS).astype(np.intp)
        if each.personal or len(wearers) < FOLDS
        else np.full(len(each.played.progress), wearers.index(each.wearer) % FOLDS)
        for each in lessons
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
