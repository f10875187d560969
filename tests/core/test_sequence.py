"""The forward-backward pass, against a sum over every path."""

from itertools import pairwise, product

import numpy as np
import pytest

from ambler.core.sequence import posteriors


@pytest.mark.parametrize("seed", range(20))
def test_posteriors_are_the_sums_over_all_paths(seed):
    rng = np.random.default_rng(seed)
    rows, states = rng.integers(1, 6), rng.integers(1, 4)
    likelihoods = rng.uniform(0.01, 1, (rows, states))
    transitions = np.exp(-rng.uniform(0, 15, (3, states, states)))
    kinds = rng.integers(3, size=rows - 1).astype(np.uint8)

    expected = np.zeros((rows, states))
    for path in product(range(states), repeat=rows):
        changes = [
            transitions[kind, *step] for kind, step in zip(kinds, pairwise(path), strict=True)
        ]
        expected[range(rows), path] += likelihoods[range(rows), path].prod() * np.prod(changes)
    expected /= expected.sum(axis=1, keepdims=True)
    assert posteriors(likelihoods, transitions, kinds) == pytest.approx(expected, abs=1e-5)


def test_a_long_chain_of_costly_changes_does_not_underflow():
    likelihoods = np.repeat([[1, 1e-3], [1e-3, 1]], 50_000, axis=0)
    transitions = np.exp([[[0, -30], [-30, 0]]])
    found = posteriors(likelihoods, transitions, np.zeros(99_999, np.uint8))
    assert np.array_equal(found.argmax(axis=1), likelihoods.argmax(axis=1))


def test_arrays_that_would_take_the_c_code_out_of_bounds_are_refused():
    likelihoods, transitions = np.ones((3, 2)), np.ones((1, 2, 2))
    with pytest.raises(ValueError, match="kinds under 1"):
        posteriors(likelihoods, transitions, np.array([0, 1], np.uint8))
    with pytest.raises(ValueError, match="expected 2 kinds"):
        posteriors(likelihoods, transitions, np.zeros(5, np.uint8))
