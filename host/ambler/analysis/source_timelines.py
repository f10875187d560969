"""The timelines of whatever a user names as a SOURCE."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from ambler import readers, sources
from ambler.core.window import WINDOW_S
from ambler.frames import frames_file
from ambler.model import Model
from ambler.storage import lookup
from ambler.storage.ingest.session import activity_names
from ambler.storage.ingest.staging import StagingNotes, stage_frames
from ambler.storage.store import Entry, Store
from ambler.storage.timelines import in_unix_time, stored_timeline
from ambler.timeline.recording import Timeline, timeline_of_samples


def timelines_of_source(
    source: str, model: Model, options: readers.ReadOptions, workspace: str | Path | None
) -> list[Timeline]:
    """A timeline for each recording of a SOURCE, in Unix time if the recording has a date."""
    if may_hold_a_devices_findings(source, workspace):
        stored = timelines_as_stored(source, model, options, workspace)
        return [in_unix_time(store, entry, timeline) for store, entry, timeline in stored]
    timelines = []
    for chunks in sources.each_stream(source, options, workspace):
        first = next(chunks)
        timeline = timeline_of_samples(chain([first], chunks), model)
        timeline = replace(timeline, name=first.name, wearer=first.wearer)
        if first.start_utc is not None:
            timeline = timeline.dated_by(partial(np.add, first.start_utc))
        timelines.append(timeline)
    return timelines


def may_hold_a_devices_findings(source: str | Path, workspace: str | Path | None) -> bool:
    """Whether a SOURCE is a stored recording, a capture or a card log, and not samples alone."""
    return lookup.is_held(source, workspace) or bool(frames_file(Path(source)))


def timelines_as_stored(
    source: str | Path, model: Model, options: readers.ReadOptions, workspace: str | Path | None
) -> Iterator[tuple[Store, Entry, Timeline]]:
    """The timelines of a stored recording, a capture or a card log, each with where it is stored.

    A capture or card log is read just as `host import` reads it, into a temporary store.
    """
    with Store(workspace, create=False) as store:
        path = frames_file(Path(source))
        if not path:
            store.recordings.warn_if_ambiguous(str(source))
            for entry in store.recordings.matching(str(source)):
                timeline = stored_timeline(store, entry, model)
                yield store, entry, replace(timeline, wearer=options.wearer or entry.wearer)
            return
        with Store(temporary=True) as scratch:
            names = activity_names(model, workspace)
            clock_ratios, _ = stage_frames(scratch, path, options, names, store, StagingNotes())
            entries = scratch.recordings.all()
            long_enough = [entry for entry in entries if entry.duration_s >= WINDOW_S]
            for entry in long_enough or entries:
                correct_drift = partial(np.multiply, clock_ratios.get(entry.id, 1))
                yield scratch, entry, stored_timeline(scratch, entry, model).retimed(correct_drift)
