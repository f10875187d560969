"""Adds features along the sensor's own axes when nothing else tells a user's classes apart."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ambler.learning.streams import extract_windows, join
from ambler.learning.training.examples import TrainingStream
from ambler.learning.training.handling import handling
from ambler.learning.training.network import Examples, FloatNetwork
from ambler.learning.training.recipe import Recipe
from ambler.model import Model
from ambler.model.features import DIRECTIONAL
from ambler.signals.activities import UNKNOWN
from ambler_codegen import Input

# A class needs direction-aware features if at least this share of its held-out windows is wrong
# without them, and they at least halve its error.
LEAST_ERROR = 0.1
_PROBE_UNITS = 16
_PROBE_ROWS = 2560
_RANDOM_MOVEMENTS = 300


@dataclass(frozen=True, eq=False)
class Directions:
    """Direction-aware features to train on.

    classes: the user's classes that need them.
    rivals: the built-in activities that those classes are taken for without them.
    features: a row for each window of the streams, in order.
    """

    classes: tuple[str, ...]
    rivals: tuple[str, ...]
    features: NDArray[np.uint8]

    @property
    def notes(self) -> dict[str, list[str]]:
        """The choice, for a model's notes."""
        return {"directional": list(self.classes), "directional_rivals": list(self.rivals)}


def directional_labels(model: Model) -> list[str]:
    """The labels that got direction-aware features, which a `Recipe` can ask for again."""
    return [*model.notes.get("directional", ()), *model.notes.get("directional_rivals", ())]


def directions_if_needed(
    streams: Sequence[TrainingStream],
    inputs: Sequence[Input],
    features: NDArray[np.uint8],
    fold: NDArray[np.intp],
    recipe: Recipe,
) -> Directions | None:
    """Returns direction-aware features if a user's class needs them, and otherwise None.

    Only the classes in need keep their true directions. Every other window gets random ones, so
    that its class is still recognised any way up. `features` and `fold` have a row for each window
    of the streams, and `features` has a column for each of `inputs`.
    """
    new = {name for each in streams for name in each.new_classes}
    if not new or all(each.directions is None for each in streams):
        return None
    rows = np.flatnonzero(
        np.concatenate(
            [np.full(len(s.windows.activity), s.directions is not None) for s in streams]
        )
    )
    true = np.concatenate([each.directions for each in streams if each.directions is not None])
    activity = np.concatenate([each.windows.activity for each in streams])[rows]
    involved = recipe.directional
    if involved is None:
        # A lasting mean reaches from one fold into the next, and would give a window's class away.
        usual = features[rows][:, [not each.is_lasting for each in inputs]]
        involved = _labels_in_need(usual, true, activity, new, fold[rows], recipe.seed)
    if new.isdisjoint(involved):
        return None

    rng = np.random.default_rng(recipe.seed)
    # A built-in class keeps only half of its true directions, since it must hold any way up too.
    chance = np.where(np.isin(activity, list(new)), 1, 0.5)
    chance[~np.isin(activity, involved)] = 0
    kept = rng.random(len(rows)) < chance
    directions = random_directions(len(features), rng)
    directions[rows[kept]] = true[kept]
    classes, rivals = sorted(new.intersection(involved)), sorted(set(involved) - new)
    return Directions(tuple(classes), tuple(rivals), directions)


def _labels_in_need(
    usual: NDArray[np.uint8],
    directions: NDArray[np.uint8],
    activity: NDArray[np.str_],
    new: set[str],
    fold: NDArray[np.intp],
    seed: int,
) -> list[str]:
    """The labels that the `usual` features confuse, and that `directions` tell apart."""
    labelled = ~np.isin(activity, ["", UNKNOWN])
    names, label = np.unique(activity[labelled], return_inverse=True)
    is_new = np.isin(names, list(new))

    def errors(columns: NDArray[np.uint8]) -> NDArray[np.float64]:
        """The confusion matrix, with only the mistakes that involve a new class."""
        shares = _held_out_confusion(columns[labelled], label, fold[labelled], seed)
        return shares * (is_new | is_new[:, None]) * (1 - np.eye(len(names)))

    without = errors(usual)
    if without.sum(axis=1).max() < LEAST_ERROR:
        return []
    with_directions = errors(np.hstack([usual, directions])).sum(axis=1)
    helped = without.sum(axis=1) >= np.maximum(LEAST_ERROR, 2 * with_directions)
    involved = helped | (without[helped] >= LEAST_ERROR / 3).any(axis=0)
    return [str(name) for name in names[involved]]


def random_directions(count: int, rng: np.random.Generator) -> NDArray[np.uint8]:
    """Draws `count` rows of direction-aware features from synthetic movements, every way up."""
    stream = join([handling(rng, np.zeros(3)) for _ in range(_RANDOM_MOVEMENTS)])
    return rng.choice(extract_windows(stream, tuple(DIRECTIONAL.values())).features, count)


def _held_out_confusion(
    features: NDArray[np.uint8], label: NDArray[np.intp], fold: NDArray[np.intp], seed: int
) -> NDArray[np.float64]:
    """The share of each class's windows that a small network gives to each class."""
    windows = np.bincount(label)
    examples = Examples(features, label, 1 / windows[label], np.eye(len(windows), dtype=np.bool_))
    rng, counts = np.random.default_rng(seed), np.zeros(examples.allowed.shape)
    for held in (fold == each for each in np.unique(fold)):
        if not held.all():
            taught = examples[rng.permutation(np.flatnonzero(~held))[:_PROBE_ROWS]]
            probabilities = FloatNetwork(taught, _PROBE_UNITS, seed).probabilities(features[held])
            np.add.at(counts, (label[held], probabilities.argmax(axis=1)), 1)
    return counts / windows[:, None]
