"""Makes a model from training streams: chooses its inputs, fits it and calibrates it.

Every choice is made from the streams given, so an evaluation that keeps its test wearers out of
the streams has kept them out of the choices too.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ambler.errors import InputError
from ambler.learning.streams import ADD_LABELS
from ambler.learning.training.adaptation import adapt
from ambler.learning.training.calibration import calibrate
from ambler.learning.training.examples import TrainingStream
from ambler.learning.training.growing import SHAPE
from ambler.learning.training.recipe import Recipe
from ambler.learning.training.table import TrainingTable
from ambler.learning.training.threads import in_threads
from ambler.model import Model
from ambler.progress import Progress, no_progress, part
from ambler_codegen import Forest, Split

# These shares of the budget are tried only to show what a smaller --model-bytes would cost.
SMALLER_BUDGETS = (1 / 2, 1 / 5, 1 / 12)


def fit(
    streams: Sequence[TrainingStream],
    recipe: Recipe,
    progress: Progress = no_progress,
    *,
    fold_by_window: bool = False,
) -> Model:
    """Fits a model to the streams, or adapts the recipe's base to them if it has one.

    fold_by_window: calibrates on random windows and not on wearers, for a test that is split so.
    """
    if not (streams or recipe.base):
        raise InputError(f"There is nothing to learn from: no recording has labels. {ADD_LABELS}")
    # Sums over several threads round differently from machine to machine.
    with threadpool_limits(1):
        if recipe.base:
            progress(0, "adapting")
            return _finished(adapt(recipe.base, streams, recipe), recipe)
        progress(0, "choosing features")
        table = TrainingTable(streams, recipe, fold_by_window)
        budgets = [int(recipe.model_bytes * share) for share in SMALLER_BUDGETS]
        smaller = [budget for budget in budgets if budget >= table.least_bytes]
        jobs: list[Callable[[], Any]] = [partial(table.model, recipe.model_bytes), table.mixture]
        jobs += [partial(table.held_out_fit, recipe.model_bytes, fold) for fold in table.folds]
        jobs += [
            partial(table.held_out_fit, budget, fold)
            for fold in table.folds[:1]
            for budget in smaller
        ]
        model, mixture, *fits = in_threads(jobs, part(progress, 0.4, 1), "fitting and calibrating")
    notes: dict[str, Any] = dict(model.notes)
    full_size, smaller_fits = fits[: len(table.folds)], fits[len(table.folds) :]
    if full_size:
        notes["search"] = [
            {
                "model_bytes": each.model_bytes,
                "accuracy": round(each.accuracy, 4),
                **SHAPE._asdict(),
            }
            for each in (full_size[0], *smaller_fits)
        ]
        calibration = calibrate(
            np.concatenate([each.probability for each in full_size]),
            np.concatenate([each.right for each in full_size]),
        )
        model = replace(model, calibration=calibration)
    return _finished(replace(model, notes=notes, mixture=mixture), recipe)


def _finished(model: Model, recipe: Recipe) -> Model:
    settings = {"features": recipe.features, "seed": recipe.seed, "limit_bytes": recipe.model_bytes}
    notes = {**settings, **model.notes}
    return _without_unused_inputs(replace(model, notes=notes))


def _without_unused_inputs(model: Model) -> Model:
    """Drops the inputs that no split reads. A model with a network uses all of its inputs."""
    used = model.forest.used_inputs
    if model.network.hidden or not (model.inputs and used):
        return model
    trees = tuple(
        tuple(
            node._replace(input=used.index(node.input)) if isinstance(node, Split) else node
            for node in tree
        )
        for tree in model.forest.trees
    )
    inputs = tuple(model.inputs[k] for k in used)
    return replace(model, inputs=inputs, forest=Forest(trees), mixture=None)
