"""Derives a model's classes and their hierarchy from the names in the labels."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ambler.core.recogniser import FEATURE_VERSION
from ambler.errors import InputError
from ambler.learning.loose_labels import LOOSE_LABELS
from ambler.learning.streams import ADD_LABELS
from ambler.learning.training.calibration import UNCALIBRATED
from ambler.learning.training.recipe import Recipe, running_rule
from ambler.model import Model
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
LEAST_CONFIDENCE = 102  # 40 % of 255
_LEAST_FOREST_BYTES_A_CLASS = 16


def least_bytes(blank: Model) -> int:
    """The smallest budget that leaves room for a forest that can name every class."""
    without_forest = blank.model_bytes - blank.forest.packed_size
    return without_forest + _LEAST_FOREST_BYTES_A_CLASS * blank.scored_answers


def require_room(blank: Model, model_bytes: int) -> None:
    if model_bytes < (least := least_bytes(blank)):
        raise InputError(f"{len(blank.classes)} classes need --model-bytes {least} or more.")


def encode_labels(labels: Sequence[str], recipe: Recipe) -> tuple[Model, NDArray[np.bool_]]:
    """Returns a blank model, which has its classes but is not fitted, and what each label allows.

    The second result has a row for each label and a column for each class. A label that names a
    parent or a pair, such as `stairs`, allows several classes.
    """
    exact = [name for name in labels if name not in LOOSE_LABELS]
    activities = {
        name for name in exact if name != UNKNOWN and not members(name, exact, recipe.tree)
    }
    blank = _blank_model(activities, recipe.tree, recipe)
    scored = blank.answers[: blank.scored_answers]
    meant = [
        LOOSE_LABELS.get(name) or members(name, scored, recipe.tree) or [name] for name in labels
    ]
    return blank, np.array([np.isin(scored, each) for each in meant])


def teachable(activity: NDArray[np.str_], known: Sequence[str] = ()) -> NDArray[np.bool_]:
    """Marks the windows whose label can teach. A loose one cannot if all its classes are absent.

    known: the classes that a base model has already.
    """
    names = {*known, *activity.tolist()}
    useless = [name for name, classes in LOOSE_LABELS.items() if names.isdisjoint(classes)]
    return ~np.isin(activity, ["", *useless])


def _blank_model(activities: set[str], tree: Mapping[str, str], recipe: Recipe) -> Model:
    if not 2 <= len(activities) <= MAX_CLASSES:
        found = ", ".join(sorted(activities)[: MAX_CLASSES + 1]) or "none"
        raise InputError(
            f"Training needs 2 to {MAX_CLASSES} activities, each labelled for 3 s or more; "
            f"found {found}. {ADD_LABELS}"
        )
    classes = [name for name in tree if name in activities] + sorted(activities - set(tree))
    # The rule that names fast jogging `running` needs a cadence, which the paper's features lack.
    by_rule = JOGGING in activities and RUNNING not in activities and bool(recipe.inputs)
    named = [*classes, RUNNING] if by_rule else classes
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
        running=(recipe.running or running_rule(recipe.base)) if by_rule else None,
    )
