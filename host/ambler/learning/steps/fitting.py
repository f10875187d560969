"""Fits the step counter's network to labelled peaks.

The core adds up the network's evidence between a floor and a ceiling. At the ceiling it counts the
waiting steps, and at the floor it drops them. That is the Viterbi path through a chain of two
states, walking or not. So the network is fitted through that chain, as a conditional random field,
and a peak gets only the evidence that its neighbours do not already give.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ambler.core.steps import OUTPUT_SCALE
from ambler.learning.steps.peaks import Peaks
from ambler.learning.steps.traces import ON_FOOT, Motion
from ambler.learning.training.network import TO_LOGIT, Examples, FloatNetwork, Schedule
from ambler_codegen import Network
from ambler_codegen.network import HIDDEN_SHIFT, INPUT_MIDDLE

UNITS = 14
SCHEDULE = Schedule(steps=20_000, rate=0.04, weight_decay=0.005)
# What it costs to misjudge a peak. Chores cost little, since people take steps during them.
COSTS = {
    Motion.UNSURE: 0,
    Motion.WALKING: 1.5,
    Motion.RUNNING: 1.5,
    Motion.REST: 2,
    Motion.DESK: 3,
    Motion.CHORES: 0.35,
    Motion.VEHICLE: 5,
    Motion.BICYCLE: 1,
}
# An error in the number of steps costs its square up to this size, and no more steeply beyond.
LARGE_MISCOUNT = 0.5
# A batch is some series of consecutive peaks. Those at the ends of a series only give context.
SERIES, SERIES_PEAKS, CONTEXT_PEAKS = 64, 40, 4

# The core takes outputs that are this many bits smaller than the recogniser's logits.
_EXTRA_SHIFT = 4
_SCALE = float((OUTPUT_SCALE << _EXTRA_SHIFT) / TO_LOGIT)
# The odds of a change of state. A walk makes two, which its evidence must outweigh.
_CHANGE_ODDS = float(np.exp(-_SCALE / 2))

_Floats = NDArray[np.float32]


def fit(peaks: Peaks, schedule: Schedule = SCHEDULE, seed: int = 0) -> Network:
    """The network, whose outputs are a peak's evidence and its number of steps."""
    network = _StepNetwork(peaks, schedule, seed).rounded(votes=1)
    biases = tuple(round(bias / 2**_EXTRA_SHIFT) for bias in network.biases)
    network = network._replace(biases=biases, shift=network.shift + _EXTRA_SHIFT)
    if largest_output(network) >= 2**15 - OUTPUT_SCALE:
        raise ValueError("the step network's outputs could overflow in the core")
    return network


def largest_output(network: Network) -> float:
    """A bound on the size of the network's outputs, whatever its inputs."""
    biases, inputs, outputs = map(np.array, zip(*network.hidden, strict=True))
    activations = (biases + abs(inputs).sum(axis=1) * INPUT_MIDDLE / 2**HIDDEN_SHIFT).clip(0)
    return float(max(activations @ abs(outputs) / 2**network.shift + np.abs(network.biases)))


