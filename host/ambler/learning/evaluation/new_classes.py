"""Measures what each new class costs: how often it is named during the other activities."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ambler.core.recogniser import CONTEXT, Recogniser
from ambler.learning.evaluation.comparison import HeldOutResult
from ambler.learning.evaluation.protocols import whole_stream
from ambler.learning.evaluation.scored import ScoredWindows
from ambler.learning.evaluation.scoring import score
from ambler.learning.metrics import Names
from ambler.learning.streams import group_by_wearer, of_one_wearer
from ambler.learning.training.data import TrainingData
from ambler.learning.training.directions import random_directions
from ambler.model import Model
from ambler.model.features import DIRECTIONAL
from ambler.signals.recording import Recording

SYNTHETIC_WINDOWS = 20_000
_NO_WINDOWS = np.array([], np.str_), np.array([], np.str_)


@dataclass(frozen=True)
class NewClassCost:
    """What one new class takes from the other activities. Each field has shares by activity.

    held_out: how much it takes of each labelled activity's real held-out windows.
    synthetic: the same on windows drawn from the base's mixture, before smoothing. They stand for
        wearers in general, so this misses a class that takes over one wearer's own walk.
    resembles: the share of the new class's own windows that the base gives to each of its classes.
        This shows where the risk lies for that wearer. Like `synthetic`, it needs a base.
    """

    held_out: dict[str, float]
    synthetic: dict[str, float]
    resembles: dict[str, float]


def new_class_costs(
    model: Model, base: Model | None, data: TrainingData, results: Sequence[HeldOutResult]
) -> dict[str, NewClassCost]:
    """The cost of each class that the user's labels add to a base, or to public data sets."""
    if base:
        new = [name for name in model.classes if name not in base.classes]
    elif data.public:
        own = {span.activity for recording in data.own for span in recording.labels}
        public = {span.activity for recording in data.public for span in recording.labels}
        new = [name for name in model.classes if name in own - public]
    else:
        new = []
    if not new:
        return {}
    truth, predicted = _truth_and_predicted([result.windows for result in results])
    before, now = _on_synthetic_windows(base, model) if base else _NO_WINDOWS
    labelled, taken_for = _named_by(base, data.own) if base else _NO_WINDOWS
    classes = base.classes if base else ()
    return {
        name: NewClassCost(
            held_out=_shares(truth, predicted == name, set(truth.tolist()) - set(new)),
            synthetic=_shares(before, now == name, classes),
            resembles=_spread(taken_for[labelled == name], classes),
        )
        for name in new
    }


def _shares(truth: Names, taken: NDArray[np.bool_], among: Collection[str]) -> dict[str, float]:
    present = [name for name in np.unique(truth).tolist() if name in among]
    return {name: float(taken[truth == name].mean()) for name in present}


def _spread(predicted: Names, among: Collection[str]) -> dict[str, float]:
    counts = Counter(predicted.tolist())
    return {name: count / len(predicted) for name, count in counts.most_common() if name in among}


def _named_by(base: Model, recordings: Sequence[Recording]) -> tuple[Names, Names]:
    """The label of each labelled window, and what the base predicts for it."""
    tests = [whole_stream(group) for group in group_by_wearer(of_one_wearer(recordings))]
    tables = [score(base, test.wearer, test.stream) for test in tests]
    return _truth_and_predicted(tables)


def _truth_and_predicted(tables: Sequence[ScoredWindows]) -> tuple[Names, Names]:
    if not tables:
        return _NO_WINDOWS
    windows = ScoredWindows.join(tables)
    return windows.truth, windows.predicted


def _on_synthetic_windows(base: Model, model: Model) -> tuple[Names, Names]:
    """The class that the base gives each of some synthetic windows, and the one the model gives."""
    assert base.mixture
    # No seed of training gives this generator, so these are not the windows that it rehearsed.
    rng = np.random.default_rng([0, 1])
    drawn = base.mixture.draw(SYNTHETIC_WINDOWS, rng)
    features, inputs = drawn, base.inputs
    if model.depends_on_way_up:
        features = np.hstack([drawn, random_directions(len(drawn), rng)])
        inputs = (*inputs, *DIRECTIONAL.values())
    features = features.take([inputs.index(each) for each in model.inputs], axis=1)
    return _most_probable(base, drawn), _most_probable(model, features)


def _most_probable(model: Model, features: NDArray[np.uint8]) -> Names:
    predictions = Recogniser(model).classify(features, np.ones(len(features), CONTEXT))
    names: Names = np.array(model.answers)[predictions.probabilities.argmax(axis=1)]
    return names
