"""The ways to read a path: whole, in chunks, or as several recordings."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from ambler.errors import InputError
from ambler.frames import frames_file
from ambler.readers.assembly import Assembly, cut
from ambler.readers.captures import Capture, open_captures, without_scraps
from ambler.readers.options import ReadOptions
from ambler.readers.problems import quote
from ambler.readers.search import open_recordings
from ambler.readers.signals.channel import MIN_DURATION_S
from ambler.signals.recording import Recording
from ambler.signals.spans import clip, shift

log = logging.getLogger(__name__)

_ROUNDING_S = 0.005  # Rounded time stamps can make a whole window seem slightly too short.


def read(path: str | Path, options: ReadOptions | None = None) -> Recording:
    """The recording in a file, archive or folder, at the rate it was recorded."""
    return _join(list(stream(path, options)))


def stream(
    path: str | Path, options: ReadOptions | None = None, *, accel_only: bool = False
) -> Iterator[Recording]:
    """Reads one recording in chunks of bounded size. Time runs on from each chunk to the next.

    Each label comes once, with the chunk in which it ends or a later one. `accel_only` leaves out
    labels and the other sensors, which is faster.
    """
    with _opened(Path(path), options or ReadOptions(), accel_only) as found:
        if len(found) > 1 and isinstance(found[0], Capture):
            raise InputError(
                f"{path}: that is {len(found)} recordings. "
                "`host import` it, then give the id of one."
            )
        if len(found) > 1:
            names = ", ".join(each.name for each in found[:4])
            if len(found) > 4:
                names += ", ..."
            raise InputError(
                f"{path}: holds {len(found)} recordings ({names}). Name one of them: its file, or "
                "its device with --sensor. `host import` takes them all."
            )
        yield from found[0].chunks()


def read_all(path: str | Path, options: ReadOptions | None = None) -> list[Recording]:
    """Every recording at `path`. A wearer column starts a new one wherever the wearer changes."""
    with _opened(Path(path), options or ReadOptions(), accel_only=False) as found:
        return [recording for each in found for recording in _by_wearer(list(each.chunks()))]


@contextmanager
def _opened(
    path: Path, options: ReadOptions, accel_only: bool
) -> Iterator[Sequence[Assembly | Capture]]:
    if file := frames_file(path):
        with open_captures(file, options) as (captures, _):
            yield without_scraps(captures)
    else:
        with open_recordings(path, options, accel_only=accel_only) as found:
            yield found


def _join(chunks: Sequence[Recording]) -> Recording:
    first = chunks[0]
    signals = {
        name: np.concatenate([getattr(chunk, name) for chunk in chunks])
        for name in ("time", "accel", "gyro", "mag")
        if getattr(first, name) is not None
    }
    return replace(
        first,
        **signals,  # type: ignore[arg-type]
        labels=tuple(span for chunk in chunks for span in chunk.labels),
        wearer=first.wearer if all(chunk.wearer == first.wearer for chunk in chunks) else "",
    )


def _by_wearer(chunks: list[Recording]) -> Iterator[Recording]:
    """Makes a recording, timed from zero, of each run of chunks that have the same wearer."""
    whole = _join(chunks)
    runs = [
        (wearer, sum(map(len, run))) for wearer, run in groupby(chunks, lambda each: each.wearer)
    ]
    if len(runs) == 1:
        yield whole
        return
    first = 0
    for number, (wearer, count) in enumerate(runs, 1):
        part = cut(whole, slice(first, first + count))
        first += count
        if part.duration_s < MIN_DURATION_S - _ROUNDING_S:
            log.warning(
                "%s: skipped %d of wearer %s's rows, too few for a window",
                whole.name,
                count,
                quote(wearer),
            )
            continue
        start_s, end_s = float(part.time[0]), float(part.time[0]) + part.duration_s
        begun = [span for span in whole.labels if span.start_s <= part.time[-1]]
        labels = tuple(shift(clip(begun, start_s, end_s), -start_s))
        yield replace(
            part,
            time=part.time - start_s,
            labels=labels,
            wearer=wearer,
            name=f"{whole.name}/{number}",
            start_utc=None if number > 1 else whole.start_utc,
        )
