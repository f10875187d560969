"""Teaches a trained model a user's labels, with no other data at hand.

To keep the model from forgetting what it knew, training also rehearses synthetic windows. They are
drawn from the model's mixture and labelled by the model itself.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ambler.core.recogniser import CONTEXT, Recogniser
from ambler.core.window import WINDOW_S
from ambler.errors import InputError
from ambler.learning.training.borrowing import borrow_gait
from ambler.learning.training.classes import encode_labels, require_room, teachable
from ambler.learning.training.directions import directions_if_needed, random_directions
from ambler.learning.training.ensemble import draw_classes, fit_ensemble
from ambler.learning.training.examples import TrainingStream, stream_folds
from ambler.learning.training.network import Examples, Start
from ambler.learning.training.recipe import Recipe
from ambler.learning.training.selection import choose_inputs, most_inputs
from ambler.learning.training.weighting import weigh
from ambler.model import Model
from ambler.model.features import DIRECTIONAL
from ambler.signals.activities import read_tree

REHEARSED_WINDOWS = 40_000
# The weight of each activity that the user labelled, where all rehearsed windows together weigh 1.
LABEL_WEIGHT = 0.1
# The weight of a rehearsed `unknown` window when the user adds classes. That class covers shaking
# and waving, so it must give way when the user names such a movement.
UNKNOWN_WEIGHT = 0.15
# The base's probabilities are raised to this power before a rehearsed window's label is drawn.
SHARPNESS = 4
NO_WHOLE_WINDOW = (
    f"There is nothing to learn from: no label holds a whole window, which is {WINDOW_S:g} s of "
    "unbroken samples. Label 3 s or more of each activity, and better 30 s."
)


def adapt(base: Model, streams: Sequence[TrainingStream], recipe: Recipe) -> Model:
    """Fits a new model to the streams' labels and to windows rehearsed from `base`."""
    assert base.mixture
    rng = np.random.default_rng(recipe.seed)
    rehearsed = base.mixture.draw(REHEARSED_WINDOWS, rng)
    # Each concatenation starts with an empty array, because there may be no streams.
    own = np.concatenate([rehearsed[:0], *(each.windows.features for each in streams)])
    activity = np.concatenate([np.array([], np.str_), *(each.windows.activity for each in streams)])
    known = base.answers[: base.scored_answers]
    labelled = np.flatnonzero(teachable(activity, known))
    if streams and not len(labelled):
        raise InputError(NO_WHOLE_WINDOW)
    names = sorted({*known, *activity[labelled].tolist()})
    blank, allowed = encode_labels(names, replace(recipe, tree=_tree_over(base, recipe)))

    label = np.searchsorted(names, activity[labelled])
    stream = np.repeat(np.arange(len(streams)), [len(each.windows.activity) for each in streams])
    weight = weigh(streams, stream[labelled], names, label) if len(label) else np.zeros(0)
    weight *= LABEL_WEIGHT * len(set(label)) * len(rehearsed) / max(len(label), 1)
    rehearsed_label = _draw_labels(base, rehearsed, rng)
    rehearsed_weight = np.ones(len(rehearsed))
    if set(blank.classes) - set(base.classes):
        rehearsed_weight[rehearsed_label == 0] = UNKNOWN_WEIGHT  # Class 0 is `unknown`.
    examples = Examples(
        np.concatenate([own[labelled], rehearsed]),
        np.concatenate([label, np.searchsorted(names, known)[rehearsed_label]]),
        np.concatenate([weight, rehearsed_weight]),
        allowed,
    )

    borrow_gait(examples.features, base.inputs, streams, labelled, rehearsed, rng)

    inputs, notes = base.inputs, {}
    start: Start | None = Start(base.network, known, blank.answers[: blank.scored_answers])
    if len(inputs) > most_inputs(recipe.model_bytes):
        columns = choose_inputs(examples, None, inputs, recipe.model_bytes, recipe.seed)
        examples = replace(examples, features=examples.features.take(columns, axis=1))
        inputs, start = tuple(inputs[column] for column in columns), None
    directions = None
    if len(label):
        directions = directions_if_needed(streams, base.inputs, own, stream_folds(streams), recipe)
    if directions:
        added = np.vstack([directions.features[labelled], random_directions(len(rehearsed), rng)])
        examples = replace(examples, features=np.hstack([examples.features, added]))
        inputs, notes = (*inputs, *DIRECTIONAL.values()), directions.notes
    blank = replace(
        blank,
        inputs=inputs,
        calibration=base.calibration,
        smoothing_windows=base.smoothing_windows,
        least_confidence=base.least_confidence,
        notes=notes,
    )
    require_room(blank, recipe.model_bytes)
    return fit_ensemble(blank, examples, recipe.model_bytes, recipe.seed, start)


def _tree_over(base: Model, recipe: Recipe) -> dict[str, str]:
    """Each activity's parent: the user's own choice, else the base's, else the built-in one."""
    built_in = read_tree()
    chosen = {name: parent for name, parent in recipe.tree.items() if parent != built_in.get(name)}
    return {**recipe.tree, **base.tree, **chosen}


def _draw_labels(
    model: Model, features: NDArray[np.uint8], rng: np.random.Generator
) -> NDArray[np.intp]:
    """Draws a class for each window by the model's probabilities, which passes on its doubts."""
    probabilities = Recogniser(model).classify(features, np.ones(len(features), CONTEXT))
    return draw_classes(probabilities.probabilities**SHARPNESS, rng)
