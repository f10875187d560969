"""Lays streams out as one table, from which models are fitted and tried on held-out parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ambler.core.recogniser import FEATURE_VERSION, Recogniser
from ambler.errors import InputError
from ambler.learning.positions import site_of
from ambler.learning.streams import ADD_LABELS
from ambler.learning.training.calibration import UNCALIBRATED
from ambler.learning.training.ensemble import fit_ensemble
from ambler.learning.training.examples import TrainingStream
from ambler.learning.training.network import Examples
from ambler.learning.training.recipe import Recipe
from ambler.learning.training.selection import choose_inputs
from ambler.learning.training.weighting import weigh
from ambler.model import Model
from ambler.model.features import USUAL_VIEW
from ambler.signals.activities import (
    JOGGING,
    ON_FOOT,
    RUNNING,
    STATIONARY,
    UNKNOWN,
    WALKING,
    lineage,
    members,
)
from ambler_codegen import Forest, Leaf
from ambler_codegen.model import MAX_CLASSES

SMOOTHING_WINDOWS = 4
LEAST_CONFIDENCE = 102  # 40 %
FOLDS = 3


@dataclass(frozen=True, eq=False)
class Trial:
    """A model on held-out windows: its top smoothed probability, and if it was right."""

    model_bytes: int
    probability: NDArray[np.floating]
    right: NDArray[np.bool_]
    weight: NDArray[np.float64]

    @property
    def accuracy(self) -> float:
        return float(np.average(self.right, weights=self.weight))


class TrainingTable:
    """The streams as one table over the chosen inputs, from which models are fitted and tried."""

    def __init__(
        self, streams: Sequence[TrainingStream], recipe: Recipe, fold_by_window: bool
    ) -> None:
        self._seed = recipe.seed
        self._context = np.concatenate([each.windows.context for each in streams])
        activity = np.concatenate([each.windows.activity for each in streams])
        self._labelled = np.flatnonzero(activity != "")
        names, label = np.unique(activity[self._labelled], return_inverse=True)
        self._blank, allowed = _encode_labels(names.tolist(), recipe)
        lengths = [len(each.windows.activity) for each in streams]
        stream = np.repeat(np.arange(len(streams)), lengths)[self._labelled]
        weight = weigh(streams, stream, names.tolist(), label)
        windows = [each.windows for each in streams]
        candidates = np.concatenate([each.features[each.activity != ""] for each in windows])
        self._examples = Examples(candidates, label, weight, allowed)
        columns = self._select_inputs(recipe, streams, stream) if recipe.inputs else slice(None)
        self._features = np.concatenate([each.features[:, columns] for each in windows])
        overhead = self._blank.model_bytes - self._blank.forest.packed_size
        self.least_bytes = overhead + 16 * self._blank.scored_answers
        if recipe.model_bytes < self.least_bytes:
            raise InputError(
                f"{len(self._blank.classes)} classes need --model-bytes {self.least_bytes} or more."
            )
        if fold_by_window:
            self._fold = np.random.default_rng(self._seed).integers(FOLDS, size=len(label))
        else:
            self._fold = np.concatenate(_folds(streams))[self._labelled]
        self.folds = [fold for fold in range(FOLDS) if self._scorable(fold).any()]

    def _select_inputs(
        self, recipe: Recipe, streams: Sequence[TrainingStream], stream: NDArray[np.intp]
    ) -> list[int]:
        examples = self._examples
        names, of_stream = np.unique(
            [site_of(each.position) for each in streams], return_inverse=True
        )
        public = np.array([not each.personal for each in streams])
        rows = np.flatnonzero(public[stream] & self._context["upright_known"][self._labelled])
        site = of_stream[stream[rows]]
        sites = None
        if len(np.unique(site)) > 1:
            weight = np.zeros(len(stream))
            weight[rows] = examples.weight[rows]
            sites = Examples(
                examples.features, of_stream[stream], weight, np.eye(len(names), dtype=np.bool_)
            )
        columns = choose_inputs(examples, sites, recipe.inputs, recipe.model_bytes, recipe.seed)
        self._blank = replace(self._blank, inputs=tuple(recipe.inputs[k] for k in columns))
        self._examples = replace(examples, features=examples.features.take(columns, axis=1))
        self._hide_identity(rows, site)
        return columns

    def _hide_identity(self, rows: NDArray[np.intp], site: NDArray[np.intp]) -> None:
        """Deals the usual gait out afresh among the windows of each site. It then still tells a
        pocket from a chest, but a model can no longer use it to learn a few wearers by heart."""
        rng = np.random.default_rng(self._seed)
        features = self._examples.features
        columns = np.flatnonzero([each.view == USUAL_VIEW for each in self._blank.inputs])
        for alike in (rows[site == each] for each in np.unique(site)):
            donors = alike[self._examples[alike].draw(len(alike), rng)]
            features[np.ix_(alike, columns)] = features[np.ix_(donors, columns)]

    def model(self, budget: int, fold: int | None = None) -> Model:
        """Of everything, or of all but one fold."""
        examples = self._examples if fold is None else self._examples[self._fold != fold]
        return fit_ensemble(self._blank, examples, budget, self._seed)

    def trial(self, budget: int, fold: int) -> Trial:
        model, held = self.model(budget, fold), self._scorable(fold)
        rows = self._labelled[held]
        # The held-out windows, and those before them that the smoothing remembers.
        played = np.unique(np.maximum(rows[:, None] - np.arange(2 * SMOOTHING_WINDOWS), 0))
        predictions = Recogniser(model).classify(self._features[played], self._context[played])
        smoothed = predictions.smoothed[np.searchsorted(played, rows)]
        right = self._examples.allowed[self._examples.label[held], smoothed.argmax(axis=1)]
        return Trial(model.model_bytes, smoothed.max(axis=1), right, self._examples.weight[held])

    def _scorable(self, fold: int) -> NDArray[np.bool_]:
        """The fold's windows that name one real class, which the other folds can teach."""
        label, allowed = self._examples.label, self._examples.allowed
        taught = np.bincount(label[self._fold != fold], minlength=len(allowed)) > 0
        return (self._fold == fold) & (taught & (allowed.sum(axis=1) == 1) & ~allowed[:, 0])[label]