class _StepNetwork(FloatNetwork):
    """The recogniser's kind of network, with another loss."""

    def __init__(self, peaks: Peaks, schedule: Schedule, seed: int) -> None:
        self._peaks, self._schedule = peaks, schedule
        on_foot = np.isin(peaks.motion, ON_FOOT).astype(np.intp)
        costs = np.array([COSTS[motion] for motion in Motion], float)[peaks.motion]
        super().__init__(Examples(peaks.inputs, on_foot, costs, np.eye(2, dtype=bool)), UNITS, seed)

    def _descend(
        self, examples: Examples, schedule: Schedule, sparsity: float, rng: np.random.Generator
    ) -> None:
        self._output_bias[1] = _SCALE
        super()._descend(examples, self._schedule, sparsity, rng)

    def _batch_gradients(
        self, examples: Examples, steps: int, rng: np.random.Generator
    ) -> Iterator[list[_Floats]]:
        peaks = self._peaks
        all_inputs = (examples.features - self._mean) / self._spread
        on_foot, costs = examples.label.astype(np.float32), examples.weight.astype(np.float32)
        places = np.arange(SERIES_PEAKS)[:, None]
        scored = (places >= CONTEXT_PEAKS) & (places < SERIES_PEAKS - CONTEXT_PEAKS)
        for _ in range(steps):
            rows = places + rng.integers(len(costs) - SERIES_PEAKS, size=SERIES)
            inputs = all_inputs.take(rows.ravel(), axis=0)
            activations = np.maximum(inputs @ self._hidden + self._hidden_bias, 0)
            outputs = (activations @ self._output + self._output_bias).reshape(*rows.shape, 2)

            chain = Chain(outputs[..., 0], peaks.in_a_run[rows], peaks.in_a_run[rows + 1])
            misjudged = (expit(chain.log_odds) - on_foot[rows]) * costs[rows] * scored
            miscounted = (outputs[..., 1] / _SCALE - peaks.steps[rows]) * on_foot[rows]
            count_gradient = _miscount_gradient(miscounted) * on_foot[rows] / _SCALE
            error = np.stack([chain.evidence_gradient(misjudged), count_gradient], axis=-1)
            error /= rows.size
            yield self._backward(inputs, activations, error.reshape(-1, 2))


class Chain:
    """The odds of walking at each peak, given the evidence of all the peaks of its run.

    Every array has a series of peaks in each column. A run begins and ends at rest.
    """

    def __init__(
        self, evidence: _Floats, joins_last: NDArray[np.bool_], joins_next: NDArray[np.bool_]
    ) -> None:
        # The backward pass is a forward pass over the series reversed, so both are made at once.
        odds = np.exp(_both_ways(evidence).clip(-20, 20))
        joined = np.hstack([joins_last, joins_next[::-1]])
        priors = np.ones_like(odds)
        carried = priors[0]
        for place in range(len(odds)):
            priors[place] = np.where(joined[place], carried, _CHANGE_ODDS)
            belief = priors[place] * odds[place]
            carried = (belief + _CHANGE_ODDS) / (1 + belief * _CHANGE_ODDS)
        self.log_odds = evidence + _sum_of_both_ways(np.log(priors))
        # These are the slopes of each next peak's log prior against this peak's log belief.
        belief = (priors * odds)[:-1]
        slopes = belief / (belief + _CHANGE_ODDS) - belief / (belief + 1 / _CHANGE_ODDS)
        self._slopes = slopes * joined[1:]

    def evidence_gradient(self, log_odds_gradient: _Floats) -> _Floats:
        """The gradient of a loss against the evidence, from its gradient against `log_odds`."""
        direct = _both_ways(log_odds_gradient)
        passed_on = np.zeros_like(direct)
        for place in reversed(range(len(self._slopes))):
            passed_on[place] = (passed_on[place + 1] + direct[place + 1]) * self._slopes[place]
        return log_odds_gradient + _sum_of_both_ways(passed_on)


def _both_ways(series: _Floats) -> _Floats:
    return np.hstack([series, series[::-1]])


def _sum_of_both_ways(both: _Floats) -> _Floats:
    forward, backward = np.hsplit(both, 2)
    return forward + backward[::-1]


def _miscount_gradient(errors: _Floats) -> _Floats:
    """The gradient of a Huber loss on each error, and on the sum of each two neighbours.

    A peak that is late takes a part of a step from the next, and that does no harm to the count.
    """
    gradient = np.clip(errors / LARGE_MISCOUNT, -1, 1)
    pairs = np.clip((errors[:-1] + errors[1:]) / LARGE_MISCOUNT, -1, 1)
    gradient[:-1] += pairs
    gradient[1:] += pairs
    return gradient
