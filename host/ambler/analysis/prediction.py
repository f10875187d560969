"""What the device would have said about a recording, or what looking ahead says."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ambler import readers, sources
from ambler.arguments import checked
from ambler.core.window import WINDOW_S
from ambler.errors import InputError
from ambler.model import Model, find_model
from ambler.signals.recording import Recording
from ambler.timeline.look_ahead import timeline_looking_ahead
from ambler.timeline.recording import Predictions
from ambler.timeline.tracking import track_recording

SHORTER_THAN_A_WINDOW = (
    f"The recording is shorter than a window: it has no {WINDOW_S:g} s without a gap."
)
_ROWS_AT_ONCE = 3600  # Weeks of rows would take much memory as Python objects.


class Prediction(NamedTuple):
    """What is said of one window, in seconds from the first sample. Confidence is 0 to 1."""

    start_s: float
    end_s: float
    activity: str
    confidence: float


@checked
def predict(
    source: str | Path | Recording,
    model: Model | str | Path | None = None,
    *,
    options: readers.ReadOptions | None = None,
    workspace: str | Path | None = None,
    look_ahead: bool = False,
) -> list[Prediction]:
    """A prediction a second, each from the 2 s before it. No window spans a gap.

    look_ahead: names the same windows with the whole recording in view, which is more often right
        than the device can be. It may also say `not worn`.
    """
    model = find_model(model, workspace)
    chunks = (
        [source] if isinstance(source, Recording) else sources.stream(source, options, workspace)
    )
    return list(predictions(chunks, model, look_ahead=look_ahead))


def predictions(
    chunks: Iterable[Recording], model: Model, *, look_ahead: bool = False
) -> Iterator[Prediction]:
    """The predictions for the consecutive chunks of one recording.

    Without `look_ahead`, they come as the chunks are read, in constant memory.
    """
    predicted = False
    for table in _looking_ahead(chunks, model) if look_ahead else _as_device(chunks, model):
        predicted |= len(table.end_s) > 0
        yield from map(
            Prediction,
            table.start_s.tolist(),
            table.end_s.tolist(),
            table.activity.tolist(),
            table.confidence.tolist(),
        )
    if not predicted:
        raise InputError(SHORTER_THAN_A_WINDOW)


def _as_device(chunks: Iterable[Recording], model: Model) -> Iterator[Predictions]:
    names = np.array(model.answers)
    for found in track_recording(chunks, model, finds_events=False):
        windows = found.windows
        yield Predictions(found.window_ends_s, windows.activity, windows.confidence, names)


def _looking_ahead(chunks: Iterable[Recording], model: Model) -> Iterator[Predictions]:
    whole = timeline_looking_ahead(chunks, model).predictions
    for first in range(0, len(whole.end_s), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        yield Predictions(
            whole.end_s[rows], whole.answer[rows], whole.confidence_255[rows], whole.names
        )
