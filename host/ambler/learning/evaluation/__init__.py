"""Measures a model's accuracy on unseen wearers, through the device's own integer pipeline."""

import logging
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import joblib
import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from ambler.arguments import checked
from ambler.errors import InputError
from ambler.learning.evaluation.protocols import SPLITS, HeldOutStream, StreamFold, whole_stream
from ambler.learning.evaluation.scored import ScoredWindows
from ambler.learning.evaluation.scoring import Evaluation, score, summarise
from ambler.learning.parallel import check_jobs, parallel
from ambler.learning.streams import group_by_wearer, transformed
from ambler.learning.training.recipe import Recipe
from ambler.model import Model, find_model
from ambler.progress import Progress, no_progress
from ambler.signals.activities import load_tree, members
from ambler.signals.recording import Recording
from ambler_codegen.model import DEFAULT_MODEL_BYTES

__all__ = ["Evaluation", "evaluate"]

_SLOW_SPLITS = ("dataset", "personal")

log = logging.getLogger(__name__)


@checked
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
    jobs: int | None = None,
    scheduler: str | None = None,
    base: Model | str | Path | None = None,
) -> Evaluation:
    """Cross-validates `train`, or with `model` scores that model on all the recordings.

    split: "wearer" (five folds), "loso" (a fold a wearer), "dataset" (a fold a data set),
        "personal" (five folds, plus 30 s a class of the test wearer's own data) or "random"
        (75/25 by window, which flatters).
    rotate: gives each test wearer a random rotation, mirrored or not.
    jobs: how many folds run at once. The default is one for each core with the splits "dataset"
        and "personal", and otherwise one.
    scheduler: the address of a Dask scheduler that runs the folds.
    base: for "personal", the model that each wearer adds to, in place of one trained in each fold.
    """
    check_jobs(jobs)
    if split not in SPLITS:
        raise InputError(f"split {split!r}: expected one of {', '.join(SPLITS)}.")
    recipe = Recipe(features, model_bytes, seed, activities or load_tree())
    if base is not None:
        if split != "personal" or model is not None:
            raise InputError("--base goes with --split personal, and without --model.")
        recipe = replace(recipe, base=find_model(base))
    groups = group_by_wearer(recordings)
    progress(0, "computing features")
    given = None if model is None else find_model(model)
    if given is None:
        folds = SPLITS[split](groups, recipe)
    else:
        split = "given model"
        # With a fold for each wearer and position, the scoring can be shared out among jobs.
        folds = [StreamFold(lambda: given, [whole_stream(group)]) for group in groups]
    if jobs is None and not scheduler and split not in _SLOW_SPLITS:
        jobs = 1

    progress(0, f"fold 1 of {len(folds)}")
    task = partial(
        joblib.delayed(_run_fold),
        rotation_seed=seed if rotate else None,
        taught_only=split == "dataset",
    )
    done: list[_FoldResult] = []
    with parallel(jobs, scheduler) as run:
        for finished in run(task(number, fold) for number, fold in enumerate(folds)):
            done.append(finished)
            progress(len(done) / len(folds), f"{len(done)} of {len(folds)} folds done")
    done.sort(key=lambda fold: fold.number)
    models = [given] if given else [each for fold in done for each in fold.models]
    result = summarise([each for fold in done for each in fold.scored], models, split, rotate)
    if before := [each for fold in done for each in fold.before]:
        plain = summarise(before, models, split, rotate)
        result = replace(result, base_accuracy=plain.accuracy, base_mean_recall=plain.mean_recall)
    _warn_of_missing_classes(result, models, recipe.tree)
    return result


class _FoldResult(NamedTuple):
    """One fold's models and their scores.

    models: the fold's own model, then any that its wearers made by personalising it.
    before: where wearers personalised the fold's model, its scores before they did.
    """

    number: int
    models: list[Model]
    scored: list[ScoredWindows]
    before: list[ScoredWindows]


def _run_fold(
    number: int, fold: StreamFold, rotation_seed: int | None, taught_only: bool
) -> _FoldResult:
    def scored(model: Model, test: HeldOutStream) -> ScoredWindows:
        stream = test.stream
        if rotation_seed is not None:
            stream = transformed(stream, _random_axes(test.wearer, rotation_seed))
        return score(
            model, test.wearer, stream, test.only, position=test.position, taught_only=taught_only
        )

    model = fold.learn()
    result = _FoldResult(number, [model], [], [])
    for test in fold.tests:
        if test.personalise:
            result.before.append(scored(model, test))
            result.models.append(test.personalise(model))
        result.scored.append(scored(result.models[-1], test))
    return result


def _random_axes(wearer: str, seed: int) -> NDArray[np.float64]:
    """A rotation, mirrored half the time, that is always the same for one wearer and seed."""
    rng = np.random.default_rng([seed, zlib.crc32(wearer.encode())])
    return Rotation.from_quat(rng.normal(size=4)).as_matrix() * rng.choice([-1, 1])


def _warn_of_missing_classes(
    result: Evaluation, models: Iterable[Model], tree: Mapping[str, str]
) -> None:
    known = {name for model in models for name in model.answers}
    missing = [name for name in set(result.classes) - known if not members(name, known, tree)]
    if missing:
        log.warning("warning: the model has no class for %s.", ", ".join(sorted(missing)))
