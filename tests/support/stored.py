"""Puts synthetic signals straight into a store."""

import uuid

import numpy as np

from ambler.storage.store.clock import Anchor


def store_recording(store, recording):
    """Stores a recording and returns its id. Its times count from the recording's own zero."""
    stored = store.recordings.add(
        uuid.uuid4().hex,
        recording.name,
        ("accel",) if recording.gyro is None else ("accel", "gyro"),
        1e6 / recording.rate_hz,
        wearer=recording.wearer,
    ).id
    values = np.hstack([each for each in (recording.accel, recording.gyro) if each is not None])
    times_us = np.rint(recording.time * 1e6).astype(np.int64)
    store.signals.add(store.recordings.get(stored), times_us, values)
    if recording.start_utc is not None:
        store.recordings.add_anchor(stored, Anchor(0, round(recording.start_utc * 1e6), 1.0))
    store.labels.paint(stored, *recording.labels)
    return stored
