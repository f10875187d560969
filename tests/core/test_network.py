"""The core's integer network, against the floating-point one that it was rounded from."""

from dataclasses import replace

import numpy as np
import pytest

from ambler.core.recogniser import CONTEXT, Recogniser
from ambler.learning.training.network import Examples, FloatNetwork
from ambler_codegen import Forest, Leaf
from support.models import shipped

CLASSES = shipped().scored_answers
VOTES = 254


def clusters(seed, inputs):
    """Synthetic: a blurred point for each class, with inputs of very different spreads."""
    rng = np.random.default_rng(seed)
    label = rng.integers(CLASSES, size=3000)
    values = rng.normal(size=(CLASSES, inputs))[label] * 0.3 + rng.normal(size=(3000, inputs))
    features = values * rng.uniform(2, 50, inputs) + rng.uniform(30, 220, inputs)
    allowed = np.eye(CLASSES, dtype=bool)
    return Examples(np.clip(features, 0, 255).astype(np.uint8), label, np.ones(3000), allowed)


@pytest.mark.parametrize("seed", range(3))
def test_rounding_to_bytes_keeps_the_probabilities(seed):
    examples = clusters(seed, shipped().input_count)
    fitted = FloatNetwork(examples, 24, seed)
    model = replace(shipped(), forest=Forest(((Leaf(0, 255, 0),),)), network=fitted.rounded(VOTES))
    got = Recogniser(model).classify(examples.features, np.ones(3000, CONTEXT)).probabilities
    wanted = fitted.probabilities(examples.features)
    error = np.abs(got - wanted)
    assert error.mean() < 0.005 and np.quantile(error, 0.999) < 0.1
    assert np.mean(got.argmax(axis=1) == wanted.argmax(axis=1)) > 0.97
    assert np.mean(got.argmax(axis=1) == examples.label) > 0.6
