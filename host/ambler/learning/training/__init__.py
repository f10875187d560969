"""Trains a model that is small enough for the board."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ambler.arguments import checked
from ambler.core.window import WINDOW_S
from ambler.errors import InputError
from ambler.learning.streams import dataset_of, group_by_wearer, longest_unbroken_s, of_one_wearer
from ambler.learning.training.adaptation import NO_WHOLE_WINDOW
from ambler.learning.training.examples import training_streams
from ambler.learning.training.fitting import fit
from ambler.learning.training.recipe import Recipe, size_limit
from ambler.model import Model, find_model, running_from
from ambler.progress import Progress, no_progress, part
from ambler.signals.activities import load_tree
from ambler.signals.recording import Recording
from ambler_codegen import Running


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

    personal: the user's own recordings, which count for far more than their length.
    features: "default", or "paper" for the five axial features.
    model_bytes: by default the base's own limit, and without a base 10,000.
    activities: each activity's parent, in place of the built-in tree.
    progress: called with the share done and the step under way; it may raise to cancel.
    running: the steps a minute and the amplitude in g from which jogging is named running.
    base: a model to add the recordings' labels to, such as "shipped". It needs no other data,
        and keeps its settings unless an argument changes them.
    """
    start = None if base is None else find_model(base)
    recipe = Recipe(
        features,
        size_limit(model_bytes, start),
        seed,
        activities or load_tree(),
        running_from(*running) if running else None,
        start,
    )
    return train_by(recipe, list(recordings), list(personal), progress)


def untrained(base: Model, model_bytes: int, running: Running | None) -> Model | None:
    """The base with these settings, or None if it has to be fitted again to meet the size."""
    if base.model_bytes > model_bytes:
        return None
    return replace(base, running=running) if running and base.running else base


def require_a_window(recordings: Sequence[Recording]) -> None:
    """Refuses labels of which none holds a whole window. Having no labels at all is allowed."""
    labelled = [each for each in recordings if each.labels]
    lengths_s = (length_s for each in labelled for length_s in longest_unbroken_s([each]).values())
    if labelled and not any(length_s >= WINDOW_S for length_s in lengths_s):
        raise InputError(NO_WHOLE_WINDOW)


def train_by(
    recipe: Recipe,
    recordings: Sequence[Recording],
    personal: Sequence[Recording] = (),
    progress: Progress = no_progress,
) -> Model:
    """Does what `train` does, with the settings in a recipe."""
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
    return replace(model, notes={**data, **model.notes})
