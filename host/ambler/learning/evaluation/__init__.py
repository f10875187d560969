"""Measures a model's accuracy on unseen wearers, through the device's own integer pipeline."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ambler.arguments import checked
from ambler.errors import InputError
from ambler.learning.evaluation.protocols import (
    SPLITS,
    WHOLE_SPLITS,
    HeldOutStream,
    StreamFold,
    holdout_folds,
    whole_folds,
    whole_stream,
)
from ambler.learning.evaluation.scored import ScoredWindows
from ambler.learning.evaluation.scoring import Evaluation, score, summarise, summarise_whole
from ambler.learning.evaluation.unscripted import whole_tests
from ambler.learning.evaluation.wearers import holdout_wearers, tested_wearers
from ambler.learning.evaluation.whole import score_with_rates
from ambler.learning.streams import (
    ADD_LABELS,
    group_by_wearer,
    turned_at_random,
    with_wearers_unified,
)
from ambler.learning.training.recipe import Recipe, size_limit
from ambler.model import Model, find_model
from ambler.parallel import check_jobs, run_tasks
from ambler.progress import Progress, no_progress
from ambler.signals.activities import load_tree, members
from ambler.signals.recording import Recording

__all__ = ["Evaluation", "evaluate"]

_SPLIT_NAMES = (*SPLITS, "holdout")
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
    model_bytes: int | None = None,
    seed: int = 0,
    activities: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
    jobs: int | None = None,
    scheduler: str | None = None,
    base: Model | str | Path | None = None,
    whole: bool = False,
    test_wearers: Sequence[str] = (),
    omit_holdout: bool = False,
) -> Evaluation:
    """Cross-validates `train`, or with `model` scores that model on all the recordings.

    split: "wearer" (five folds), "loso" (a fold a wearer), "dataset" (a fold a data set),
        "holdout" (one fold, which tests every fourth wearer of each data set), "personal" (five
        folds, plus 30 s a class of the test wearer's own data) or "random" (75/25 by window,
        which flatters). With `model`, "holdout" chooses the wearers to score.
    rotate: gives each test wearer a random rotation, mirrored or not.
    jobs: how many folds run at once. The default is one for each core with the splits "dataset"
        and "personal", and otherwise one.
    scheduler: the address of a Dask scheduler that runs the folds.
    base: for "personal", the model that each wearer adds to, in place of one trained in each fold.
    whole: scores each unscripted recording by itself and from a cold start, as `predict` runs it.
        Also gives the true and false rates of daily life.
    test_wearers: the only wearers to score, as names or shell patterns. With the split "holdout",
        they are held out in place of every fourth wearer.
    omit_holdout: neither trains on nor scores the wearers that the split "holdout" tests.
    """
    check_jobs(jobs)
    if split not in _SPLIT_NAMES:
        raise InputError(f"split {split!r}: expected one of {', '.join(_SPLIT_NAMES)}.")
    if whole and model is None and split not in WHOLE_SPLITS:
        raise InputError(
            f"--split {split} trains on parts of the recordings that --whole would score. "
            f"Use one of {', '.join(WHOLE_SPLITS)}."
        )
    if omit_holdout and split == "holdout" and not test_wearers:
        raise InputError(
            "--omit-holdout leaves out the very wearers that --split holdout tests. "
            "Name others with --test-wearers, or use another split."
        )
    if base is not None and (split != "personal" or model is not None):
        raise InputError("--base goes with --split personal, and without --model.")
    base = None if base is None else find_model(base)
    recipe = Recipe(features, size_limit(model_bytes, base), seed, activities or load_tree())
    recipe = replace(recipe, base=base)
    progress(0, "computing features")
    given = None if model is None else find_model(model)
    recordings = _with_wearers(recordings)
    if omit_holdout:
        omitted = holdout_wearers(recordings)
        recordings = [each for each in recordings if each.wearer not in omitted]
    tested = tested_wearers(recordings, split, test_wearers)
    folds = _folds(recordings, tested, split, whole, given, recipe)
    if not folds:
        raise InputError("There is nothing to score: no test wearer has labels. " + ADD_LABELS)
    split = _split_name(split, given is not None, bool(test_wearers))
    if jobs is None and not scheduler and split not in _SLOW_SPLITS:
        jobs = 1

    progress(0, f"fold 1 of {len(folds)}")
    run_fold = partial(
        _run_fold,
        rotation_seed=seed if rotate else None,
        taught_only=split == "dataset",
        whole=whole,
    )
    finished: dict[int, _FoldResult] = {}
    for number, fold_result in run_tasks(run_fold, [(each,) for each in folds], jobs, scheduler):
        finished[number] = fold_result
        progress(len(finished) / len(folds), f"{len(finished)} of {len(folds)} folds done")
    done = [finished[number] for number in range(len(folds))]
    models = [given] if given else [each for fold in done for each in fold.models]
    tables = [each for fold in done for each in fold.scored]
    if whole:
        result = summarise_whole(tables, models, split, rotate)
    else:
        result = summarise(tables, models, split, rotate)
    if before := [each for fold in done for each in fold.before]:
        plain = summarise(before, models, split, rotate)
        result = replace(
            result,
            base_accuracy=plain.accuracy,
            base_mean_precision=plain.mean_precision,
            base_mean_recall=plain.mean_recall,
            base_mean_f1=plain.mean_f1,
        )
    _warn_of_missing_classes(result, models, recipe.tree)
    return result


def _with_wearers(recordings: Iterable[Recording]) -> list[Recording]:
    """Gives each wearer one spelling, and makes a recording that names none a wearer of its own."""
    return [
        each if each.wearer else replace(each, wearer=f"{each.name or 'recording'} #{number}")
        for number, each in enumerate(with_wearers_unified(recordings), 1)
    ]


def _folds(
    recordings: list[Recording],
    tested: set[str],
    split: str,
    whole: bool,
    given: Model | None,
    recipe: Recipe,
) -> list[StreamFold]:
    """The folds that score the `tested` wearers. No model is trained for a fold without tests."""
    if given is not None:
        # With a fold for each test, the scoring can be shared out among jobs.
        folds = [StreamFold(lambda: given, [test]) for test in _tests(recordings, tested, whole)]
    elif split == "holdout":
        folds = holdout_folds(recordings, tested, _tests(recordings, tested, whole), recipe)
    elif whole:
        tests = _tests(recordings, tested, whole)
        folds = whole_folds(group_by_wearer(recordings), tests, split, recipe)
    else:
        folds = [
            replace(fold, tests=[test for test in fold.tests if test.wearer in tested])
            for fold in SPLITS[split](group_by_wearer(recordings), recipe)
        ]
    return [fold for fold in folds if fold.tests]


def _tests(recordings: list[Recording], tested: set[str], whole: bool) -> list[HeldOutStream]:
    own = [each for each in recordings if each.wearer in tested]
    if whole:
        return whole_tests(own)
    return [whole_stream(group) for group in group_by_wearer(own)]


def _split_name(split: str, model_given: bool, wearers_named: bool) -> str:
    """The name under which `folds.DESCRIPTIONS` says who was scored."""
    if model_given and wearers_named:
        return "given model on named wearers"
    if model_given:
        return "given model on holdout" if split == "holdout" else "given model"
    return "named wearers" if wearers_named and split == "holdout" else split


class _FoldResult(NamedTuple):
    """One fold's models and their scores.

    models: the fold's own model, then any that its wearers made by personalising it.
    before: where wearers personalised the fold's model, its scores before they did.
    """

    models: list[Model]
    scored: list[ScoredWindows]
    before: list[ScoredWindows]


def _run_fold(
    fold: StreamFold, rotation_seed: int | None, taught_only: bool, whole: bool
) -> _FoldResult:
    def scored(model: Model, test: HeldOutStream) -> ScoredWindows:
        stream = test.stream
        if rotation_seed is not None:
            stream = turned_at_random(stream, test.wearer, rotation_seed)
        if whole:
            return score_with_rates(model, replace(test, stream=stream), taught_only)
        return score(
            model, test.wearer, stream, test.only, position=test.position, taught_only=taught_only
        )

    model = fold.learn()
    result = _FoldResult([model], [], [])
    for test in fold.tests:
        if test.personalise:
            result.before.append(scored(model, test))
            result.models.append(test.personalise(model))
        result.scored.append(scored(result.models[-1], test))
    return result


def _warn_of_missing_classes(
    result: Evaluation, models: Iterable[Model], tree: Mapping[str, str]
) -> None:
    known = {name for model in models for name in model.answers}
    missing = [name for name in set(result.classes) - known if not members(name, known, tree)]
    if missing:
        log.warning("warning: the model has no class for %s.", ", ".join(sorted(missing)))
