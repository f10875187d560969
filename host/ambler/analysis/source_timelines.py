"""The timelines of whatever a user names as a SOURCE."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from pathlib import Path

import numpy as np

from ambler import readers, sources
from ambler.core.window import WINDOW_S
from ambler.frames import frames_file
from ambler.model import Model
from ambler.signals.recording import Recording
from ambler.storage import lookup
from ambler.storage.ingest.naming import KnownModels
from ambler.storage.store import Entry, Store
from ambler.storage.timelines import in_unix_time, stored_timeline
from ambler.timeline.look_ahead import timeline_looking_ahead
from ambler.timeline.packing import without_predictions
from ambler.timeline.periods import has_a_day
from ambler.timeline.recording import Timeline, timeline_of_samples

log = logging.getLogger(__name__)


def timelines_of_source(
    source: str | Path,
    model: Model,
    options: readers.ReadOptions,
    workspace: str | Path | None,
    *,
    look_ahead: bool,
) -> list[Timeline]:
    """A timeline for each recording of a SOURCE, without predictions, in Unix time if dated."""
    if may_hold_a_devices_findings(source, workspace):
        stored = timelines_as_stored(source, model, options, workspace, look_ahead=look_ahead)
        return [
            in_unix_time(store, entry, without_predictions(timeline))
            for store, entry, timeline in stored
        ]
    return [
        timeline
        for chunks in sources.each_stream(source, options, workspace)
        for timeline in timelines_of_chunks(chunks, model, look_ahead=look_ahead)
    ]


def timelines_of_chunks(
    chunks: Iterable[Recording], model: Model, *, look_ahead: bool
) -> list[Timeline]:
    """The timelines of one file's chunks, without predictions: one for each run of a wearer.

    As when the file is imported, only the first run has the file's date.
    """
    find_timeline = timeline_looking_ahead if look_ahead else timeline_of_samples
    timelines: list[Timeline] = []
    for wearer, run in groupby(chunks, lambda chunk: chunk.wearer):
        first = next(run)
        name, start_utc = first.name, first.start_utc
        timeline = without_predictions(find_timeline(chain([first], run), model))  # noqa: B031
        timeline = replace(timeline, name=name, wearer=wearer)
        if timelines:
            timeline = timeline.retimed(partial(np.add, -timeline.extent_s[0]))
        elif start_utc is not None and all(map(has_a_day, start_utc + timeline.extent_s)):
            timeline = timeline.dated_by(partial(np.add, start_utc))
        elif start_utc is not None:
            log.warning("%s: its clock cannot have been set, so it is taken to have no date", name)
        timelines.append(timeline)
    return timelines


def may_hold_a_devices_findings(source: str | Path, workspace: str | Path | None) -> bool:
    """Whether a SOURCE is a stored recording, a capture or a card log, and not samples alone."""
    return lookup.is_held(source, workspace) or bool(frames_file(Path(source)))


def timelines_as_stored(
    source: str | Path,
    model: Model,
    options: readers.ReadOptions,
    workspace: str | Path | None,
    *,
    look_ahead: bool = False,
) -> Iterator[tuple[Store, Entry, Timeline]]:
    """The timelines of a stored recording, a capture or a card log, each with where it is stored.

    A capture or card log is read just as `host import` reads it, into a temporary store.
    """
    with Store(workspace, create=False) as store:
        path = frames_file(Path(source))
        if not path:
            store.recordings.warn_if_ambiguous(str(source))
            for entry in store.recordings.matching(str(source)):
                timeline = stored_timeline(store, entry, model, look_ahead=look_ahead)
                yield store, entry, replace(timeline, wearer=options.wearer or entry.wearer)
            return
        # Staging loads Parquet's library, which is slow to import and which no other SOURCE needs.
        from ambler.storage.ingest.staging import StagingNotes, stage_frames

        with Store(temporary=True) as scratch:
            models = KnownModels(model, workspace)
            clock_ratios, _ = stage_frames(scratch, path, options, models, store, StagingNotes())
            entries = scratch.recordings.all()
            long_enough = [entry for entry in entries if entry.duration_s >= WINDOW_S]
            for entry in long_enough or entries:
                correct_drift = partial(np.multiply, clock_ratios.get(entry.id, 1))
                timeline = stored_timeline(scratch, entry, model, look_ahead=look_ahead)
                yield scratch, entry, timeline.retimed(correct_drift)
