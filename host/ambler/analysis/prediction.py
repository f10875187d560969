"""What the device would have said about a recording."""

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
from ambler.timeline.recording import Predictions
from ambler.timeline.tracking import track_recording

SHORTER_THAN_A_WINDOW = (
    f"The recording is shorter than a window: it has no {WINDOW_S:g} s without a gap."
)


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
) -> list[Prediction]:
    """A prediction a second, each from the 2 s before it. No window spans a gap."""
    model = find_model(model, workspace)
    chunks = (
        [source] if isinstance(source, Recording) else sources.stream(source, options, workspace)
    )
    return list(predictions(chunks, model))


def predictions(chunks: Iterable[Recording], model: Model) -> Iterator[Prediction]:
    """The predictions for the consecutive chunks of one recording, in constant memory."""
    predicted = False
    names = np.array(model.answers)
    for found in track_recording(chunks, model, finds_events=False):
        windows = found.windows
        table = Predictions(found.window_ends_s, windows.activity, windows.confidence, names)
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
