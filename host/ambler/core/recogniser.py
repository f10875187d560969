"""The device's recogniser, run on the host: the same C, so the same predictions bit for bit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler.core import _recogniser
from ambler.core.window import HOP_SAMPLES
from ambler_codegen import DeviceModel, Input
from ambler_codegen.forest import PROBABILITY_ONE
from ambler_codegen.model import pack_inputs

FEATURE_VERSION = _recogniser.FEATURE_VERSION
CONTEXT = np.dtype(
    [
        ("steady_windows", "u1"),
        ("upright_known", "?"),
        ("steps_a_minute", "u1"),
        ("amplitude_q7", "u1"),
    ]
)
_SMOOTHED_ONE = PROBABILITY_ONE * 128


@dataclass(frozen=True, eq=False)
class Extracted:
    """A row a window. `last_sample` counts from 0 over all samples pushed, across gaps."""

    last_sample: NDArray[np.int64]
    features: NDArray[np.uint8]
    context: NDArray[np.void]


@dataclass(frozen=True, eq=False)
class Decisions:
    """A row a window.

    activity: an index into the model's answers. confidence: of 255.
    stepping: the probability, of 255, of an activity that may have steps.
    probabilities, smoothed: the class probabilities, before and after smoothing.
    """

    activity: NDArray[np.uint8]
    confidence: NDArray[np.uint8]
    stepping: NDArray[np.uint8]
    probabilities: NDArray[np.floating]
    smoothed: NDArray[np.floating]


@dataclass(frozen=True, eq=False)
class RecognisedWindows(Decisions, Extracted):
    pass


class _Core:
    """A recogniser's state, and its model as `_recogniser.c` takes it."""

    def __init__(
        self, packed: tuple[Any, ...], inputs: int, classes: int = 0, votes: int = 1
    ) -> None:
        self._packed, self._inputs, self._classes, self._votes = packed, inputs, classes, votes
        self._state = bytearray(_recogniser.STATE_BYTES)
        self._pushed = 0

    def gap(self) -> None:
        """Samples were lost: no window will span the gap."""
        _recogniser.gap(self._state)

    def _recognise(self, accel_q12: NDArray[np.int16], off_foot: bool = False) -> RecognisedWindows:
        if accel_q12.dtype != np.int16 or accel_q12.shape[1:] != (3,):
            raise ValueError(f"expected int16 rows of 3, got {accel_q12.dtype} {accel_q12.shape}")
        room = len(accel_q12) // HOP_SAMPLES + 1
        last_sample = np.empty(room, np.int64)
        features, context = np.empty((room, self._inputs), np.uint8), np.empty(room, CONTEXT)
        outputs = self._room_for(room)
        arrays = (features, context, *outputs, np.ascontiguousarray(accel_q12), last_sample)
        due = _recogniser.recognise(self._packed, self._state, *arrays, off_foot)
        last_sample = last_sample[:due] + self._pushed
        self._pushed += len(accel_q12)
        predictions = self._predictions(*(each[:due] for each in outputs))
        return RecognisedWindows(last_sample, features[:due], context[:due], **vars(predictions))

    def _room_for(self, windows: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        shape = (windows, self._classes)
        return (
            np.zeros((windows, 3), np.uint8),
            np.empty(shape, np.uint16),
            np.empty(shape, np.int16),
        )

    def _predictions(
        self, decided: NDArray[Any], votes: NDArray[Any], smoothed: NDArray[Any]
    ) -> Decisions:
        probabilities = votes / (PROBABILITY_ONE * self._votes)
        activity, confidence, stepping = decided.T
        return Decisions(activity, confidence, stepping, probabilities, smoothed / _SMOOTHED_ONE)


class Extractor(_Core):
    """The first half of the recogniser: samples to features. No inputs means the paper's five."""

    def __init__(self, inputs: Sequence[Input], feature_version: int = FEATURE_VERSION) -> None:
        count = len(inputs) or DeviceModel.AXIAL_INPUTS
        tables = (b"", b"", pack_inputs(inputs), b"", b"", b"")
        settings = (0, count, 0, 0, 0, 0, not inputs, feature_version, 0)
        super().__init__((tables, *settings, (0, 0, 0), (0, 0, 0, 0), (0, 0), (0, 0)), count)

    def push(self, accel_q12: NDArray[np.int16], off_foot: bool = False) -> Extracted:
        """`off_foot` stands in for a model's predictions: these samples are not on foot."""
        return self._recognise(accel_q12, off_foot)


class Recogniser(_Core):
    """Takes samples at 50 Hz and 4096 counts a g, in batches of any size."""

    def __init__(self, model: DeviceModel) -> None:
        trees, network = len(model.forest.trees), model.network
        packed = (
            tuple(model.tables.values()),
            *(trees, model.input_count, model.scored_answers, model.stationary),
            *(model.smoothing_windows, model.least_confidence, not model.inputs),
            *(model.feature_version, model.on_foot),
            (len(network.hidden), network.shift, network.votes),
            model.running_rule,
            model.lookalikes,
            model.biking_and_standing,
        )
        super().__init__(packed, model.input_count, model.scored_answers, trees + network.votes)

    def push(self, accel_q12: NDArray[np.int16]) -> RecognisedWindows:
        return self._recognise(accel_q12)

    def classify(self, features: NDArray[np.uint8], context: NDArray[np.void]) -> Decisions:
        """The second half alone: the features of consecutive windows to predictions."""
        expected = (len(context), self._inputs)
        if features.dtype != np.uint8 or features.shape != expected or context.dtype != CONTEXT:
            raise ValueError(f"expected uint8 {expected}, got {features.dtype} {features.shape}")
        outputs = self._room_for(len(context))
        features, context = np.ascontiguousarray(features), np.ascontiguousarray(context)
        _recogniser.classify(self._packed, self._state, features, context, *outputs)
        return self._predictions(*outputs)


def axial_measures(window_q12: NDArray[np.int16]) -> tuple[int, int, int, int, int]:
    """The paper's five pooled features of one window, on the scales of `ambler_axial.h`."""
    return _recogniser.axial(np.ascontiguousarray(window_q12, np.int16))
