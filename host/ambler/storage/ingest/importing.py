"""Stores app exports, card logs and captures: all of them, or if one fails, none."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ambler.errors import InputError
from ambler.frames import frames_file
from ambler.frames.clock_ratio import plausible_ratio
from ambler.model import Model
from ambler.readers import ReadOptions, refuse_shared_labels
from ambler.signals.names import checked_text
from ambler.signals.recording import Span
from ambler.signals.spans import shift
from ambler.storage.classes import Classes
from ambler.storage.ingest.originals import Originals
from ambler.storage.ingest.session import activity_names, recording_for
from ambler.storage.ingest.staging import StagingNotes, stage_frames, stage_table
from ambler.storage.store import Entry, Label, Store
from ambler.storage.store.chunks import SECOND_US
from ambler.storage.store.clock import Anchor
from ambler.storage.undoing import undoable

log = logging.getLogger(__name__)

_SHORTEST_MEASURED_LOG_S = 60  # A shorter live log cannot measure its sensor's clock ratio.


@dataclass(frozen=True)
class Imported:
    """The result of an import.

    recordings: as the store now holds them, including samples that it had before.
    samples: distinct samples in the files. `new_samples` of them were not in the store already.
    lost: samples that would fill the `gaps` left in those recordings.
    damaged: frames that failed their checksum.
    did_you_mean: for each new class that looks like a misspelling, the name probably meant.
    from_names: the label that was taken from a file's or folder's name, by the recording's name.
    """

    recordings: tuple[Entry, ...]
    samples: int
    new_samples: int
    lost: int
    gaps: int
    damaged: int
    did_you_mean: dict[str, str]
    from_names: dict[str, str]


def import_files(
    paths: Sequence[str | Path],
    workspace: str | Path | None = None,
    options: ReadOptions | None = None,
    *,
    name: str | None = None,
    start_utc: float | None = None,
    model: Model | str | Path | None = None,
) -> Imported:
    """Imports the recordings in files, archives and folders into a workspace's store.

    name: a name for the recordings, in place of the files' own.
    start_utc: Unix time of the first sample of a single recording that does not know its own.
    model: the model that the device ran, to name its predictions. The shipped one is always tried.
    """
    options = options or ReadOptions()
    if len(set(map(Path, paths))) > 1:
        refuse_shared_labels(options, f"There are {len(paths)} files")
    notes = StagingNotes()
    damaged = 0
    clock_ratios: dict[int, float] = {}
    with Store(temporary=True) as scratch:
        for path in map(Path, paths):
            if frames := frames_file(path):
                names = activity_names(model, workspace)
                with Store(workspace, create=False) as store:
                    measured, unreadable = stage_frames(
                        scratch, frames, options, names, store, notes
                    )
                clock_ratios |= measured
                damaged += unreadable
            else:
                stage_table(scratch, path, options, notes)
        staged = scratch.recordings.all()
        if start_utc is not None and len(staged) > 1:
            raise InputError(f"--start dates one recording, but there are {len(staged)}.")
        with Store(workspace) as store, undoable(store, "host import"):
            held = sum(entry.samples for entry in store.recordings.all())
            meant = Classes(store).suggestions(scratch.labels.totals())
            originals = Originals(store)
            ids = []
            for number, source in enumerate(staged, 1):
                target, first_us = _find_target(scratch, source, store, originals)
                clock_ratio = clock_ratios.get(source.id, 1.0)
                _extend_clock(store, target, source, clock_ratio)
                ids.append(_copy_into_store(scratch, source, store, target, first_us, options))
                if name:
                    own_name = name if len(staged) == 1 else f"{name}/{number}"
                    store.recordings.describe(ids[-1], name=own_name)
                if start_utc is not None:
                    _set_start(
                        store, ids[-1], Anchor(first_us, round(start_utc * SECOND_US), clock_ratio)
                    )
                elif not store.recordings.anchors(ids[-1]):
                    _mention_drift(source, clock_ratio)
                originals.note(store.recordings.get(ids[-1]))
            entries = tuple(map(store.recordings.get, dict.fromkeys(ids)))
            losses = [store.signals.losses(entry.id) for entry in entries]
            kept = store.labels.totals()
            return Imported(
                entries,
                samples=sum(source.samples for source in staged),
                new_samples=sum(entry.samples for entry in store.recordings.all()) - held,
                lost=sum(lost for _, lost in losses),
                gaps=sum(gaps for gaps, _ in losses),
                damaged=damaged,
                did_you_mean={name: other for name, other in meant.items() if name in kept},
                from_names=notes.from_names,
            )


def _copy_into_store(
    scratch: Store, source: Entry, store: Store, target: Entry, first_us: int, options: ReadOptions
) -> int:
    """Adds a staged recording's samples, events, dates and labels to `target`. Returns its id.

    first_us: the time of the source's first sample on the target's clock.
    """
    if source.device is not None or not target.samples:
        for block in scratch.signals.blocks(source):
            store.signals.add(target, *block, compress=True)
        predictions = scratch.events.predictions(source.id, -(2**63), 2**63 - 1)
        store.events.add_predictions(target.id, predictions)
        store.events.add_marks(target.id, scratch.events.marks_us(source.id))
        store.events.add_counted(target.id, scratch.events.counted(source.id))
    if target.start_utc is None:
        for anchor in scratch.recordings.anchors(source.id):
            time_us = anchor.time_us + first_us - source.first_us
            store.recordings.add_anchor(target.id, anchor._replace(time_us=time_us))
    target = _describe(store, target, source, options)
    spans = [
        Span(round(span.start_s, 6), round(span.end_s, 6), span.activity)
        for span in shift(scratch.labels.spans(source.id), target.to_s(first_us))
    ]
    if spans:
        _label(store, target, spans, override=bool(options.labels or options.activity))
    return target.id


def _describe(store: Store, target: Entry, source: Entry, options: ReadOptions) -> Entry:
    """Sets a recording's wearer and position, and warns if the store said otherwise before.

    The options win over the store, and the store over the file.
    """
    chosen = {}
    for field in ("wearer", "position"):
        stored, of_file = getattr(target, field), getattr(source, field)
        given = checked_text(field, getattr(options, field) or "")
        chosen[field] = given or stored or of_file
        if chosen[field] != stored and target.duration_s:
            log.warning(
                "%s: it was stored already, and its %s is now %r instead of %s. "
                "`host label id:%d --undo` takes that back.",
                target.name,
                field,
                chosen[field],
                repr(stored) if stored else "blank",
                target.id,
            )
        elif not given and of_file not in ("", chosen[field]):
            log.warning("%s: its %s stays %r, not %r.", target.name, field, stored, of_file)
    return store.recordings.describe(target.id, **chosen)


def _find_target(
    scratch: Store, source: Entry, store: Store, originals: Originals
) -> tuple[Entry, int]:
    """The stored recording that a staged one belongs to, which is added if there is none.

    Also returns the time of the staged recording's first sample on that recording's clock.
    """
    if source.device is not None and source.session is not None:
        blocks = partial(scratch.signals.blocks, source)
        return recording_for(store, source.device, source.session, blocks), source.first_us
    if known := store.recordings.with_key(source.key):
        return known, source.first_us
    if original := originals.find(scratch, source):
        return original
    added = store.recordings.add(
        source.key, source.name, source.sensors, SECOND_US / source.rate_hz
    )
    return added, source.first_us


def _label(store: Store, target: Entry, spans: list[Span], override: bool) -> None:
    """Stores a file's labels.

    Labels that are stored already may have been edited since an earlier import, so they are kept
    unless `override` is set.
    """
    labels, revision = store.labels.get(target.id)
    if not labels:
        fresh = [Label(span.start_s, span.end_s, span.activity) for span in spans]
        store.labels.replace(target.id, fresh, revision)
    elif override:
        store.labels.paint(target.id, *spans)
    # A label column moves each edge to the next sample, so edges may differ by one period.
    elif not _alike(spans, store.labels.spans(target.id), 1.001 / target.rate_hz):
        log.warning(
            "%s: the stored labels differ from the file's, and were kept. "
            "--labels or --activity overrides them.",
            target.name,
        )


def _alike(ones: Sequence[Span], others: Sequence[Span], within_s: float) -> bool:
    """True if both have the same activities, with edges that differ by at most `within_s`."""
    return len(ones) == len(others) and all(
        one.activity == other.activity
        and max(abs(one.start_s - other.start_s), abs(one.end_s - other.end_s)) <= within_s
        for one, other in zip(ones, others, strict=True)
    )


def _set_start(store: Store, recording: int, anchor: Anchor) -> None:
    if store.recordings.anchors(recording):
        log.warning("--start was not used: the recording knows when it began.")
    else:
        store.recordings.add_anchor(recording, anchor)


def _mention_drift(entry: Entry, clock_ratio: float) -> None:
    drift_s = entry.duration_s * (1 - clock_ratio)
    if abs(drift_s) >= 1:
        log.info(
            "%s: by the Uno's clock its sensor %s %.0f s in all. With --start, its clock times "
            "are corrected for that.",
            entry.name,
            "gained" if drift_s > 0 else "lost",
            abs(drift_s),
        )


def _extend_clock(store: Store, target: Entry, source: Entry, clock_ratio: float) -> None:
    """Dates the samples that a card holds from before and after a live log of the same session.

    They are taken to run at the clock ratio measured during the live log.

    clock_ratio: the ratio by the Uno's own clock, used if the log was too short to measure one.
    """
    anchors = store.recordings.anchors(target.id)
    long_enough = target.duration_s >= _SHORTEST_MEASURED_LOG_S
    if source.device is None or not anchors or (clock_ratio == 1 and not long_enough):
        return
    first, last = anchors[0], anchors[-1]
    end_us = max(target.last_us, last.time_us + 1)
    if long_enough:
        clock_ratio = plausible_ratio(
            (last.utc_at(end_us) - first.utc_us) / (end_us - first.time_us)
        )
    if source.first_us < target.first_us:
        start_us = first.utc_us - round((first.time_us - source.first_us) * clock_ratio)
        store.recordings.add_anchor(target.id, Anchor(source.first_us, start_us, clock_ratio))
    if source.last_us > end_us:
        store.recordings.add_anchor(target.id, Anchor(end_us, last.utc_at(end_us), clock_ratio))
