"""Writes recordings as line protocol. Users' text goes into string fields, never into tags."""

from collections.abc import Iterator, Sequence

import numpy as np

from ambler.core.events import Kind
from ambler.signals.recording import Span
from ambler.storage.influx.servers import quoted
from ambler.storage.store import Entry
from ambler.storage.store.chunks import Times, Values
from ambler.storage.store.clock import Anchor, to_utc_us
from ambler.storage.store.events import FULL_CONFIDENCE
from ambler.storage.store.outbox import Parcel

SCHEMA_VERSION = 1

SAMPLES = "ambler_samples"
ORIENTATION = "ambler_orientation"
ACTIVITIES = "ambler_activities"
MARKS = "ambler_marks"
EVENTS = "ambler_events"
GESTURES = "ambler_gestures"
LABELS = "ambler_labels"
RECORDINGS = "ambler_recordings"
PROBES = "ambler_probes"
# Workspaces that hold the same recording share all but its labels and its description.
SHARED = SAMPLES, ORIENTATION, ACTIVITIES, MARKS, EVENTS, GESTURES
OF_A_WORKSPACE = LABELS, RECORDINGS

FIELDS = {"accel": ("ax", "ay", "az"), "gyro": ("gx", "gy", "gz"), "mag": ("mx", "my", "mz")}


def of_parcel(parcel: Parcel) -> Iterator[str]:
    """The lines for a parcel's samples, predictions, marks, events and gestures."""
    entry, anchors, tags = parcel.entry, parcel.anchors, _tags(parcel.entry)
    for times_us, values in parcel.samples:
        yield from _of_samples(entry, times_us, values, _stamps_ns(anchors, times_us))
    stamps = _stamps_ns(anchors, [each.end_us for each in parcel.predictions])
    for each, stamp in zip(parcel.predictions, stamps, strict=True):
        confidence = each.confidence / FULL_CONFIDENCE
        fields = f"activity={_text(each.activity)},confidence={confidence:.3f}"
        yield f"{ACTIVITIES},{tags} {fields} {stamp}"
    for time_us, stamp in zip(parcel.marks_us, _stamps_ns(anchors, parcel.marks_us), strict=True):
        yield f"{MARKS},{tags} clock_us={time_us}i {stamp}"
    counted = [each for each in parcel.counted if each.number]
    stamps = _stamps_ns(anchors, [each.time_us for each in counted])
    for (kind, number, _, timed), stamp in zip(counted, stamps, strict=True):
        fields = f"total={number}i,timed={str(bool(timed)).lower()}"
        yield f"{EVENTS},kind={Kind(kind).name.lower()},{tags} {fields} {stamp}"
    stamps = _stamps_ns(anchors, [each.time_us for each in parcel.gestures])
    for gesture, stamp in zip(parcel.gestures, stamps, strict=True):
        confidence = gesture.confidence / FULL_CONFIDENCE
        fields = f"gesture={_text(gesture.name)},confidence={confidence:.3f}"
        yield f"{GESTURES},{tags} {fields} {stamp}"


def of_description(
    entry: Entry, spans: Sequence[Span], anchors: Sequence[Anchor], workspace: str, dated: bool
) -> Iterator[str]:
    """The lines for a recording's labels and description.

    Both carry the revision, so that a reader can ignore old labels that could not be deleted.
    """
    tags, revision = f"{_tags(entry)},workspace={workspace}", f"revision={entry.revision}i"
    for span in spans:
        start_us, end_us = entry.to_us(span.start_s), entry.to_us(span.end_s)
        start_ns, end_ns = _stamps_ns(anchors, [start_us, end_us])
        yield (
            f"{LABELS},{tags} activity={_text(span.activity)},start_us={start_us}i,"
            f"end_us={end_us}i,end_utc_ms={end_ns // 1_000_000}i,{revision} {start_ns}"
        )
    yield (
        f"{RECORDINGS},{tags} title={_text(entry.name)},wearer={_text(entry.wearer)},"
        f"position={_text(entry.position)},dated={str(dated).lower()},first_us={entry.first_us}i,"
        f"schema_version={SCHEMA_VERSION}i,{revision} {_stamps_ns(anchors, [entry.first_us])[0]}"
    )


def _of_samples(entry: Entry, times_us: Times, values: Values, stamps: list[int]) -> Iterator[str]:
    tags, signals = _tags(entry), entry.layout.in_units(values)
    quaternions = signals.pop("quaternion", None)
    # Acceleration keeps every digit, so that training on what is read back gives the same model.
    fields = ",".join(
        f"{field}={'%r' if sensor == 'accel' else '%.7g'}"
        for sensor in signals
        for field in FIELDS[sensor]
    )
    line = f"{SAMPLES},{tags} {fields},clock_us=%di %d"
    rows = np.nan_to_num(np.hstack(list(signals.values()))).tolist()
    for row, time_us, stamp in zip(rows, times_us.tolist(), stamps, strict=True):
        yield line % (*row, time_us, stamp)
    if quaternions is not None:
        line = f"{ORIENTATION},{tags} qw=%.5f,qx=%.5f,qy=%.5f,qz=%.5f %d"
        for row, stamp in zip(quaternions.tolist(), stamps, strict=True):
            yield line % (*row, stamp)


def _tags(entry: Entry) -> str:
    device = "" if entry.device is None else f"device={entry.device:08x},"
    return f"{device}recording={entry.key}"


def _text(text: str) -> str:
    return quoted(" ".join(text.splitlines()), '"')


def _stamps_ns(anchors: Sequence[Anchor], times_us: Times | list[int]) -> list[int]:
    if not len(times_us):
        return []
    return [utc_us * 1000 for utc_us in to_utc_us(anchors, np.asarray(times_us)).tolist()]
