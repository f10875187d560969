"""Devices as the store knows them, whichever process is logging."""

import time
from contextlib import suppress

import numpy as np

from ambler.dashboard.watching.snapshot import (
    CurrentPrediction,
    CurrentTally,
    LastGesture,
    Position,
    Sender,
    Snapshot,
)
from ambler.errors import InputError
from ambler.storage.store import Entry, LiveDevice, Store, overview
from ambler.storage.store.chunks import SECOND_US
from ambler.timeline.recording import FULL_CONFIDENCE

# A device that falls silent stays listed for a while, so that its loss is noticed.
LISTED_S = 120.0
_DRAWN_HZ = 100  # A faster phone is thinned for drawing.


def heard(store: Store) -> list[LiveDevice]:
    """The devices that were heard lately: first those still sending, and of them the newest."""
    listed = store.devices.live(LISTED_S)
    return sorted(listed, key=lambda device: (not device.online, -(device.recording or 0)))


def recording_of(store: Store, device: LiveDevice) -> Entry | None:
    """The recording that a device is filling. None if it has none yet, or that was deleted."""
    with suppress(InputError):
        return store.recordings.get(device.recording or 0)
    return None


def sender(store: Store, device: LiveDevice) -> Sender:
    entry = recording_of(store, device)
    facts = [device.route, device.sensor]
    if device.card:
        facts.append(f"card {device.card}")
    if device.wifi:
        facts.append(f"Wi-Fi {device.wifi}")
    if device.private:
        facts.append("private mode")
    if device.tracker:
        facts.append("tracker mode")
    if not device.accepted:
        command = f"host devices --accept {device.name}"
        facts.append(f"not recorded until you accept it here, or run: {command}")
    facts.append(device.trouble)
    return Sender(
        key=device.name,
        name=f"{'Phone' if device.phone else 'Shield'} {device.name}",
        note=" · ".join(filter(None, facts)),
        rate_hz=device.rate_hz,
        samples=device.samples,
        lost=device.lost,
        online=device.online,
        phone=device.phone,
        accepted=device.accepted,
        obstacle=_obstacle(device),
        wearer=entry.wearer if entry else "",
        position=entry.position if entry else "",
        stopped=device.stopped_utc is not None,
    )


def _obstacle(device: LiveDevice) -> str:
    """Why a device's samples cannot be labelled now. Empty if they can."""
    if device.stopped_utc is not None:
        return "Logging was stopped. Connect the device again, or choose another."
    if not device.accepted:
        return "Accept this device first."
    if not device.online:
        return "The device has gone quiet. Start it again, or choose another."
    if device.private or device.tracker:
        mode = "private" if device.private else "tracker"
        return f"In {mode} mode a device sends no samples to label."
    if not device.recording or device.origin_utc is None:
        return device.trouble or "Waiting for the first samples."
    return ""


def snapshot(store: Store, device: LiveDevice, position: Position) -> Snapshot:
    current = device.activity and device.online
    prediction = CurrentPrediction(device.activity, device.confidence) if current else None
    stream = f"{device.name}/{device.recording}"
    tally = None
    if device.steps is not None or device.falls is not None:
        cadence = device.steps_a_minute if device.online else 0
        tally = CurrentTally(device.steps, cadence, device.falls, device.alarm)
    if entry := recording_of(store, device):
        after_s = position.wants_after_s(stream, entry.duration_s)
        times_us, values = store.signals.rows(entry, *entry.range_us(after_s, None))
        step = max(round(entry.rate_hz / _DRAWN_HZ), 1)
        newest_kept = slice((len(times_us) - 1) % step, None, step)
        tail = overview.of_samples(entry, times_us[newest_kept], values[newest_kept])
        gyro, quaternion = tail.low.get("gyro"), tail.low.get("quaternion")
        accel, gesture = tail.low["accel"], _last_gesture(store, device, entry)
        return Snapshot(stream, prediction, tail.time, accel, gyro, quaternion, tally, gesture)
    return Snapshot(stream, prediction, np.empty(0), np.empty((0, 3)), tally=tally)


def _last_gesture(store: Store, device: LiveDevice, entry: Entry) -> LastGesture | None:
    gesture = store.events.last_gesture(entry.id)
    if gesture is None or device.origin_utc is None:
        return None
    ago_s = max(time.time() - device.origin_utc - gesture.time_us / SECOND_US, 0)
    confidence = gesture.confidence / FULL_CONFIDENCE
    return LastGesture(gesture.name, confidence, entry.to_s(gesture.time_us), ago_s)
