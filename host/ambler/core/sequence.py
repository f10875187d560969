"""The forward-backward algorithm, for a hidden Markov chain whose transitions vary by row."""

import numpy as np
from numpy.typing import NDArray

from ambler.core import _sequence


def posteriors(
    likelihoods: NDArray[np.floating], transitions: NDArray[np.floating], kinds: NDArray[np.uint8]
) -> NDArray[np.float32]:
    """The probability of each state in each row, given all the rows.

    likelihoods: a row for each step and a column for each state. Each row needs one above zero.
    transitions: square tables of the odds of going from one state to another, all above zero.
    kinds: which of those tables leads from each row to the next, so one fewer than the rows.
    """
    rows, states = likelihoods.shape
    if transitions.shape[1:] != (states, states) or kinds.shape != (rows - 1,):
        raise ValueError(f"expected {rows - 1} kinds, and tables of {states} by {states}")
    if kinds.max(initial=0) >= len(transitions):
        raise ValueError(f"expected kinds under {len(transitions)}")
    odds = _forward(likelihoods, transitions, kinds)
    odds *= _forward(likelihoods[::-1], transitions.transpose(0, 2, 1), kinds[::-1])[::-1]
    odds *= likelihoods
    odds /= odds.sum(axis=1, keepdims=True)
    return odds


def _forward(
    likelihoods: NDArray[np.floating], transitions: NDArray[np.floating], kinds: NDArray[np.uint8]
) -> NDArray[np.float32]:
    expected = np.empty(likelihoods.shape, np.float32)
    _sequence.forward(
        np.ascontiguousarray(likelihoods, np.float32),
        np.ascontiguousarray(transitions, np.float32),
        np.ascontiguousarray(kinds, np.uint8),
        expected,
        likelihoods.shape[1],
    )
    return expected
