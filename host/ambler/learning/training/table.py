"""Lays streams out as one table, from which models are fitted and tried on held-out parts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ambler.core.recogniser import Recogniser
from ambler.learning.loose_labels import LOOSE_LABELS
from ambler.learning.positions import site_of
from ambler.learning.training.borrowing import borrow_gait
from ambler.learning.training.classes import (
    SMOOTHING_WINDOWS,
    encode_labels,
    least_bytes,
    require_room,
    teachable,
)
from ambler.learning.training.clustering import fit_mixture
from ambler.learning.training.directions import directions_if_needed
from ambler.learning.training.ensemble import fit_ensemble
from ambler.learning.training.examples import FOLDS, TrainingStream, stream_folds
from ambler.learning.training.network import Examples
from ambler.learning.training.recipe import Recipe
from ambler.learning.training.selection import choose_inputs
from ambler.learning.training.weighting import weigh
from ambler.model import Model
from ambler.model.features import DIRECTIONAL, USUAL_VIEW
from ambler.model.mixture import Mixture

_LENDERS = 4096


@dataclass(frozen=True, eq=False)
class HeldOutFit:
    """How a model that was fitted without one fold did on that fold's windows.

    probability: each window's highest smoothed probability.
    right: whether the class with that probability was the labelled one.
    """

    model_bytes: int
    probability: NDArray[np.floating]
    right: NDArray[np.bool_]
    weight: NDArray[np.float64]

    @property
    def accuracy(self) -> float:
        return float(np.average(self.right, weights=self.weight))


class TrainingTable:
    """The windows of all the streams, with a column for each input that was chosen.

    least_bytes: the smallest budget for which a model can be fitted.
    folds: the folds that have windows to score.
    """

    def __init__(
        self, streams: Sequence[TrainingStream], recipe: Recipe, fold_by_window: bool
    ) -> None:
        self._seed = recipe.seed
        self._context = np.concatenate([each.windows.context for each in streams])
        activity = np.concatenate([each.windows.activity for each in streams])
        self._labelled = np.flatnonzero(teachable(activity))
        names, label = np.unique(activity[self._labelled], return_inverse=True)
        self._blank, allowed = encode_labels(names.tolist(), recipe)
        lengths = [len(each.windows.activity) for each in streams]
        stream = np.repeat(np.arange(len(streams)), lengths)[self._labelled]
        self._is_loose = np.isin(names, list(LOOSE_LABELS))
        weight = weigh(streams, stream, names.tolist(), label)
        windows = [each.windows for each in streams]
        candidates = np.concatenate(
            [each.features[np.isin(each.activity, names)] for each in windows]
        )
        self._examples = Examples(candidates, label, weight, allowed)
        columns = self._select_inputs(recipe, streams, stream) if recipe.inputs else slice(None)
        self._features = np.concatenate([each.features[:, columns] for each in windows])
        fold = stream_folds(streams)
        if directions := directions_if_needed(
            streams, self._blank.inputs, self._features, fold, recipe
        ):
            self._features = np.hstack([self._features, directions.features])
            features = np.hstack([self._examples.features, directions.features[self._labelled]])
            self._examples = replace(self._examples, features=features)
            self._blank = replace(
                self._blank,
                inputs=(*self._blank.inputs, *DIRECTIONAL.values()),
                notes=directions.notes,
            )
        require_room(self._blank, recipe.model_bytes)
        self.least_bytes = least_bytes(self._blank)
        if fold_by_window:
            self._fold = np.random.default_rng(self._seed).integers(FOLDS, size=len(label))
        else:
            self._fold = fold[self._labelled]
        self.folds = [fold for fold in range(FOLDS) if self._scorable(fold).any()]

    def _select_inputs(
        self, recipe: Recipe, streams: Sequence[TrainingStream], stream: NDArray[np.intp]
    ) -> list[int]:
        """Narrows the examples to the best inputs, and returns those inputs' columns."""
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
        if not public.all() and len(rows):
            features, rng = self._examples.features, np.random.default_rng(recipe.seed)
            lenders = features[rng.choice(rows, _LENDERS)]
            borrow_gait(features, self._blank.inputs, streams, self._labelled, lenders, rng)
        return columns

    def _hide_identity(self, rows: NDArray[np.intp], site: NDArray[np.intp]) -> None:
        """Shuffles the features of the usual gait among the windows of each site.

        They then still tell a pocket from a chest, but a model can no longer use them to learn a
        few wearers by heart.
        """
        rng = np.random.default_rng(self._seed)
        features = self._examples.features
        columns = np.flatnonzero([each.view == USUAL_VIEW for each in self._blank.inputs])
        for alike in (rows[site == each] for each in np.unique(site)):
            donors = alike[self._examples[alike].draw(len(alike), rng)]
            features[np.ix_(alike, columns)] = features[np.ix_(donors, columns)]

    def model(self, budget: int, fold: int | None = None) -> Model:
        """Fits a model of at most `budget` bytes to all the windows, or to all but one fold."""
        examples = self._examples if fold is None else self._examples[self._fold != fold]
        return fit_ensemble(self._blank, examples, budget, self._seed)

    def mixture(self) -> Mixture | None:
        """Fits the mixture that lets a model be a base. One that depends on the way up has none."""
        any_way_up = self._blank.inputs and not self._blank.depends_on_way_up
        return fit_mixture(self._examples, self._seed) if any_way_up else None

    def held_out_fit(self, budget: int, fold: int) -> HeldOutFit:
        """Fits a model without one fold, and scores it on that fold."""
        model, held = self.model(budget, fold), self._scorable(fold)
        rows = self._labelled[held]
        # The windows just before the held-out ones are played too, since smoothing remembers them.
        played = np.unique(np.maximum(rows[:, None] - np.arange(2 * SMOOTHING_WINDOWS), 0))
        predictions = Recogniser(model).classify(self._features[played], self._context[played])
        smoothed = predictions.smoothed[np.searchsorted(played, rows)]
        right = self._examples.allowed[self._examples.label[held], smoothed.argmax(axis=1)]
        return HeldOutFit(
            model.model_bytes, smoothed.max(axis=1), right, self._examples.weight[held]
        )

    def _scorable(self, fold: int) -> NDArray[np.bool_]:
        """Marks the fold's windows whose label is one class that the other folds also have.

        Windows of `unknown`, which is class 0, are synthetic and so are left out.
        """
        label, allowed = self._examples.label, self._examples.allowed
        taught = np.bincount(label[self._fold != fold], minlength=len(allowed)) > 0
        is_one_class = (allowed.sum(axis=1) == 1) & ~allowed[:, 0] & ~self._is_loose
        return (self._fold == fold) & (taught & is_one_class)[label]
