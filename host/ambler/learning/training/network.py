"""Fits the network in floating point, and rounds it to the core's integers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler_codegen import Network, Unit
from ambler_codegen.network import HIDDEN_SHIFT, INPUT_MIDDLE, MAX_SHIFT

BATCH = 256
LEAST_STEPS, MOST_STEPS = 200, 20_000
PASSES = 20
LEARNING_RATE = 0.01
WARM_UP_STEPS = 50
WEIGHT_DECAY = 0.05
# Noise of this many standard deviations stands in for the ways in which an unseen sensor differs.
INPUT_NOISE = 0.2
# A window counts in proportion to this power of its label's probability, so that wrong labels,
# which the public sets have at the ends of every recording, count for little.
LABEL_TRUST = 0.5
_LEAST_SPREAD = 4
_NOISE_ROWS = 4096
_INT8_MAX, _INT16_MAX = 127, 32767
# The core's logits are base-2 logarithms in units of 1/256.
TO_LOGIT = 256 / np.log(2)

_Floats = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Examples:
    """Windows to learn from, a row each.

    label: an index into the rows of `allowed`, which say which classes each label may be.
    """

    features: NDArray[np.uint8]
    label: NDArray[np.intp]
    weight: NDArray[np.float64]
    allowed: NDArray[np.bool_]

    def __getitem__(self, rows: NDArray[Any]) -> "Examples":
        return Examples(self.features[rows], self.label[rows], self.weight[rows], self.allowed)

    def draw(self, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
        """Draws rows at random, in proportion to their weight."""
        return rng.choice(len(self.weight), count, p=self.weight / self.weight.sum())


class Schedule(NamedTuple):
    """The settings of gradient descent. `rate` is the learning rate at its highest."""

    steps: int
    rate: float
    weight_decay: float
    label_trust: float = LABEL_TRUST


FINE_TUNING = Schedule(1200, 0.004, 0)


class Start(NamedTuple):
    """A fitted network to continue from, with the `classes` that it has and those `wanted`."""

    network: Network
    classes: Sequence[str]
    wanted: Sequence[str]


class FloatNetwork:
    """A network with one hidden layer of rectified units, which is fitted when it is made.

    scikit-learn's network cannot be used, because it takes no label that allows several classes.

    sparsity: the strength of a group lasso, which shrinks all the weights of a weak input.
    schedule: replaces the usual one, which is chosen by the number of examples.
    """

    def __init__(
        self,
        examples: Examples,
        units: int,
        seed: int,
        sparsity: float = 0,
        start: Start | None = None,
        schedule: Schedule | None = None,
    ) -> None:
        rng = np.random.default_rng(seed)
        inputs, classes = examples.features.shape[1], examples.allowed.shape[1]
        typical = examples.features[examples.draw(_NOISE_ROWS, rng)]
        self._mean = typical.mean(axis=0, dtype=np.float32)
        self._spread = np.maximum(typical.std(axis=0, dtype=np.float32), _LEAST_SPREAD)
        self._hidden = rng.standard_normal((inputs, units), np.float32) / inputs**0.5
        self._output = rng.standard_normal((units, classes), np.float32) / units**0.5
        self._hidden_bias = np.zeros(units, np.float32)
        self._output_bias = np.zeros(classes, np.float32)
        if start:
            self._resume(start)
            schedule = schedule or FINE_TUNING
        elif not schedule:
            steps = int(np.clip(PASSES * len(examples.label) // BATCH, LEAST_STEPS, MOST_STEPS))
            schedule = Schedule(steps, LEARNING_RATE, WEIGHT_DECAY)
        self._label_trust = schedule.label_trust
        self._descend(examples, schedule, sparsity, rng)

    def probabilities(self, features: NDArray[np.uint8]) -> _Floats:
        return self._forward((features - self._mean) / self._spread)[1]

    def importance(self) -> _Floats:
        """How far each input can move the output."""
        return np.linalg.norm(self._hidden * np.linalg.norm(self._output, axis=1), axis=1)

    def rounded(self, votes: int) -> Network:
        """The network in the core's integers. It counts for as much as `votes` trees."""
        weights = self._hidden.astype(np.float64) / self._spread[:, None]
        biases = self._hidden_bias + (INPUT_MIDDLE - self._mean) @ weights
        # Each unit has a scale of its own, which fills its signed bytes or its 16-bit bias.
        largest = np.maximum(
            abs(weights).max(axis=0) / _INT8_MAX, abs(biases) / 2**HIDDEN_SHIFT / _INT16_MAX
        )
        scale = 1 / np.maximum(largest, 1e-9)
        weights = np.rint(weights * scale) / scale
        # The biases are worked out again, to cancel the weights' rounding error for a mean window.
        biases = self._hidden_bias + (INPUT_MIDDLE - self._mean) @ weights
        outputs = self._output * TO_LOGIT * 2**HIDDEN_SHIFT / scale[:, None]
        shift = int(np.clip(np.log2(_INT8_MAX / abs(outputs).max()), 1, MAX_SHIFT))

        def integers(values: NDArray[Any], most: int) -> list[Any]:
            return np.clip(np.rint(values), -most, most).astype(int).tolist()

        unit_biases = integers(biases * scale / 2**HIDDEN_SHIFT, _INT16_MAX)
        unit_inputs = integers((weights * scale).T, _INT8_MAX)
        unit_outputs = integers(outputs * 2**shift, _INT8_MAX)
        hidden = tuple(
            Unit(bias, tuple(into), tuple(out))
            for bias, into, out in zip(unit_biases, unit_inputs, unit_outputs, strict=True)
        )
        class_biases = tuple(integers(self._output_bias * TO_LOGIT, _INT16_MAX))
        return Network(hidden, class_biases, shift, votes)

    def _resume(self, start: Start) -> None:
        """Loads the weights of an integer network, as the inverse of `rounded`.

        Any added inputs, units and classes begin with no effect on the output.
        """
        biases, weights, outputs = map(np.array, zip(*start.network.hidden, strict=True))
        units, inputs = weights.shape
        weights = weights.T / 2**HIDDEN_SHIFT
        hidden = weights * self._spread[:inputs, None]
        outputs = outputs / 2**start.network.shift / TO_LOGIT
        # Each unit gets weights of equal norm in and out, which is how weight decay leaves them.
        norm_in = np.linalg.norm(hidden, axis=0) + 1e-9
        norm_out = np.linalg.norm(outputs, axis=1) + 1e-9
        scale = np.sqrt(norm_out / norm_in)
        self._hidden[:, :units] = 0
        self._output[:] = 0
        self._hidden[:inputs, :units] = hidden * scale
        self._hidden_bias[:units] = (
            biases + (self._mean[:inputs] - INPUT_MIDDLE) @ weights
        ) * scale
        for column, name in enumerate(start.classes):
            if name in start.wanted:
                self._output[:units, start.wanted.index(name)] = outputs[:, column] / scale
                self._output_bias[start.wanted.index(name)] = (
                    start.network.biases[column] / TO_LOGIT
                )

    def _forward(self, standardised: _Floats) -> tuple[_Floats, _Floats]:
        activations = np.maximum(standardised @ self._hidden + self._hidden_bias, 0)
        logits = activations @ self._output + self._output_bias
        odds = np.exp(logits - logits.max(axis=1, keepdims=True))
        return activations, odds / odds.sum(axis=1, keepdims=True)

    def _gradients(self, standardised: _Floats, allowed: NDArray[np.bool_]) -> list[_Floats]:
        activations, probabilities = self._forward(standardised)
        # A label that allows several classes leaves their odds to each other as they are.
        wanted = (probabilities + 1e-9) * allowed
        right = wanted.sum(axis=1, keepdims=True)
        error = (probabilities - wanted / right) * ((right + 0.02) ** self._label_trust / BATCH)
        return self._backward(standardised, activations, error)

    def _backward(
        self, standardised: _Floats, activations: _Floats, error: _Floats
    ) -> list[_Floats]:
        """The gradients of the weights, from those of the outputs."""
        back = (error @ self._output.T) * (activations > 0)
        return [standardised.T @ back, activations.T @ error, back.sum(axis=0), error.sum(axis=0)]

    def _batch_gradients(
        self, examples: Examples, steps: int, rng: np.random.Generator
    ) -> Iterator[list[_Floats]]:
        """The gradients for each step of descent, from the weights as they are by then."""
        noise = INPUT_NOISE * rng.standard_normal(
            (_NOISE_ROWS + BATCH, len(self._mean)), np.float32
        )
        # Centring is folded into the noise, which saves a subtraction at every step.
        noise -= self._mean / self._spread
        for rows in examples.draw(steps * BATCH, rng).reshape(steps, BATCH):
            standardised = examples.features[rows] / self._spread
            first = rng.integers(_NOISE_ROWS)
            standardised += noise[first : first + BATCH]
            yield self._gradients(standardised, examples.allowed[examples.label[rows]])

    def _descend(
        self, examples: Examples, schedule: Schedule, sparsity: float, rng: np.random.Generator
    ) -> None:
        """Fits the weights with AdamW, at a rate that warms up and then falls evenly to zero."""
        steps, top_rate, weight_decay, _ = schedule
        parameters = [self._hidden, self._output, self._hidden_bias, self._output_bias]
        means = [np.zeros_like(each) for each in parameters]
        squares = [np.zeros_like(each) for each in parameters]
        for step, gradients in enumerate(self._batch_gradients(examples, steps, rng)):
            rate = top_rate * min((step + 1) / WARM_UP_STEPS, 1 - step / steps)
            for values, gradient, mean, square in zip(
                parameters, gradients, means, squares, strict=True
            ):
                mean += 0.1 * (gradient - mean)
                square += 0.01 * (gradient * gradient - square)
                if values.ndim > 1:  # Weights decay, but biases do not.
                    values *= 1 - rate * weight_decay
                values -= rate * mean / (np.sqrt(square) + 1e-7)
            if sparsity:
                lengths = np.linalg.norm(self._hidden, axis=1, keepdims=True)
                # No input shrinks quite to zero, where the weakest ones could not be ranked.
                self._hidden *= np.maximum(1 - rate * sparsity / (lengths + 1e-9), 0.5)
