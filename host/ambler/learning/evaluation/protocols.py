"""Applies each split to whole streams, so that a model is tested as the device would run it."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.learning.evaluation.wearers import wearers_by_dataset
from ambler.learning.folds import RANDOM_TEST_SHARE, WEARER_FOLDS, wearer_folds
from ambler.learning.streams import (
    Stream,
    WearerRecordings,
    extract_windows,
    group_by_wearer,
    join,
    opening_of,
    with_opening,
)
from ambler.learning.training.examples import TrainingStream, training_streams
from ambler.learning.training.fitting import fit
from ambler.learning.training.recipe import Recipe
from ambler.model import Model
from ambler.signals.recording import Recording
from ambler.signals.sampling import RATE_HZ

PERSONAL_SAMPLES = 30 * RATE_HZ
# This much is left unscored after a wearer's training data. It outlasts the memory of the features
# and of the smoothing.
PERSONAL_GAP_SAMPLES = 10 * RATE_HZ
WHOLE_SPLITS = ("wearer", "loso", "dataset", "holdout")


@dataclass(frozen=True, eq=False)
class HeldOutStream:
    """A stream to be scored.

    only: marks the windows to score. If it is None, all labelled windows are scored.
    personalise: turns the fold's model into this wearer's own.
    whole: true for one recording as it was made, and false for a wearer's joined recordings.
    rides: in a whole recording, the samples of each ride on a bicycle.
    """

    wearer: str
    stream: Stream
    only: NDArray[np.bool_] | None = None
    position: str = ""
    personalise: Callable[[Model], Model] | None = None
    whole: bool = False
    rides: tuple[slice, ...] = ()


@dataclass(frozen=True, eq=False)
class StreamFold:
    """One fold: a function that trains its model, and the streams to score that model on."""

    learn: Callable[[], Model]
    tests: list[HeldOutStream]


def whole_stream(group: WearerRecordings) -> HeldOutStream:
    """A wearer's recordings in recorded order, after 10 s of their walking."""
    return HeldOutStream(group.wearer, with_opening(join(group.streams)), position=group.position)


def by_wearer(
    groups: Sequence[WearerRecordings], recipe: Recipe, folds: int | None = WEARER_FOLDS
) -> list[StreamFold]:
    """Leaves wearers out of training. With `folds=None`, each wearer is a fold."""
    return _fitted_without(_wearer_folds(_wearers(groups), folds), groups, recipe)


def by_dataset(groups: Sequence[WearerRecordings], recipe: Recipe) -> list[StreamFold]:
    """Leaves each data set out in turn. Recordings that belong to none count as one more set."""
    return _fitted_without(_dataset_folds(_wearers(groups)), groups, recipe)


def holdout_folds(
    recordings: Iterable[Recording],
    held_out: Collection[str],
    tests: list[HeldOutStream],
    recipe: Recipe,
) -> list[StreamFold]:
    """One fold, which trains on every wearer who is not `held_out`."""
    groups = group_by_wearer(each for each in recordings if each.wearer not in held_out)
    return [StreamFold(partial(fit, training_streams(groups, recipe), recipe), tests)]


def whole_folds(
    groups: Sequence[WearerRecordings], tests: list[HeldOutStream], split: str, recipe: Recipe
) -> list[StreamFold]:
    """The folds of the split "wearer", "loso" or "dataset", among which `tests` are shared out."""
    # A wearer who only sleeps or drives may have a test but nothing to train on.
    wearers = [*_wearers(groups), *(test.wearer for test in tests)]
    if split == "dataset":
        held_out = _dataset_folds(wearers)
    else:
        held_out = _wearer_folds(wearers, None if split == "loso" else WEARER_FOLDS)
    return [
        StreamFold(partial(fit, streams, recipe), [test for test in tests if test.wearer in tested])
        for tested, (streams, _) in zip(held_out, _divided(held_out, groups, recipe), strict=True)
    ]


def personal(groups: Sequence[WearerRecordings], recipe: Recipe) -> list[StreamFold]:
    """Leaves wearers out, then lets each add 30 s a class to the fold's model or to the base."""

    def divided(group: WearerRecordings, public: list[TrainingStream]) -> HeldOutStream:
        own, rest = _first_of_each_class(group)
        return replace(rest, personalise=partial(_personalised, own, public, recipe))

    if base := recipe.base:
        return [StreamFold(lambda: base, [divided(group, [])]) for group in groups]
    held_out = _wearer_folds(_wearers(groups), WEARER_FOLDS)
    return [
        StreamFold(partial(fit, streams, recipe), [divided(group, streams) for group in tested])
        for streams, tested in _divided(held_out, groups, recipe)
    ]


