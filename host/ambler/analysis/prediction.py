"""What the device would have said about a recording."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler import readers, sources
from ambler.arguments import checked
from ambler.core.events import FOUND, EventFinder, happened_at
from ambler.core.recogniser import RecognisedWindows, Recogniser
from ambler.core.window import WINDOW_S
from ambler.errors import InputError
from ambler.model import Model, find_model
from ambler.signals.recording import Floats, Recording
from ambler.signals.sampling import RATE_HZ, Block, device_blocks
from ambler.signals.streaming import map_ahead

_BLOCKS_FOR_EACH_BATCH = 60
_BATCHES_AHEAD = 2


class Prediction(NamedTuple):
    """One window, in seconds from the first sample. Confidence is from 0 to 1."""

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
    """The same for the consecutive chunks of one recording, in constant memory."""
    predicted = False
    for ends_s, windows, *_ in recognised(chunks, model):
        predicted |= len(ends_s) > 0
        yield from map(
            Prediction,
            np.maximum(ends_s - WINDOW_S, 0.0).tolist(),
            ends_s.tolist(),
            [model.answers[activity] for activity in windows.activity.tolist()],
            (windows.confidence / 255).tolist(),
        )
    if not predicted:
        raise InputError(
            f"The recording is shorter than a window: it has no {WINDOW_S:g} s without a gap."
        )


class Recognised(NamedTuple):
    """A stretch with no gap: its windows and when they end, its events and when they happened."""

    ends_s: Floats
    windows: RecognisedWindows
    events_s: Floats
    kinds: NDArray[np.integer]
    span_s: tuple[float, float]


def recognised(
    chunks: Iterable[Recording], model: Model, *, with_events: bool = False
) -> Iterator[Recognised]:
    """The core works on one batch while the next is being read."""
    recogniser, finder = Recogniser(model), EventFinder()
    since_s, total = 0.0, 0

    def recognise(batch: list[Block]) -> Recognised:
        nonlocal since_s, total
        start_s, pushed = batch[0].start_s, total
        if batch[0].after_gap or not pushed:
            recogniser.gap()
            finder.gap()
            since_s = start_s
        accel_q12 = np.concatenate([block.accel_q12 for block in batch])
        total += len(accel_q12)
        windows = recogniser.push(accel_q12)
        found = finder.push(accel_q12, windows) if with_events else np.empty(0, FOUND)
        return Recognised(
            start_s + (windows.last_sample - pushed + 1) / RATE_HZ,
            windows,
            np.maximum(start_s + (happened_at(found) - pushed) / RATE_HZ, since_s),
            found["kind"],
            (start_s, start_s + len(accel_q12) / RATE_HZ),
        )

    batches = _batches(device_blocks(chunks, accel_only=True))
    yield from map_ahead(recognise, batches, threads=1, ahead=_BATCHES_AHEAD)


def _batches(blocks: Iterable[Block]) -> Iterator[list[Block]]:
    """Runs of blocks with no gap inside."""
    batch: list[Block] = []
    for block in blocks:
        if batch and (block.after_gap or len(batch) == _BLOCKS_FOR_EACH_BATCH):
            yield batch
            batch = []
        batch.append(block)
    if batch:
        yield batch
