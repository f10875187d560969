"""Shares a model's bytes between the forest and the network, and fits both."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ambler.learning.training.growing import SHAPE, grow
from ambler.learning.training.network import Examples, FloatNetwork, Start
from ambler.learning.training.pruning import WeightedWindows
from ambler.model import Model
from ambler_codegen.network import unit_bytes

NETWORK_SHARE = 0.6
NETWORK_VOTES_FOR_EACH_TREE = 2
LEAST_UNITS, MOST_UNITS = 8, 64
# A base's network is kept whole, at the forest's expense, if this share of it fits the budget.
LEAST_SHARE_OF_START = 0.65
# The forest is too small to gain from more windows than this.
MOST_FOREST_ROWS = 120_000


def fit_ensemble(
    blank: Model, examples: Examples, model_bytes: int, seed: int, start: Start | None = None
) -> Model:
    """Fills `blank` with a forest and a network, which share the vote.

    A model of the paper's features, or a very small one, gets a forest alone.
    """
    rng = np.random.default_rng(seed)
    classes = blank.scored_answers
    spare = model_bytes - (blank.model_bytes - blank.forest.packed_size)
    units = min(int(spare * NETWORK_SHARE) // unit_bytes(blank.input_count, classes), MOST_UNITS)
    if start and units >= len(start.network.hidden) * LEAST_SHARE_OF_START:
        units = max(units, len(start.network.hidden))
    else:
        start = None
    network = FloatNetwork(examples, max(units, LEAST_UNITS), seed, start=start)
    has_network = bool(blank.inputs) and units >= LEAST_UNITS
    if has_network:
        spare -= len(network.rounded(1).packed())

    if len(examples.label) > MOST_FOREST_ROWS:
        rows, counts = np.unique(examples.draw(MOST_FOREST_ROWS, rng), return_counts=True)
        examples = replace(examples[rows], weight=counts.astype(np.float64))
    # A tree needs one class for each window. Where a label allows several, one is drawn by the
    # network's probabilities, which it learned from the windows with exact labels.
    allowed = examples.allowed[examples.label]
    target = draw_classes((network.probabilities(examples.features) + 1e-9) * allowed, rng)
    forest = grow(
        WeightedWindows(examples.features, target, examples.weight, classes), SHAPE, spare, seed
    )
    model = replace(blank, forest=forest)
    if not has_network:
        return model
    return replace(model, network=network.rounded(NETWORK_VOTES_FOR_EACH_TREE * len(forest.trees)))


def draw_classes(weights: NDArray[np.floating], rng: np.random.Generator) -> NDArray[np.intp]:
    """Draws a column for each row, with a chance in proportion to its weight."""
    cumulative = np.cumsum(weights, axis=1)
    return (cumulative > rng.random((len(cumulative), 1)) * cumulative[:, -1:]).argmax(axis=1)
