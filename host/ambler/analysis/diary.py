"""What happened in a recording: spells of each activity, steps and falls."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler import readers, sources
from ambler.analysis.prediction import recognised
from ambler.arguments import checked
from ambler.core.events import Kind
from ambler.core.window import WINDOW_S
from ambler.errors import InputError
from ambler.frames import frames_file
from ambler.frames.sessions import Counted
from ambler.model import Model, find_model
from ambler.signals.recording import Floats, Recording
from ambler.storage import lookup
from ambler.storage.ingest.session import activity_names
from ambler.storage.ingest.staging import stage_frames
from ambler.storage.store import Entry, Store, StoreError
from ambler.storage.store.chunks import SECOND_US
from ambler.storage.store.clock import to_utc_us

_VERSION = 1  # Raise it when the same recording would give another diary: stored ones are redone.
_USUAL_STEP_S = 0.55
_MOST_UNTIMED = 1_000_000  # Between two frames. More is no wearer's doing.


class Event(NamedTuple):
    """In seconds from the first sample. `kind` is "step" or "fall", or the end of a fall's alarm:
    "got_up", or "dismissed" by the button."""

    time_s: float
    kind: str


@dataclass(frozen=True, eq=False)
class Diary:
    """Times are seconds from the first sample, or Unix times if it is `dated`.

    spells_s: a start and an end for each unbroken run of one of `activities`.
    timed: false for an event that is known only from a device's later total.
    counts_steps: false if there is no way of telling: no samples, and no count by the device.
    """

    span_s: Floats
    spells_s: Floats
    activities: NDArray[np.str_]
    events_s: Floats
    kinds: NDArray[np.integer]
    timed: NDArray[np.bool_]
    counts_steps: bool = True
    name: str = ""
    wearer: str = ""
    dated: bool = False

    def events(self, cancellations: bool = False) -> list[Event]:
        wanted = cancellations | (self.kinds <= Kind.FALL)
        names = [Kind(kind).name.lower() for kind in self.kinds[wanted].tolist()]
        return list(map(Event, self.events_s[wanted].clip(0).round(3).tolist(), names))


@checked
def events(
    source: str | Path | Recording,
    model: Model | str | Path | None = None,
    *,
    cancellations: bool = False,
    options: readers.ReadOptions | None = None,
    workspace: str | Path | None = None,
) -> list[Event]:
    """Each step and fall, in order: the device's own if it sent them, else by the same code.

    cancellations: also gives the end of each fall's alarm.
    """
    model, options = find_model(model, workspace), options or readers.ReadOptions()
    if isinstance(source, Recording):
        return of_samples([source], model).events(cancellations)
    if not (lookup.is_held(source, workspace) or frames_file(Path(source))):
        return of_samples(sources.stream(source, options, workspace), model).events(cancellations)
    with _as_stored(source, model, options, workspace) as (store, entries, paces):
        if len(entries) > 1:
            raise InputError(
                f"{source}: that is {len(entries)} recordings. Give the id of one, after "
                "`host import` if it is a file."
            )
        diary = _at_pace(of_stored(store, entries[0], model), paces.get(entries[0].id, 1))
    if not diary.counts_steps:
        raise InputError(
            f"{source}: it has no samples, and its device counted no steps. Run `host flash`."
        )
    return diary.events(cancellations)


def of_source(
    source: str, model: Model, options: readers.ReadOptions, workspace: str | Path | None
) -> list[Diary]:
    """One for each recording of a SOURCE, dated where it can be."""
    if lookup.is_held(source, workspace) or frames_file(Path(source)):
        with _as_stored(source, model, options, workspace) as (store, entries, paces):
            return [
                dated(store, each, _at_pace(of_stored(store, each, model), paces.get(each.id, 1)))
                for each in entries
            ]
    diaries = []
    for chunks in sources.each_stream(source, options, workspace):
        first = next(chunks)
        diary = replace(
            of_samples(chain([first], chunks), model), name=first.name, wearer=first.wearer
        )
        if first.start_utc is not None:
            diary = replace(_retimed(diary, partial(np.add, first.start_utc)), dated=True)
        diaries.append(diary)
    return diaries


def of_samples(chunks: Iterable[Recording], model: Model) -> Diary:
    nothing: NDArray[Any] = np.empty(0, np.uint8)
    stretches = [
        (each.ends_s, each.windows.activity.copy(), each.events_s, each.kinds, each.span_s)
        for each in recognised(chunks, model, with_events=True)
    ] or [(nothing, nothing, nothing, nothing, (0.0, 0.0))]
    ends_s, answers, events_s, kinds, edges_s = map(np.concatenate, zip(*stretches, strict=True))
    spells_s, firsts = spells(ends_s, answers)
    order = np.argsort(events_s, kind="stable")
    return Diary(
        *(edges_s[[0, -1]], spells_s, np.array(model.answers)[answers[firsts]]),
        *(events_s[order], kinds[order], np.ones(len(order), bool)),
    )


def spells(ends_s: Floats, activities: NDArray[Any]) -> tuple[Floats, NDArray[np.intp]]:
    """Each run of windows with one activity, and its first window. Runs share an overlap evenly."""
    if not len(ends_s):
        return np.empty((0, 2)), np.empty(0, np.intp)
    starts_s = np.maximum(ends_s - WINDOW_S, 0)
    joined, halfway = starts_s[1:] < ends_s[:-1], (starts_s[1:] + ends_s[:-1]) / 2
    firsts = np.flatnonzero(np.r_[True, ~joined | (activities[1:] != activities[:-1])])
    starts_s = np.r_[starts_s[0], np.where(joined, halfway, starts_s[1:])]
    ends_s = np.r_[np.where(joined, halfway, ends_s[:-1]), ends_s[-1]]
    return np.column_stack([starts_s[firsts], ends_s[np.r_[firsts[1:], 0] - 1]]), firsts


def of_stored(store: Store, entry: Entry, model: Model) -> Diary:
    """Worked out once, and kept in the store until the recording or the model changes."""
    extent = entry.first_us, entry.last_us, entry.samples, *store.events.extent(entry.id)
    state = repr((_VERSION, entry.samples and model.id, *extent))
    if kept := store.events.diary(entry.id, state):
        diary = Diary(**np.load(io.BytesIO(kept)))
    else:
        diary = _work_out(store, entry, model)
        arrays = {each.name: getattr(diary, each.name) for each in fields(Diary)[:7]}
        np.savez_compressed(data := io.BytesIO(), **arrays)
        with suppress(StoreError):  # A store that cannot be written is merely slower.
            store.events.keep_diary(entry.id, state, data.getvalue())
    return replace(diary, name=entry.name, wearer=entry.wearer)


def dated(store: Store, entry: Entry, diary: Diary) -> Diary:
    if not (anchors := store.recordings.anchors(entry.id)):
        return diary

    def to_utc(times_s: Floats) -> Floats:
        times_us = entry.first_us + np.rint(times_s * SECOND_US).astype(np.int64)
        return to_utc_us(anchors, times_us) / SECOND_US

    return replace(_retimed(diary, to_utc), dated=True)


def _at_pace(diary: Diary, pace: float) -> Diary:
    return _retimed(diary, lambda times_s: times_s * pace)


def _retimed(diary: Diary, change: Callable[[Floats], Floats]) -> Diary:
    return replace(
        diary,
        span_s=change(diary.span_s),
        spells_s=change(diary.spells_s),
        events_s=change(diary.events_s),
    )


def _work_out(store: Store, entry: Entry, model: Model) -> Diary:
    # A phone's stored events are the logger's, which had to do without late posts.
    counted = store.events.counted(entry.id) if entry.device is not None else []
    if entry.samples:
        diary = of_samples(store.signals.stream(entry.id), model)
    else:
        said = store.events.predictions(entry.id, *entry.range_us(None, None))
        names = np.array([each.activity for each in said], str)
        spells_s, firsts = spells(np.array([entry.to_s(each.end_us) for each in said]), names)
        nothing = np.empty(0), np.empty(0, int), np.empty(0, bool)
        span_s = np.array([0, entry.duration_s])
        diary = Diary(span_s, spells_s, names[firsts], *nothing, counts_steps=False)
    own_kinds = sorted({each.kind for each in counted})
    kept = ~np.isin(diary.kinds, own_kinds)
    parts = [(diary.events_s[kept], diary.kinds[kept], diary.timed[kept])]
    parts += [_filled_in(entry, [c for c in counted if c.kind == kind]) for kind in own_kinds]
    events_s, kinds, timed = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(events_s, kind="stable")
    return replace(
        diary,
        events_s=events_s[order],
        kinds=kinds[order],
        timed=timed[order],
        counts_steps=diary.counts_steps or Kind.STEP in own_kinds,
    )


def _filled_in(
    entry: Entry, counted: Sequence[Counted]
) -> tuple[Floats, NDArray[np.integer], NDArray[np.bool_]]:
    """Events of one kind. Those of lost frames go at a walking pace before the next known one."""
    kinds, numbers, times_us, timed = np.array(counted, np.int64).T
    times_s = (times_us - entry.first_us) / SECOND_US
    counts = np.diff(numbers, prepend=0)
    counts[counts > _MOST_UNTIMED] = 1
    room_s = np.diff(times_s, prepend=entry.to_s(0)).clip(0)
    spacing_s = np.minimum(room_s / np.maximum(counts, 1), _USUAL_STEP_S)
    known = np.repeat(np.arange(len(counts)), counts)
    before = np.cumsum(counts)[known] - 1 - np.arange(len(known))
    return (
        times_s[known] - before * spacing_s[known],
        kinds[known],
        (timed[known] > 0) & (before == 0),
    )


@contextmanager
def _as_stored(
    source: str | Path, model: Model, options: readers.ReadOptions, workspace: str | Path | None
) -> Iterator[tuple[Store, list[Entry], dict[int, float]]]:
    """A capture or card log is read just as `host import` reads it, into a store of its own."""
    with Store(workspace, create=False) as store:
        if not (path := frames_file(Path(source))):
            store.recordings.warn_if_ambiguous(str(source))
            yield store, store.recordings.matching(str(source)), {}
            return
        with Store(temporary=True) as scratch:
            paces, _ = stage_frames(scratch, path, options, activity_names(model, workspace), store)
            entries = scratch.recordings.all()
            whole = [each for each in entries if each.duration_s >= WINDOW_S]
            yield scratch, whole or entries, paces
