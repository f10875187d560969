"""From training streams to a model: choose inputs, search for the best forest, calibrate it.

Every choice is judged on wearers held out from among the streams given, so an evaluation that
keeps its test wearers out of the streams has kept them out of the choices too.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ambler.errors import InputError
from ambler.learning.streams import ADD_LABELS
from ambler.learning.training.calibration import calibrate
from ambler.learning.training.examples import TrainingStream
from ambler.learning.training.growing import Shape
from ambler.learning.training.recipe import Recipe
from ambler.learning.training.table import TrainingTable
from ambler.learning.training.threads import in_threads
from ambler.model import Model
from ambler.progress import Progress, no_progress, part
from ambler_codegen import Forest, Split

SHAPES = (Shape(180, 2), Shape(90, 2))
# The first shape is the best on average, and a few held-out wearers judge no finer than this.
CLEAR_LEAD = 0.01
SMALLER_BUDGETS = (1 / 2, 1 / 5, 1 / 12)


def fit(
    streams: Sequence[TrainingStream],
    recipe: Recipe,
    progress: Progress = no_progress,
    *,
    fold_by_window: bool = False,
) -> Model:
    """`fold_by_window` judges candidates on random windows, for a test that is split that way."""
    if not streams:
        raise InputError(f"There is nothing to learn from: no recording has labels. {ADD_LABELS}")
    progress(0, "choosing features")
    table = TrainingTable(streams, recipe, fold_by_window)
    candidates = [(shape, recipe.model_bytes) for shape in SHAPES] + [
        (SHAPES[1], budget)
        for share in SMALLER_BUDGETS
        if (budget := int(recipe.model_bytes * share)) >= table.least_bytes
    ]
    notes: dict[str, Any] = {"features": recipe.features, "seed": recipe.seed}
    if not table.folds:  # Too little to hold any out.
        return _without_unused_inputs(replace(table.model(*candidates[0]), notes=notes))

    first, *others = table.folds
    trials = in_threads(
        [partial(table.trial, *candidate, first) for candidate in candidates],
        part(progress, 0.2, 0.7),
        "searching for the best forest",
    )
    notes["search"] = [
        {"model_bytes": trial.model_bytes, "accuracy": round(trial.accuracy, 4), **shape._asdict()}
        for trial, (shape, _) in zip(trials, candidates, strict=True)
    ]
    best = max(range(len(trials)), key=lambda number: trials[number].accuracy)
    winner = best if trials[best].accuracy > trials[0].accuracy + CLEAR_LEAD else 0
    jobs: list[Callable[[], Any]] = [partial(table.model, *candidates[winner])]
    jobs += [partial(table.trial, *candidates[winner], fold) for fold in others]
    model, *held_out = in_threads(jobs, part(progress, 0.7, 1), "growing and calibrating it")
    held_out.append(trials[winner])
    calibration = calibrate(
        np.concatenate([trial.probability for trial in held_out]),
        np.concatenate([trial.right for trial in held_out]),
    )
    return _without_unused_inputs(replace(model, calibration=calibration, notes=notes))


def _without_unused_inputs(model: Model) -> Model:
    used = model.forest.used_inputs
    if not (model.inputs and used):
        return model
    trees = tuple(
        tuple(
            node._replace(input=used.index(node.input)) if isinstance(node, Split) else node
            for node in tree
        )
        for tree in model.forest.trees
    )
    return replace(model, inputs=tuple(model.inputs[k] for k in used), forest=Forest(trees))