def _personalised(
    own: WearerRecordings, public: list[TrainingStream], recipe: Recipe, base: Model
) -> Model:
    """Adds a wearer's data to `base`. If that cannot be built on, trains afresh on all the data."""
    if base.mixture:
        recipe, public = replace(recipe, base=base), []
    return fit([*public, *training_streams([own], recipe, personal=True)], recipe)


def at_random(groups: Sequence[WearerRecordings], recipe: Recipe) -> list[StreamFold]:
    """Holds out random windows, which overlap the training windows, as the paper does.

    This trains on the recordings as they are, because varied copies would hold the test windows.
    """
    rng = np.random.default_rng(recipe.seed)
    streams, tests = [], []
    for group in groups:
        test = whole_stream(group)
        windows = extract_windows(test.stream, recipe.inputs)
        tested = rng.random(len(windows.activity)) < RANDOM_TEST_SHARE
        trained = replace(windows, activity=np.where(tested, "", windows.activity))
        streams.append(TrainingStream(group.wearer, group.position, trained))
        tests.append(replace(test, only=tested))
    return [StreamFold(partial(fit, streams, recipe, fold_by_window=True), tests)]


SPLITS: dict[str, Callable[[Sequence[WearerRecordings], Recipe], list[StreamFold]]] = {
    "wearer": by_wearer,
    "loso": partial(by_wearer, folds=None),
    "dataset": by_dataset,
    "random": at_random,
    "personal": personal,
}


def _wearers(groups: Sequence[WearerRecordings]) -> list[str]:
    return [group.wearer for group in groups]


def _wearer_folds(wearers: Iterable[str], folds: int | None) -> list[list[str]]:
    advice = "Add more, score a model with --model, or use --split random."
    return wearer_folds(wearers, folds, advice)


def _dataset_folds(wearers: Iterable[str]) -> list[list[str]]:
    """The wearers of each data set."""
    by_set = wearers_by_dataset(wearers)
    if len(by_set) < 2:
        raise InputError(
            f"Leaving data sets out takes two or more, and these recordings have {len(by_set)}. "
            "Name more, or `default`, or use --split wearer."
        )
    return list(by_set.values())


def _fitted_without(
    held_out: Iterable[list[str]], groups: Sequence[WearerRecordings], recipe: Recipe
) -> list[StreamFold]:
    return [
        StreamFold(partial(fit, streams, recipe), [whole_stream(each) for each in tested])
        for streams, tested in _divided(held_out, groups, recipe)
    ]


def _divided(
    held_out: Iterable[list[str]], groups: Sequence[WearerRecordings], recipe: Recipe
) -> Iterator[tuple[list[TrainingStream], list[WearerRecordings]]]:
    """Yields the streams to train on and the groups to score, for each list of held-out wearers."""
    streams = training_streams(groups, recipe)
    for tested in held_out:
        yield (
            [stream for stream in streams if stream.wearer not in tested],
            [group for group in groups if group.wearer in tested],
        )


def _first_of_each_class(group: WearerRecordings) -> tuple[WearerRecordings, HeldOutStream]:
    """Divides a wearer's data into the first 30 s of each class, to train on, and a test stream.

    A recording that gives even a second to training is not scored, except for an activity that no
    other recording has. The rest of that activity is then scored, after a gap.
    """
    used: Counter[str] = Counter()
    clips: list[Stream] = []
    rests: list[tuple[Stream, bool]] = []
    for stream in group.streams:
        rest, before = stream, len(clips)
        for activity, rows in stream.bouts():
            samples = min(PERSONAL_SAMPLES - used[activity], rows.stop - rows.start)
            if samples:
                end = rows.start + samples
                clips.append(stream[rows.start : end].relabelled([(activity, slice(None))]))
                rest = rest.unlabelled(slice(rows.start, end + PERSONAL_GAP_SAMPLES))
                used[activity] += samples
        rests.append((rest, len(clips) > before))
    elsewhere = {name for rest, trained in rests if not trained for name in rest.activities}
    scored = []
    for rest, trained in rests:
        bouts = rest.bouts()
        if trained:
            bouts = [(name, rows) for name, rows in bouts if name not in elsewhere]
        scored.append(rest.relabelled(bouts))
    opening = opening_of(join(group.streams))
    test = HeldOutStream(group.wearer, with_opening(join(scored), opening), position=group.position)
    return replace(group, streams=tuple(clips)), test
