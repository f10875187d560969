"""Trains a model that is small enough for the board."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ambler.arguments import checked
from ambler.learning.streams import dataset_of, group_by_wearer, of_one_wearer
from ambler.learning.training.examples import training_streams
from ambler.learning.training.fitting import fit
from ambler.learning.training.recipe import Recipe
from ambler.model import Model, find_model, running_from
from ambler.progress import Progress, no_progress, part
from ambler.signals.activities import load_tree
from ambler.signals.recording import Recording
from ambler_codegen.model import DEFAULT_MODEL_BYTES


@checked
def train(
    recordings: Iterable[Recording],
    *,
    personal: Iterable[Recording] = (),
    features: str = "default",
    model_bytes: int = DEFAULT_MODEL_BYTES,
    seed: int = 0,
    activities: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
    running: tuple[int, float] | None = None,
    base: Model | str | Path | None = None,
) -> Model:
    """Trains the best model within `model_bytes`. The same arguments give the same model.

    personal: the user's own recordings, which count for far more than their length.
    features: "default", or "paper" for the five axial features.
    activities: each activity's parent, in place of the built-in tree.
    progress: called with the share done and the step under way; it may raise to cancel.
    running: the steps a minute and the amplitude in g from which jogging is named running.
    base: a model to add the recordings' labels to, such as "shipped". It needs no other data.
    """
    recipe = Recipe(features, model_bytes, seed, activities or load_tree())
    if base is not None:
        recipe = replace(recipe, base=find_model(base))
        # With a base, all the recordings count as the user's own.
        recordings, personal = (), of_one_wearer([*recordings, *personal])
    if running:
        recipe = replace(recipe, running=running_from(*running))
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
