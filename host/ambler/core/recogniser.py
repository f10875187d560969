"""The device's recogniser, run on the host: the same C, so the same predictions bit for bit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ambler.core import _recogniser
from ambler_codegen import DeviceModel, Input
from ambler_codegen.forest import PROBABILITY_ONE
from ambler_codegen.model import pack_inputs

FEATURE_VERSION = _recogniser.FEATURE_VERSION
WINDOW_SAMPLES = 100
HOP_SAMPLES = 50
CONTEXT = np.dtype([("steady_windows", np.uint8), ("upright_known", np.bool_)])
_SMOOTHED_ONE = PROBABILITY_ONE * 128


@dataclass(frozen=True, eq=False)
class Extracted:
    """A row a window. `last_sample` counts from 0 over all samples pushed, across gaps."""

    last_sample: NDArray[np.int64]
    features: NDArray[np.uint8]
    context: NDArray[np.void]


@dataclass(frozen=True, eq=False)
class Predictions:
    """A row a window.

    activity: an index into the model's answers. confidence: of 255.
    probabilities, smoothed: the class probabilities, before and after smoothing.
    """

    activity: NDArray[np.uint8]
    confidence: NDArray[np.uint8]
    probabilities: NDArray[np.floating]
    smoothed: NDArray[np.floating]


@dataclass(frozen=True, eq=False)
class Windows(Predictions, Extracted):
    pass


class Extractor:
    """The first half of the recogniser: samples to features. No inputs means the paper's five."""

    def __init__(self, inputs: Sequence[Input]) -> None:
        self._count = len(inputs) or DeviceModel.AXIAL_INPUTS
        no_forest = (b"", b"", 0)
        self._tables = (
            *no_forest,
            pack_inputs(inputs),
            b"",
            b"",
            self._count,
            0,
            0,
            0,
            0,
            not inputs,
        )
        self._state = bytearray(_recogniser.STATE_BYTES)
        self._pushed = 0

    def push(self, accel_q12: NDArray[np.int16]) -> Extracted:
        if accel_q12.dtype != np.int16 or accel_q12.shape[1:] != (3,):
            raise ValueError(f"expected int16 rows of 3, got {accel_q12.dtype} {accel_q12.shape}")
        room = len(accel_q12) // HOP_SAMPLES + 1
        last_sample = np.empty(room, np.int64)
        features = np.empty((room, self._count), np.uint8)
        context = np.empty(room, CONTEXT)
        due = _recogniser.extract(
            self._tables,
            self._state,
            np.ascontiguousarray(accel_q12),
            last_sample,
            features,
            context,
        )
        last_sample = last_sample[:due] + self._pushed
        self._pushed += len(accel_q12)
        return Extracted(last_sample, features[:due], context[:due])

    def gap(self) -> None:
        _recogniser.gap(self._state)


class Classifier:
    """The second half: the features of consecutive windows to predictions."""

    def __init__(self, model: DeviceModel) -> None:
        self._model = model
        self._state = bytearray(_recogniser.STATE_BYTES)
        self._tables = (
            model.forest.packed_nodes(),
            model.forest.packed_palette(),
            len(model.forest.trees),
            b"",
            bytes(model.parents),
            bytes(model.calibration),
            model.input_count,
            model.scored_answers,
            model.stationary,
            model.smoothing_windows,
            model.least_confidence,
            not model.inputs,
        )

    def push(self, features: NDArray[np.uint8], context: NDArray[np.void]) -> Predictions:
        expected = (len(context), self._model.input_count)
        if features.dtype != np.uint8 or features.shape != expected or context.dtype != CONTEXT:
            raise ValueError(f"expected uint8 {expected}, got {features.dtype} {features.shape}")
        decided = np.empty((len(context), 2), np.uint8)
        probabilities = np.empty((len(context), self._model.scored_answers), np.uint16)
        smoothed = np.empty(probabilities.shape, np.int16)
        features, context = np.ascontiguousarray(features), np.ascontiguousarray(context)
        _recogniser.classify(
            self._tables, self._state, features, context, decided, probabilities, smoothed
        )
        whole = PROBABILITY_ONE * len(self._model.forest.trees)
        return Predictions(
            decided[:, 0],
            decided[:, 1],
            probabilities / whole,
            smoothed / _SMOOTHED_ONE,
        )


class Recogniser:
    """Takes samples at 50 Hz and 4096 counts a g, in batches of any size."""

    def __init__(self, model: DeviceModel) -> None:
        self._extractor = Extractor(model.inputs)
        self._classifier = Classifier(model)

    def push(self, accel_q12: NDArray[np.int16]) -> Windows:
        extracted = self._extractor.push(accel_q12)
        predictions = self._classifier.push(extracted.features, extracted.context)
        return Windows(**vars(extracted), **vars(predictions))

    def gap(self) -> None:
        """Samples were lost: no window will span the gap."""
        self._extractor.gap()


def axial_measures(window_q12: NDArray[np.int16]) -> tuple[int, int, int, int, int]:
    """The paper's five pooled features of one window, on the scales of `ambler_axial.h`."""
    return _recogniser.axial(np.ascontiguousarray(window_q12, np.int16))
