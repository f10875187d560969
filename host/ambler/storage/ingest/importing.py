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
from ambler.signals.spans import clip, shift
from ambler.storage.classes import Classes
from ambler.storage.ingest.naming import KnownModels
from ambler.storage.ingest.originals import Originals
from ambler.storage.ingest.parts import Share, shares_of
from ambler.storage.ingest.session import parts_for
from ambler.storage.ingest.staging import StagingNotes, stage_frames, stage_table
from ambler.storage.store import Entry, Label, Store
from ambler.storage.store.catalogue import EARLIEST_US, LATEST_US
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
    model: the model that the device ran, to name its findings, if the workspace does not keep it.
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
                models = KnownModels(model, workspace)
                with Store(workspace, create=False) as store:
                    measured, unreadable = stage_frames(
                        scratch, frames, options, models, store, notes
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
            for source in staged:
                shares, first_us = _find_targets(scratch, source, store, originals)
                clock_ratio = clock_ratios.get(source.id, 1.0)
                for share in shares:
                    recording = share.entry.id
                    _extend_clock(store, share, source, clock_ratio)
                    _copy_into_store(scratch, source, store, share, first_us)
                    # One flag cannot be right for all the wearers of a session.
                    _describe(store, share.entry, source, options, may_replace=len(shares) == 1)
                    if not _copy_labels(scratch, source, store, recording, first_us, options):
                        notes.from_names.pop(source.name, None)
                    if start_utc is not None:
                        start = Anchor(first_us, round(start_utc * SECOND_US), clock_ratio)
                        _set_start(store, recording, start)
                    elif not store.recordings.anchors(recording):
                        _mention_drift(source, clock_ratio)
                    originals.note(store.recordings.get(recording))
                    ids.append(recording)
            if name:
                for number, recording in enumerate(ids, 1):
                    own_name = name if len(ids) == 1 else f"{name}/{number}"
                    store.recordings.describe(recording, name=own_name)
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
    scratch: Store, source: Entry, store: Store, share: Share, first_us: int
) -> None:
    """Adds a share of a staged recording's samples, events and dates to the share's recording.

    first_us: the time of the source's first sample on that recording's clock.
    """
    target = share.entry
    if source.device is not None or not target.samples:
        for block in scratch.signals.blocks(source):
            store.signals.add(target, *share.samples(block), compress=True)
        predictions = scratch.events.predictions(source.id, EARLIEST_US, LATEST_US)
        counted = scratch.events.counted(source.id)
        events = store.events
        events.add_predictions(target.id, [e for e in predictions if share.holds_window(e.end_us)])
        events.add_marks(target.id, filter(share.holds, scratch.events.marks_us(source.id)))
        events.add_counted(target.id, [each for each in counted if share.holds(each.time_us)])
        gestures = scratch.events.gestures(source.id)
        events.add_gestures(target.id, [each for each in gestures if share.holds(each.time_us)])
    if target.start_utc is None:
        for anchor in scratch.recordings.anchors(source.id):
            time_us = anchor.time_us + first_us - source.first_us
            store.recordings.add_anchor(target.id, anchor._replace(time_us=time_us))


def _describe(
    store: Store, target: Entry, source: Entry, options: ReadOptions, *, may_replace: bool
) -> None:
    """Sets a recording's wearer and position, and warns if the store said otherwise before.

    The store wins over the file. The options win over the store, if they `may_replace` it.
    """
    chosen = {}
    for field in ("wearer", "position"):
        stored, of_file = getattr(target, field), getattr(source, field)
        given = checked_text(field, getattr(options, field) or "") if may_replace else ""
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
    store.recordings.describe(target.id, **chosen)


def _find_targets(
    scratch: Store, source: Entry, store: Store, originals: Originals
) -> tuple[list[Share], int]:
    """The stored recordings that a staged one belongs to. If there are none, one is added.

    There are several only for a session that has had several wearers or positions. Also returns
    the time of the staged recording's first sample on their clock.
    """
    if source.device is not None and source.session is not None:
        blocks = partial(scratch.signals.blocks, source)
        parts = parts_for(store, source.device, source.session, blocks)
        return shares_of(store, parts, source.first_us, source.last_us), source.first_us
    if known := store.recordings.with_key(source.key):
        return [Share(known)], source.first_us
    if original := originals.find(scratch, source):
        entry, first_us = original
        return [Share(entry)], first_us
    added = store.recordings.add(
        source.key, source.name, source.sensors, SECOND_US / source.rate_hz
    )
    return [Share(added)], source.first_us


def _copy_labels(
    scratch: Store, source: Entry, store: Store, recording: int, first_us: int, options: ReadOptions
) -> bool:
    """Gives a recording the labels of a staged one that lie within it. False if they are refused.

    Labels that are stored already may have been edited since an earlier import, so they are kept
    unless the options give a label file or an activity.
    """
    target = store.recordings.get(recording)
    shifted = shift(scratch.labels.spans(source.id), target.to_s(first_us))
    rounded = [Span(round(e.start_s, 6), round(e.end_s, 6), e.activity) for e in shifted]
    spans = clip(rounded, 0.0, round(target.duration_s, 6))
    if not spans:
        return True
    labels, revision = store.labels.get(target.id)
    if not labels:
        fresh = [Label(span.start_s, span.end_s, span.activity) for span in spans]
        store.labels.replace(target.id, fresh, revision)
    elif options.labels or options.activity:
        store.labels.paint(target.id, *spans)
    # A label column moves each edge to the next sample, so edges may differ by one period.
    elif not _alike(spans, store.labels.spans(target.id), 1.001 / target.rate_hz):
        log.warning(
            "%s: the stored labels differ from the file's, and were kept. "
            "--labels or --activity overrides them.",
            target.name,
        )
        return False
    return True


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


def _extend_clock(store: Store, share: Share, source: Entry, clock_ratio: float) -> None:
    """Dates the samples that a card holds from before and after a live log of the same session.

    They are taken to run at the clock ratio measured during the live log.

    clock_ratio: the ratio by the Uno's own clock, used if the log was too short to measure one.
    """
    target = share.entry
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
    first_us = max(source.first_us, share.from_us)
    if first_us < target.first_us:
        start_us = first.utc_us - round((first.time_us - first_us) * clock_ratio)
        store.recordings.add_anchor(target.id, Anchor(first_us, start_us, clock_ratio))
    if source.last_us > end_us:
        store.recordings.add_anchor(target.id, Anchor(end_us, last.utc_at(end_us), clock_ratio))
