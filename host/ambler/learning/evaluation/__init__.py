"""How right a model is on unseen wearers, through the device's own integer pipeline."""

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
from ambler.learning.evaluation.scoring import Evaluation, Scored, score, summarise
from ambler.learning.parallel import check_jobs, parallel
from ambler.learning.streams import group_by_wearer, transformed
from ambler.learning.training.recipe import Recipe
from ambler.model import Model, find_model
from ambler.progress import Progress, no_progress
from ambler.signals.activities import load_tree, members
from ambler.signals.recording import Recording
from ambler_codegen.model import DEFAULT_MODEL_BYTES

__all__ = ["Evaluation", "evaluate"]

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
    jobs: folds at once; unless given, one a core for "dataset" and "personal", otherwise one.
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
    if model is None:
        folds = SPLITS[split](groups, recipe)
    else:
        given, split = find_model(model), "given model"
        folds = [StreamFold(lambda: given, [whole_stream(group) for group in groups])]

    progress(0, f"fold 1 of {len(folds)}")
    task = partial(
        joblib.delayed(_run_fold),
        axes_seed=seed if rotate else None,
        taught_only=split == "dataset",
    )
    done = []
    is_long = split in ("dataset", "personal") or scheduler
    with parallel(jobs or (None if is_long else 1), scheduler) as run:
        for outcome in run(task(number, fold) for number, fold in enumerate(folds)):
            done.append(outcome)
            progress(len(done) / len(folds), f"{len(done)} of {len(folds)} folds done")
    done.sort(key=lambda outcome: outcome.number)
    models = [each for outcome in done for each in outcome.models]
    result = summarise([each for outcome in done for each in outcome.scored], models, split, rotate)
    if before := [each for outcome in done for each in outcome.before]:
        plain = summarise(before, models, split, rotate)
        result = replace(result, base_accuracy=plain.accuracy, base_mean_recall=plain.mean_recall)
    known = {name for each in models for name in each.answers}
    if untrained := {
        name for name in set(result.classes) - known if not members(name, known, recipe.tree)
    }:
        log.warning("warning: the model has no class for %s.", ", ".join(sorted(untrained)))
    return result


class _Outcome(NamedTuple):
    """`before` holds the scores of the fold's own model, where wearers then personalised it."""

    number: int
    models: list[Model]
    scored: list[Scored]
    before: list[Scored]


def _run_fold(number: int, fold: StreamFold, axes_seed: int | None, taught_only: bool) -> _Outcome:
    def scored(model: Model, test: HeldOutStream) -> Scored:
        stream = test.stream
        if axes_seed is not None:
            stream = transformed(stream, _axes(test.wearer, axes_seed))
        windows = score(model, test.wearer, stream, test.only, taught_only=taught_only)
        return replace(windows, position=test.position)

    model = fold.learn()
    outcome = _Outcome(number, [model], [], [])
    for test in fold.tests:
        if test.personalise:
            outcome.before.append(scored(model, test))
            outcome.models.append(test.personalise(model))
        outcome.scored.append(scored(outcome.models[-1], test))
    return outcome


def _axes(wearer: str, seed: int) -> NDArray[np.float64]:
    rng = np.random.default_rng([seed, zlib.crc32(wearer.encode())])
    return Rotation.from_quat(rng.normal(size=4)).as_matrix() * rng.choice([-1, 1])
