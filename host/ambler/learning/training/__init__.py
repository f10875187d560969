"""Trains a model that is small enough for the board."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ambler.arguments import checked
from ambler.core.window import WINDOW_S
from ambler.errors import InputError
from ambler.learning.gestures import add_gestures, for_activities, has_gestures
from ambler.learning.streams import dataset_of, group_by_wearer, longest_unbroken_s, of_one_wearer
from ambler.learning.training.adaptation import NO_WHOLE_WINDOW
from ambler.learning.training.examples import training_streams
from ambler.learning.training.fitting import fit
from ambler.learning.training.recipe import Recipe, check_seed, size_limit
from ambler.model import SHIPPED, Model, find_model, running_from
from ambler.progress import Progress, no_progress, part
from ambler.signals.activities import load_tree
from ambler.signals.recording import Recording
from ambler_codegen import Running

log = logging.getLogger(__name__)


@checked
def train(
    recordings: Iterable[Recording],
    *,
    personal: Iterable[Recording] = (),
    features: str = "default",
    model_bytes: int | None = None,
    seed: int = 0,
    activities: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
    running: tuple[int, float] | None = None,
    base: Model | str | Path | None = None,
) -> Model:
    """Trains the best model within `model_bytes`. The same arguments give the same model.

    Labels called `gesture:NAME` teach gestures. If no other label holds a whole window, the
    activities are the base's as they stand, or without a base the shipped model's.

    personal: the user's own recordings, which count for far more than their length.
    features: "default", or "paper" for the five axial features.
    model_bytes: by default the base's own limit, and without a base 10,000.
    activities: each activity's parent, in place of the built-in tree.
    progress: called with the share done and the step under way; it may raise to cancel.
    running: the steps a minute and the amplitude in g from which jogging is named running.
    base: a model to add the recordings' labels to, such as "shipped". It needs no other data,
        and keeps its settings unless an argument changes them.
    """
    recordings, personal = list(recordings), list(personal)
    everything = [*recordings, *personal]
    start = None if base is None else find_model(base)
    rule = running_from(*running) if running else None
    teaches_gestures = has_gestures(everything)
    model = None
    if teaches_gestures:
        check_seed(seed)
        recordings, personal = for_activities(recordings), for_activities(personal)
        if not holds_a_window([*recordings, *personal]):
            recordings, personal = [], []
            start = start or Model.load(SHIPPED)
            model = untrained(start, size_limit(model_bytes, start), rule)
    if model is None:
        tree = activities or load_tree()
        recipe = Recipe(features, size_limit(model_bytes, start), seed, tree, rule, start)
        model = train_by(recipe, recordings, personal, progress)
    if not teaches_gestures:
        return model
    progress(1, "Learning gestures")
    learned = add_gestures(model, everything, seed=seed)
    for label in learned.left_out:
        log.warning("warning: %s", label)
    return learned.model


def untrained(base: Model, model_bytes: int, running: Running | None) -> Model | None:
    """The base with these settings, or None if it has to be fitted again to meet the size."""
    if base.model_bytes > model_bytes:
        return None
    return replace(base, running=running) if running and base.running else base


def holds_a_window(recordings: Sequence[Recording]) -> bool:
    """Whether any label holds a whole window of unbroken samples."""
    labelled = (each for each in recordings if each.labels)
    lengths_s = (length_s for each in labelled for length_s in longest_unbroken_s([each]).values())
    return any(length_s >= WINDOW_S for length_s in lengths_s)


def require_a_window(recordings: Sequence[Recording]) -> None:
    """Refuses labels of which none holds a whole window. Having no labels at all is allowed."""
    if any(each.labels for each in recordings) and not holds_a_window(recordings):
        raise InputError(NO_WHOLE_WINDOW)


def train_by(
    recipe: Recipe,
    recordings: Sequence[Recording],
    personal: Sequence[Recording] = (),
    progress: Progress = no_progress,
) -> Model:
    """Trains the activities as `train` does, from a recipe. A base keeps its gestures."""
    if recipe.base:
        # With a base, all the recordings count as the user's own.
        recordings, personal = (), of_one_wearer([*recordings, *personal])
        require_a_window(personal)
        same = untrained(recipe.base, recipe.model_bytes, recipe.running)
        if same and not any(each.labels for each in personal):
            return same
    public, own = group_by_wearer(recordings), group_by_wearer(personal)
    streams = [
        *training_streams(public, recipe, part(progress, 0, 0.45)),
        *training_streams(own, recipe, part(progress, 0.45, 0.5), personal=True),
    ]
    model = fit(streams, recipe, part(progress, 0.5, 1))
    data: dict[str, Any] = {
        "wearers": len({group.wearer for group in public + own}),
        "datasets": sorted({dataset_of(group.wearer) for group in public} - {""}),
        "positions": sorted({group.position for group in public + own} - {""}),
    }
    if recipe.base:
        data["base"] = f"{recipe.base.id:08x}"
        model = replace(model, gestures=recipe.base.gestures)
    return replace(model, notes={**data, **model.notes})
