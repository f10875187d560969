"""Fits the network in floating point, and rounds it to the core's integers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler_codegen import Network, Unit
from ambler_codegen.network import HIDDEN_SHIFT, INPUT_MIDDLE, MAX_SHIFT

BATCH = 256
LEAST_STEPS, MOST_STEPS = 200, 7000
PASSES = 20
LEARNING_RATE = 0.01
WARM_UP_STEPS = 50
WEIGHT_DECAY = 0.12
# In standard deviations. It stands in for the ways in which an unseen sensor will differ.
INPUT_NOISE = 0.2
# A window counts in proportion to this power of its label's probability, so that wrong labels,
# which the public sets have at the ends of every recording, count for little.
LABEL_TRUST = 0.5
_LEAST_SPREAD = 4
_NOISE_ROWS = 4096
_TO_LOGIT = 256 / np.log(2)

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
        """Rows at random, in proportion to their weight."""
        return rng.choice(len(self.weight), count, p=self.weight / self.weight.sum())


class Schedule(NamedTuple):
    steps: int
    rate: float
    weight_decay: float


FINE_TUNING = Schedule(1200, 0.004, 0)


class Start(NamedTuple):
    """A fitted network to go on from, the classes that it has, and those that it is to have."""

    network: Network
    classes: Sequence[str]
    wanted: Sequence[str]


class FloatNetwork:
    """One hidden layer of rectified units. scikit-learn's takes no label that allows two classes.

    sparsity: a group lasso, which shrinks away all the weights of an input that does little.
    """

    def __init__(
        self,
        examples: Examples,
        units: int,
        seed: int,
        sparsity: float = 0,
        start: Start | None = None,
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
            schedule = FINE_TUNING
        else:
            steps = int(np.clip(PASSES * len(examples.label) // BATCH, LEAST_STEPS, MOST_STEPS))
            schedule = Schedule(steps, LEARNING_RATE, WEIGHT_DECAY)
        self._descend(examples, schedule, sparsity, rng)

    def probabilities(self, features: NDArray[np.uint8]) -> _Floats:
        return self._forward((features - self._mean) / self._spread)[1]

    def importance(self) -> _Floats:
        """How far each input can move the output."""
        return np.linalg.norm(self._hidden * np.linalg.norm(self._output, axis=1), axis=1)

    def rounded(self, votes: int) -> Network:
        weights = self._hidden.astype(np.float64) / self._spread[:, None]
        biases = self._hidden_bias + (INPUT_MIDDLE - self._mean) @ weights
        # Each unit has a scale of its own, which fills its signed bytes or its 16-bit bias.
        largest = np.maximum(abs(weights).max(axis=0) / 127, abs(biases) / 2**HIDDEN_SHIFT / 32767)
        scale = 1 / np.maximum(largest, 1e-9)
        weights = np.rint(weights * scale) / scale
        # From the rounded weights, so that their error is nil for a typical window.
        biases = self._hidden_bias + (INPUT_MIDDLE - self._mean) @ weights
        outputs = self._output * _TO_LOGIT * 2**HIDDEN_SHIFT / scale[:, None]
        shift = int(np.clip(np.log2(127 / abs(outputs).max()), 1, MAX_SHIFT))

        def whole(values: NDArray[Any], most: int) -> list[Any]:
            return np.clip(np.rint(values), -most, most).astype(int).tolist()

        hidden = map(
            Unit,
            whole(biases * scale / 2**HIDDEN_SHIFT, 32767),
            map(tuple, whole((weights * scale).T, 127)),
            map(tuple, whole(outputs * 2**shift, 127)),
        )
        return Network(
            tuple(hidden), tuple(whole(self._output_bias * _TO_LOGIT, 32767)), shift, votes
        )

    def _resume(self, start: Start) -> None:
        """The inverse of `rounded`. Added inputs, units and classes begin with no say."""
        biases, weights, outputs = map(np.array, zip(*start.network.hidden, strict=True))
        units, inputs = weights.shape
        weights = weights.T / 2**HIDDEN_SHIFT
        hidden = weights * self._spread[:inputs, None]
        outputs = outputs / 2**start.network.shift / _TO_LOGIT
        # Equal lengths into and out of each unit, as weight decay had left them.
        lengths = np.linalg.norm(outputs, axis=1) + 1e-9, np.linalg.norm(hidden, axis=0) + 1e-9
        scale = np.sqrt(lengths[0] / lengths[1])
        self._hidden[:, :units] = self._output[:] = 0
        self._hidden[:inputs, :units] = hidden * scale
        self._hidden_bias[:units] = (
            biases + (self._mean[:inputs] - INPUT_MIDDLE) @ weights
        ) * scale
        for column, name in enumerate(start.classes):
            if name in start.wanted:
                self._output[:units, start.wanted.index(name)] = outputs[:, column] / scale
                self._output_bias[start.wanted.index(name)] = (
                    start.network.biases[column] / _TO_LOGIT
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
        error = (probabilities - wanted / right) * ((right + 0.02) ** LABEL_TRUST / BATCH)
        back = (error @ self._output.T) * (activations > 0)
        return [standardised.T @ back, activations.T @ error, back.sum(axis=0), error.sum(axis=0)]

    def _descend(
        self, examples: Examples, schedule: Schedule, sparsity: float, rng: np.random.Generator
    ) -> None:
        """AdamW, at a rate that falls evenly to zero."""
        steps, top_rate, weight_decay = schedule
        noise = INPUT_NOISE * rng.standard_normal(
            (_NOISE_ROWS + BATCH, len(self._mean)), np.float32
        )
        noise -= self._mean / self._spread
        parameters = [self._hidden, self._output, self._hidden_bias, self._output_bias]
        means, squares = ([np.zeros_like(each) for each in parameters] for _ in range(2))
        for step, rows in enumerate(examples.draw(steps * BATCH, rng).reshape(steps, BATCH)):
            standardised = examples.features[rows] / self._spread
            standardised += noise[rng.integers(_NOISE_ROWS) :][:BATCH]
            gradients = self._gradients(standardised, examples.allowed[examples.label[rows]])
            rate = top_rate * min((step + 1) / WARM_UP_STEPS, 1 - step / steps)
            for values, gradient, mean, square in zip(
                parameters, gradients, means, squares, strict=True
            ):
                mean += 0.1 * (gradient - mean)
                square += 0.01 * (gradient * gradient - square)
                values *= 1 - rate * weight_decay * (values.ndim > 1)
                values -= rate * mean / (np.sqrt(square) + 1e-7)
            if sparsity:
                lengths = np.linalg.norm(self._hidden, axis=1, keepdims=True)
                # Never quite to zero, where the order of the weakest inputs would be lost.
                self._hidden *= np.maximum(1 - rate * sparsity / (lengths + 1e-9), 0.5)
