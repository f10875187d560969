"""Turns decoded probabilities into answers, no more exact than is known."""

import numpy as np
from numpy.typing import NDArray

from ambler.model import Model
from ambler.signals.activities import JOGGING, RUNNING
from ambler.signals.recording import Floats
from ambler.timeline.look_ahead.constants import Constants
from ambler.timeline.recording import FULL_CONFIDENCE

_RUNNING_REACH_WINDOWS = 3


def answers(
    probabilities: NDArray[np.floating],
    upright_known: NDArray[np.bool_],
    model: Model,
    constants: Constants,
) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """Each window's answer, and its confidence of 255.

    As on the device, it is the likeliest class, or its nearest ancestor that is likely enough. A
    posture is only `stationary` where the upright is not known.
    """
    holds = _holds(model)
    answer = probabilities.argmax(axis=1)
    if model.stationary:
        answer[~upright_known & holds[model.stationary, answer]] = model.stationary
    parents = np.array(model.parents)
    probability = np.empty(len(answer))
    rows = np.arange(len(answer))
    while len(rows):
        probability[rows] = np.einsum("wc,wc->w", probabilities[rows], holds[answer[rows]])
        is_unsure = probability[rows] * FULL_CONFIDENCE < model.least_confidence
        rows = rows[is_unsure & (answer[rows] > 0)]
        answer[rows] = parents[answer[rows]]
    confidence = probability * _reliabilities(model, constants)[answer]
    return answer.astype(np.uint8), np.rint(confidence * FULL_CONFIDENCE).astype(np.uint8)


def with_running(
    answer: NDArray[np.uint8], device_answer: NDArray[np.integer], model: Model
) -> NDArray[np.uint8]:
    """Names jogging `running` where the device's rule mostly did so in the windows around."""
    if model.running is None:
        return answer
    jogging, running = model.answers.index(JOGGING), model.answers.index(RUNNING)
    votes = (device_answer == running).astype(np.int8) - (device_answer == jogging)
    around = np.ones(2 * _RUNNING_REACH_WINDOWS + 1, np.int8)
    lead = np.convolve(np.pad(votes, _RUNNING_REACH_WINDOWS), around, "valid")
    return np.where((answer == jogging) & (lead > 0), np.uint8(running), answer)


def _reliabilities(model: Model, constants: Constants) -> Floats:
    """The reliability of each answer. One that is not a built-in class has their median."""
    known = dict(zip(constants.activities, constants.reliabilities, strict=True))
    usual = np.median(constants.reliabilities)
    return np.array([known.get(name, usual) for name in model.answers])


def _holds(model: Model) -> NDArray[np.bool_]:
    """For each answer and each scored class, whether the class is the answer or lies under it."""
    holds = np.eye(len(model.answers), model.scored_answers, dtype=bool)
    for scored in range(model.scored_answers):
        ancestor = model.parents[scored]
        while ancestor:
            holds[ancestor, scored] = True
            ancestor = model.parents[ancestor]
    return holds
