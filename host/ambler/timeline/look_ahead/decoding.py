"""Weighs the evidence of every window against the costs of changing activity.

The activities are the states of a hidden Markov chain. Its forward-backward pass gives each window
a probability for each class, with both the past and the future taken into account.
"""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ambler.core.sequence import posteriors
from ambler.core.window import WINDOW_S
from ambler.signals.recording import Floats
from ambler.timeline.look_ahead.constants import Constants

# A model that gives a class no vote has not ruled it out.
_LEAST_PROBABILITY = 0.003


class Link(IntEnum):
    """What lies between one window and the next, which decides the costs of a change."""

    STILL = 0
    MOVING = 1
    GAP = 2


def links_between(end_s: Floats, moving: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """The `Link` from each window to the next. Windows that do not overlap have a gap between."""
    links = np.where(moving[1:], Link.MOVING, Link.STILL).astype(np.uint8)
    links[np.diff(end_s) > 0.75 * WINDOW_S] = Link.GAP
    return links


def decode(
    probabilities: NDArray[np.floating],
    classes: Sequence[str],
    moving: NDArray[np.bool_],
    links: NDArray[np.uint8],
    constants: Constants,
) -> NDArray[np.float32]:
    """Each class's probability in each window, given all of them. `classes` names the columns."""
    columns = [column for column, name in enumerate(classes) if name in constants.activities]
    places = [constants.activities.index(classes[column]) for column in columns]
    likelihoods = _likelihoods(probabilities, moving, columns, places, constants)

    costs = np.full((len(Link), len(classes), len(classes)), constants.other_cost)
    tables = (constants.still_costs, constants.moving_costs, constants.gap_costs)
    for link_costs, table in zip(costs, tables, strict=True):
        link_costs[np.ix_(columns, columns)] = np.array(table)[np.ix_(places, places)]
        np.fill_diagonal(link_costs, 0)
    return posteriors(likelihoods, np.exp(-costs), links)


def _likelihoods(
    probabilities: NDArray[np.floating],
    moving: NDArray[np.bool_],
    columns: list[int],
    places: list[int],
    constants: Constants,
) -> NDArray[np.float32]:
    """The weighed evidence of each window for each class.

    columns: the built-in classes. places: where each of them is in the constants.
    """
    # A row for each class is quicker to work on, as there are few classes and many windows.
    evidence = np.log(probabilities.T.astype(np.float32, order="C") + _LEAST_PROBABILITY)
    weighed = evidence * np.float32(constants.moving_weight)
    if columns:
        weights = np.array([constants.still_weight, constants.moving_weight], np.float32)
        biases = np.array([constants.still_biases, constants.moving_biases], np.float32).T[places]
        which = moving.astype(np.intp)
        built_in = (evidence[columns] + biases.take(which, axis=1)) * weights[which]
        # The constants only rank the built-in classes among themselves. The best of those keeps
        # the model's own odds against a user's class, of which the constants know nothing.
        weighed[columns] = built_in - built_in.max(axis=0) + weighed[columns].max(axis=0)
    return np.exp(weighed).T