def _folds(streams: Sequence[TrainingStream]) -> list[NDArray[np.intp]]:
    """By wearer. The user's own data, and too few wearers, go by thirds of each bout instead."""
    wearers = list(dict.fromkeys(each.wearer for each in streams if not each.personal))
    return [
        (each.windows.progress * FOLDS).astype(np.intp)
        if each.personal or len(wearers) < FOLDS
        else np.full(len(each.windows.progress), wearers.index(each.wearer) % FOLDS)
        for each in streams
    ]


def _encode_labels(labels: Sequence[str], recipe: Recipe) -> tuple[Model, NDArray[np.bool_]]:
    """A model of the labelled classes that has yet to be fitted, and which each label allows."""
    activities = {
        name for name in labels if name != UNKNOWN and not members(name, labels, recipe.tree)
    }
    blank = _blank_model(activities, recipe.tree, recipe)
    scored = blank.answers[: blank.scored_answers]
    allowed = [np.isin(scored, members(name, scored, recipe.tree) or [name]) for name in labels]
    return blank, np.array(allowed)


def _blank_model(activities: set[str], tree: Mapping[str, str], recipe: Recipe) -> Model:
    if not 2 <= len(activities) <= MAX_CLASSES:
        found = ", ".join(sorted(activities)[: MAX_CLASSES + 1]) or "none"
        raise InputError(
            f"Training needs 2 to {MAX_CLASSES} activities, each labelled for 3 s or more; "
            f"found {found}. {ADD_LABELS}"
        )
    classes = [name for name in tree if name in activities] + sorted(activities - set(tree))
    # The paper's features measure no cadence.
    by_rule = JOGGING in activities and RUNNING not in activities and bool(recipe.inputs)
    named = [*classes, *([RUNNING] if by_rule else [])]
    answers = tuple(
        dict.fromkeys([UNKNOWN, *named, *(name for each in named for name in lineage(each, tree))])
    )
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
        on_foot=answers.index(ON_FOOT) if WALKING in activities and ON_FOOT in answers else 0,
        running=recipe.running if by_rule else None,
    )
