"""Names a recording's windows with the whole of it in view, which the device cannot do.

wear_periods: finds where the device was taken off, or put on another way.
evidence: runs the start of each period again, with its upright and usual gait known.
rolls: finds the rests that a roll onto the side shows to be lying.
decoding: weighs that evidence against the costs of changing activity.
naming: turns the result into answers. `nights` then adds unworn time and sleep.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ambler.model import Model
from ambler.signals.activities import LYING, POSTURES
from ambler.signals.recording import Recording
from ambler.timeline.look_ahead.constants import Constants, shipped_constants
from ambler.timeline.look_ahead.decoding import decode, links_between
from ambler.timeline.look_ahead.evidence import Evidence, gather_evidence
from ambler.timeline.look_ahead.naming import answers, with_running
from ambler.timeline.look_ahead.rolls import rolled_rests
from ambler.timeline.nights import with_wear_and_sleep
from ambler.timeline.recording import Timeline
from ambler.timeline.tracking import track_recording

# A long recording is decoded a part at a time, to save memory. The margins give each its context.
_PART_WINDOWS = 24 * 3600
_MARGIN_WINDOWS = 1800


def timeline_looking_ahead(chunks: Iterable[Recording], model: Model) -> Timeline:
    """The timeline of one recording's consecutive chunks. Its events are the device's."""
    return timeline_of_evidence(gather_evidence(track_recording(chunks, model), model), model)


def timeline_of_evidence(
    evidence: Evidence, model: Model, constants: Constants | None = None
) -> Timeline:
    """The timeline that the evidence supports. `constants` replaces the shipped ones."""
    return with_wear_and_sleep(decoded_timeline(evidence, model, constants), evidence.epochs, model)


def decoded_timeline(
    evidence: Evidence, model: Model, constants: Constants | None = None
) -> Timeline:
    """The timeline with its activities decoded, but with no unworn time or sleep yet."""
    timeline = replace(evidence.timeline, looked_ahead=True)
    if not len(evidence.epochs):
        return timeline
    answer, confidence_255 = _decoded_answers(evidence, model, constants or shipped_constants())
    answer = with_running(answer, timeline.predictions.answer, model)
    predictions = replace(timeline.predictions, answer=answer, confidence_255=confidence_255)
    return replace(timeline, predictions=predictions, spans=predictions.spans())


def _decoded_answers(
    evidence: Evidence, model: Model, constants: Constants
) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """Each window's answer and confidence."""
    classes = model.answers[: model.scored_answers]
    rolled = rolled_rests(evidence, constants)
    windows = len(evidence.epochs)
    answer, confidence_255 = np.empty(windows, np.uint8), np.empty(windows, np.uint8)
    for first in range(0, windows, _PART_WINDOWS):
        start = max(first - _MARGIN_WINDOWS, 0)
        rows = slice(start, first + _PART_WINDOWS + _MARGIN_WINDOWS)
        probabilities = _postures_as_lying(evidence.probabilities[rows], rolled[rows], classes)
        moving = evidence.moving[rows]
        links = links_between(evidence.timeline.predictions.end_s[rows], moving)
        decoded = decode(probabilities, classes, moving, links, constants)
        part = slice(first, first + _PART_WINDOWS)
        own = decoded[first - start :][:_PART_WINDOWS]
        upright_known = evidence.upright_known[part]
        answer[part], confidence_255[part] = answers(own, upright_known, model, constants)
    return answer, confidence_255


def _postures_as_lying(
    probabilities: NDArray[np.floating], rows: NDArray[np.bool_], classes: tuple[str, ...]
) -> NDArray[np.floating]:
    """A copy in which `lying` has the probability of every posture in the marked rows."""
    moved = probabilities.copy()
    if LYING in classes:
        postures = np.ix_(rows, np.isin(classes, POSTURES))
        total = moved[postures].sum(axis=1)
        moved[postures] = 0
        moved[rows, classes.index(LYING)] = total
    return moved
