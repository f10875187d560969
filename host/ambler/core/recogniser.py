"""The two halves of the device's recogniser, which training runs apart: samples to features, and
features to answers. `tracker.Tracker` runs them together."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler.core import _tracker
from ambler.core.window import HOP_SAMPLES
from ambler_codegen import DeviceModel, Input
from ambler_codegen.forest import PROBABILITY_ONE
from ambler_codegen.layout import ModelStruct, model_struct
from ambler_codegen.model import pack_inputs

FEATURE_VERSION = _tracker.FEATURE_VERSION
# The core's `AmblerContext`: what classifying needs to know of a window besides its features.
CONTEXT = np.dtype(
    [
        ("steady_windows", "u1"),
        ("upright_known", "?"),
        ("steps_a_minute", "u1"),
        ("amplitude_q7", "u1"),
    ]
)
_SMOOTHED_ONE = PROBABILITY_ONE * 128


class Footing(IntEnum):
    """What the last prediction says of the wearer's steps, which decides what they teach."""

    WALKING = 0
    OTHERWISE_ON_FOOT = 1
    OFF_FOOT = 2


@dataclass(frozen=True, eq=False)
class Extracted:
    """The features of some windows, with a row for each.

    last_sample: counts from 0 over all the samples pushed, across gaps.
    """

    last_sample: NDArray[np.int64]
    features: NDArray[np.uint8]
    context: NDArray[np.void]


@dataclass(frozen=True, eq=False)
class Decisions:
    """How some windows were classified, with a row for each.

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
    """The features of some windows, and how they were classified."""


class WindowArrays(NamedTuple):
    """The arrays that the binding fills, with a row for each window.

    answers: the activity, the confidence and the stepping.
    votes: each class's sum of the votes of the trees and the network.
    """

    last_sample: NDArray[np.int64]
    features: NDArray[np.uint8]
    context: NDArray[np.void]
    answers: NDArray[np.uint8]
    votes: NDArray[np.uint16]
    smoothed_q15: NDArray[np.int16]

    @classmethod
    def empty(cls, rows: int, inputs: int, classes: int) -> "WindowArrays":
        return cls(
            np.empty(rows, np.int64),
            np.empty((rows, inputs), np.uint8),
            np.empty(rows, CONTEXT),
            np.empty((rows, 3), np.uint8),
            np.empty((rows, classes), np.uint16),
            np.empty((rows, classes), np.int16),
        )

    def extracted(self, rows: int, first_sample: int) -> Extracted:
        """The features in the first `rows`, for a batch that began at `first_sample`."""
        last_sample = self.last_sample[:rows] + first_sample
        return Extracted(last_sample, self.features[:rows], self.context[:rows])

    def decisions(self, rows: int, model: ModelStruct) -> Decisions:
        """The decisions in the first `rows`."""
        activity, confidence, stepping = self.answers[:rows].T
        voters = model.forest.trees + model.network.votes
        probabilities = self.votes[:rows] / (PROBABILITY_ONE * voters)
        smoothed = self.smoothed_q15[:rows] / _SMOOTHED_ONE
        return Decisions(activity, confidence, stepping, probabilities, smoothed)


def most_windows(samples: int) -> int:
    """The most windows that a batch of this many samples can complete."""
    return samples // HOP_SAMPLES + 1


def checked_samples(accel_q12: NDArray[np.int16]) -> NDArray[np.int16]:
    """The samples as the binding reads them. Raises ValueError for another type or shape."""
    if accel_q12.dtype != np.int16 or accel_q12.shape[1:] != (3,):
        raise ValueError(f"expected int16 rows of 3, got {accel_q12.dtype} {accel_q12.shape}")
    return np.ascontiguousarray(accel_q12)


class Extractor:
    """The first half of the recogniser: samples to features. No inputs means the paper's five."""

    def __init__(self, inputs: Sequence[Input], feature_version: int = FEATURE_VERSION) -> None:
        if len(inputs) > _tracker.MOST_INPUTS:
            raise ValueError(f"expected at most {_tracker.MOST_INPUTS} inputs, got {len(inputs)}")
        self._model = ModelStruct(
            inputs=pack_inputs(inputs),
            input_count=len(inputs) or DeviceModel.AXIAL_INPUTS,
            axial=0 if inputs else 1,
            feature_version=feature_version,
        )
        self._state = bytearray(_tracker.STATE_BYTES)
        self._pushed = 0

    def gap(self) -> None:
        """Tells the extractor that samples were lost. No window will span the gap."""
        _tracker.gap(self._state)

    def push(self, accel_q12: NDArray[np.int16], footing: Footing = Footing.WALKING) -> Extracted:
        """Takes samples at 50 Hz and 4096 counts a g, and returns the windows that they complete.

        footing: what a model's predictions would say of these samples.
        """
        accel_q12 = checked_samples(accel_q12)
        arrays = WindowArrays.empty(most_windows(len(accel_q12)), self._model.input_count, 0)
        rows = _tracker.extract(self._state, self._model, accel_q12, arrays, footing)
        extracted = arrays.extracted(rows, self._pushed)
        self._pushed += len(accel_q12)
        return extracted


class Recogniser:
    """The second half of the recogniser: features to answers."""

    def __init__(self, model: DeviceModel) -> None:
        self._model = model_struct(model)
        self._state = bytearray(_tracker.STATE_BYTES)

    def classify(self, features: NDArray[np.uint8], context: NDArray[np.void]) -> Decisions:
        """Classifies consecutive windows. The smoothing carries on from the last call."""
        rows = len(context)
        expected = (rows, self._model.input_count)
        if features.dtype != np.uint8 or features.shape != expected or context.dtype != CONTEXT:
            raise ValueError(f"expected uint8 {expected}, got {features.dtype} {features.shape}")
        arrays = WindowArrays.empty(rows, 0, self._model.classes)
        features, context = np.ascontiguousarray(features), np.ascontiguousarray(context)
        _tracker.classify(self._state, self._model, features, context, arrays)
        return arrays.decisions(rows, self._model)


def axial_measures(window_q12: NDArray[np.int16]) -> tuple[int, int, int, int, int]:
    """The paper's five pooled features of one window, on the scales of `ambler_axial.h`."""
    return _tracker.axial(np.ascontiguousarray(window_q12, np.int16))
