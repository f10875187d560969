"""Applies each split to whole streams, so that a model is tested as the device would run it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.learning.folds import RANDOM_TEST_SHARE, WEARER_FOLDS, wearer_folds
from ambler.learning.streams import (
    Stream,
    WearerRecordings,
    dataset_of,
    extract_windows,
    join,
    opening_of,
    with_opening,
)
from ambler.learning.training.examples import TrainingStream, training_streams
from ambler.learning.training.fitting import fit
from ambler.learning.training.recipe import Recipe
from ambler.model import Model
from ambler.signals.sampling import RATE_HZ

PERSONAL_SAMPLES = 30 * RATE_HZ
# This much is left unscored after a wearer's training data. It outlasts the memory of the features
# and of the smoothing.
PERSONAL_GAP_SAMPLES = 10 * RATE_HZ


@dataclass(frozen=True, eq=False)
class HeldOutStream:
    """A stream to be scored.

    only: marks the windows to score. If it is None, all labelled windows are scored.
    personalise: turns the fold's model into this wearer's own.
    """

    wearer: str
    stream: Stream
    only: NDArray[np.bool_] | None = None
    position: str = ""
    personalise: Callable[[Model], Model] | None = None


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
    return _fitted_without(_wearer_folds(groups, folds), groups, recipe)


def by_dataset(groups: Sequence[WearerRecordings], recipe: Recipe) -> list[StreamFold]:
    """Leaves each data set out in turn. Recordings that belong to none count as one more set."""
    wearers: dict[str, list[str]] = {}
    for group in groups:
        wearers.setdefault(dataset_of(group.wearer), []).append(group.wearer)
    if len(wearers) < 2:
        raise InputError(
            f"Leaving data sets out takes two or more, and these recordings have {len(wearers)}. "
            "Name more, or `default`, or use --split wearer."
        )
    return _fitted_without(wearers.values(), groups, recipe)


def personal(groups: Sequence[WearerRecordings], recipe: Recipe) -> list[StreamFold]:
    """Leaves wearers out, then lets each add 30 s a class to the fold's model or to the base."""

    def divided(group: WearerRecordings, public: list[TrainingStream]) -> HeldOutStream:
        own, rest = _first_of_each_class(group)
        return replace(rest, personalise=partial(_personalised, own, public, recipe))

    if base := recipe.base:
        return [StreamFold(lambda: base, [divided(group, [])]) for group in groups]
    return [
        StreamFold(partial(fit, streams, recipe), [divided(group, streams) for group in tested])
        for streams, tested in _divided(_wearer_folds(groups, WEARER_FOLDS), groups, recipe)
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


def _wearer_folds(groups: Sequence[WearerRecordings], folds: int | None) -> list[list[str]]:
    advice = "Add more, score a model with --model, or use --split random."
    return wearer_folds((group.wearer for group in groups), folds, advice)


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
    """For each list of held-out wearers, the streams to train on and the groups to score."""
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
