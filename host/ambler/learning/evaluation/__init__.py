"""How right a model is on unseen wearers, through the device's own integer pipeline."""

import logging
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from ambler.errors import InputError
from ambler.learning.evaluation.protocols import SPLITS, StreamFold, whole_stream
from ambler.learning.evaluation.scoring import Evaluation, Scored, score, summarise
from ambler.learning.streams import group_by_wearer, transformed
from ambler.learning.training.recipe import Recipe
from ambler.model import Model, find_model
from ambler.progress import Progress, no_progress
from ambler.signals.activities import load_tree
from ambler.signals.recording import Recording
from ambler_codegen.model import DEFAULT_MODEL_BYTES

__all__ = ["Evaluation", "evaluate"]

log = logging.getLogger(__name__)


def evaluate(
    recordings: Iterable[Recording],
    *,
    split: str = "wearer",
    rotate: bool = False,
    model: Model | str | Path | None = None,
    features: str = "default",
    model_bytes: int = DEFAULT_MODEL_BYTES,
    seed: int = 0,
    activities: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
) -> Evaluation:
    """Cross-validates `train`, or with `model` scores that model on all the recordings.

    split: "wearer" (five folds), "loso" (a fold a wearer), "personal" (five folds, plus 30 s a
        class of the test wearer's own data) or "random" (75/25 by window, which flatters).
    rotate: gives each test wearer a random rotation, mirrored or not.
    """
    if split not in SPLITS:
        raise InputError(f"split {split!r}: expected one of {', '.join(SPLITS)}.")
    recipe = Recipe(features, model_bytes, seed, activities or load_tree())
    groups = group_by_wearer(recordings)
    progress(0, "computing features")
    if model is None:
        folds = SPLITS[split](groups, recipe)
    else:
        given, split = find_model(model), "given model"
        folds = [StreamFold(lambda: given, [whole_stream(group) for group in groups])]

    models: list[Model] = []
    scored: list[Scored] = []
    for done, fold in enumerate(folds):
        progress(done / len(folds), f"fold {done + 1} of {len(folds)}")
        models.append(fold.learn())
        for test in fold.tests:
            stream = transformed(test.stream, _axes(test.wearer, seed)) if rotate else test.stream
            scored.append(score(models[-1], test.wearer, stream, test.only))
    progress(1, "done")
    result = summarise(scored, models, split, rotate)
    if untrained := set(result.classes) - {name for each in models for name in each.answers}:
        log.warning("warning: the model has no class for %s.", ", ".join(sorted(untrained)))
    return result


def _axes(wearer: str, seed: int) -> NDArray[np.float64]:
    rng = np.random.default_rng([seed, zlib.crc32(wearer.encode())])
    return Rotation.from_quat(rng.normal(size=4)).as_matrix() * rng.choice([-1, 1])
