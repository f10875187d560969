"""Teaches a trained model a user's labels, with no other data at hand.

So that it forgets nothing, it also rehearses synthetic windows, which are drawn from the model's
mixture and labelled by the model itself.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ambler.core.recogniser import CONTEXT, Recogniser
from ambler.learning.training.borrowing import borrow_gait
from ambler.learning.training.classes import encode_labels, require_room
from ambler.learning.training.directions import directions_if_needed, random_directions
from ambler.learning.training.ensemble import fit_ensemble
from ambler.learning.training.examples import TrainingStream, stream_folds
from ambler.learning.training.network import Examples, Start
from ambler.learning.training.recipe import Recipe
from ambler.learning.training.selection import choose_inputs, most_inputs
from ambler.learning.training.weighting import weigh
from ambler.model import Model
from ambler.model.features import DIRECTIONAL

REHEARSED_WINDOWS = 40_000
# Each of the user's labels weighs this much, beside 1 for all that is rehearsed.
LABEL_WEIGHT = 0.1
# `unknown` covers shaking and waving, and must give way when a user names some of that.
UNKNOWN_WEIGHT = 0.15
# Rehearsed windows are labelled by this power of the probabilities.
SHARPNESS = 4


def adapt(base: Model, streams: Sequence[TrainingStream], recipe: Recipe) -> Model:
    assert base.mixture
    rng = np.random.default_rng(recipe.seed)
    rehearsed = base.mixture.draw(REHEARSED_WINDOWS, rng)
    own = np.concatenate([rehearsed[:0], *(each.windows.features for each in streams)])
    activity = np.concatenate([np.array([], np.str_), *(each.windows.activity for each in streams)])
    labelled = np.flatnonzero(activity != "")
    known = base.answers[: base.scored_answers]
    names = sorted({*known, *activity[labelled].tolist()})
    blank, allowed = encode_labels(names, replace(recipe, tree={**base.tree, **recipe.tree}))

    label = np.searchsorted(names, activity[labelled])
    stream = np.repeat(np.arange(len(streams)), [len(each.windows.activity) for each in streams])
    weight = weigh(streams, stream[labelled], names, label) if len(label) else np.zeros(0)
    weight *= LABEL_WEIGHT * len(set(label)) * len(rehearsed) / max(len(label), 1)
    opinions = _opinions(base, rehearsed, rng)
    adds_classes = not set(blank.classes) <= set(base.classes)
    examples = Examples(
        np.concatenate([own[labelled], rehearsed]),
        np.concatenate([label, np.searchsorted(names, known)[opinions]]),
        np.concatenate([weight, np.where((opinions == 0) & adds_classes, UNKNOWN_WEIGHT, 1)]),
        allowed,
    )

    borrow_gait(examples.features, base.inputs, streams, rehearsed, rng)

    inputs, notes = base.inputs, {}
    start: Start | None = Start(base.network, known, blank.answers[: blank.scored_answers])
    if len(inputs) > most_inputs(recipe.model_bytes):
        columns = choose_inputs(examples, None, inputs, recipe.model_bytes, recipe.seed)
        examples = replace(examples, features=examples.features.take(columns, axis=1))
        inputs, start = tuple(inputs[column] for column in columns), None
    if len(label) and (
        directions := directions_if_needed(streams, own, stream_folds(streams), recipe.seed)
    ):
        added = np.vstack([directions.features[labelled], random_directions(len(rehearsed), rng)])
        examples = replace(examples, features=np.hstack([examples.features, added]))
        inputs, notes = (*inputs, *DIRECTIONAL.values()), {"directional": list(directions.classes)}
    blank = replace(blank, inputs=inputs, calibration=base.calibration, notes=notes)
    require_room(blank, recipe.model_bytes)
    return fit_ensemble(blank, examples, recipe.model_bytes, recipe.seed, start)


def _opinions(
    model: Model, features: NDArray[np.uint8], rng: np.random.Generator
) -> NDArray[np.intp]:
    """A class for each window, drawn by the model's probabilities so that its doubts live on."""
    probabilities = Recogniser(model).classify(features, np.ones(len(features), CONTEXT))
    odds = np.cumsum(probabilities.probabilities**SHARPNESS, axis=1)
    return (odds > rng.random((len(odds), 1)) * odds[:, -1:]).argmax(axis=1)
