"""Ways to keep what a model is scored on out of what it learns from."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.learning.streams import Outing, Stream, join, play, with_opening
from ambler.learning.training.examples import Lesson, all_lessons
from ambler.learning.training.fitting import fit
from ambler.learning.training.recipe import Recipe
from ambler.model import Model
from ambler.signals.sampling import RATE_HZ

FOLDS = 5
RANDOM_TEST_SHARE = 0.25
PERSONAL_SAMPLES = 30 * RATE_HZ


@dataclass(frozen=True, eq=False)
class Exam:
    """A stream to be scored: all its labelled windows, or `only` some."""

    wearer: str
    stream: Stream
    only: NDArray[np.bool_] | None = None


@dataclass(frozen=True, eq=False)
class Fold:
    learn: Callable[[], Model]
    exams: list[Exam]


def whole_exam(outing: Outing) -> Exam:
    """A wearer's recordings in recorded order, after 10 s of their walking."""
    return Exam(outing.wearer, with_opening(join(outing.takes)))


def by_wearer(outings: Sequence[Outing], recipe: Recipe, folds: int | None = FOLDS) -> list[Fold]:
    return [
        Fold(partial(fit, lessons, recipe), [whole_exam(each) for each in tested])
        for lessons, tested in _wearer_folds(outings, recipe, folds)
    ]


def personal(outings: Sequence[Outing], recipe: Recipe) -> list[Fold]:
    """By wearer, but each also teaches 30 s a class and is scored on their other recordings."""

    def learn(public: list[Lesson], own: Outing) -> Model:
        return fit(
            [*public, *all_lessons([own], recipe.inputs, recipe.seed, personal=True)], recipe
        )

    folds = []
    for lessons, tested in _wearer_folds(outings, recipe, FOLDS):
        for outing in tested:
            own, rest = _first_of_each_class(outing)
            folds.append(Fold(partial(learn, lessons, own), [rest]))
    return folds


def at_random(outings: Sequence[Outing], recipe: Recipe) -> list[Fold]:
    """The paper's split of overlapping windows. Varied copies would hold the test windows, so this
    trains on the recordings as they are."""
    rng = np.random.default_rng(recipe.seed)
    lessons, exams = [], []
    for outing in outings:
        exam = whole_exam(outing)
        played = play(exam.stream, recipe.inputs)
        tested = rng.random(len(played.activity)) < RANDOM_TEST_SHARE
        taught = replace(played, activity=np.where(tested, "", played.activity))
        lessons.append(Lesson(outing.wearer, outing.position, taught))
        exams.append(replace(exam, only=tested))
    return [Fold(partial(fit, lessons, recipe, fold_by_window=True), exams)]


SPLITS: dict[str, Callable[[Sequence[Outing], Recipe], list[Fold]]] = {
    "wearer": by_wearer,
    "loso": partial(by_wearer, folds=None),
    "random": at_random,
    "personal": personal,
}


def _wearer_folds(
    outings: Sequence[Outing], recipe: Recipe, folds: int | None
) -> Iterator[tuple[list[Lesson], list[Outing]]]:
    wearers = list(dict.fromkeys(outing.wearer for outing in outings))
    if len(wearers) < 2:
        raise InputError(
            f"Leaving wearers out takes two or more, and these recordings have {len(wearers)}. "
            "Add more, score a model with --model, or use --split random."
        )
    lessons = all_lessons(outings, recipe.inputs, recipe.seed)
    count = min(folds or len(wearers), len(wearers))
    for fold in range(count):
        tested = wearers[fold::count]
        yield (
            [lesson for lesson in lessons if lesson.wearer not in tested],
            [outing for outing in outings if outing.wearer in tested],
        )


def _first_of_each_class(outing: Outing) -> tuple[Outing, Exam]:
    """A recording that lends even a second to training is left wholly unscored."""
    lent: Counter[str] = Counter()
    clips: list[Stream] = []
    takes = []
    for take in outing.takes:
        before = len(clips)
        for activity, rows in take.bouts():
            if samples := min(PERSONAL_SAMPLES - lent[activity], rows.stop - rows.start):
                clips.append(take[rows.start : rows.start + samples])
                lent[activity] += samples
        takes.append(take.unlabelled() if len(clips) > before else take)
    return replace(outing, takes=tuple(clips)), whole_exam(replace(outing, takes=tuple(takes)))
