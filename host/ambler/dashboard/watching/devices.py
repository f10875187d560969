"""Devices as the store knows them, whichever process is logging."""

import time
from contextlib import suppress

import numpy as np

from ambler.dashboard.watching.snapshot import TAIL_S, CurrentPrediction, Position, Sender, Snapshot
from ambler.errors import InputError
from ambler.frames import RATE_HZ
from ambler.storage.store import LiveDevice, Store
from ambler.storage.store.devices import LIVE_S

# A device that falls silent stays listed for a while, so that its loss is noticed.
LISTED_S = 120.0


def heard(store: Store) -> list[LiveDevice]:
    """Those that are sending come first."""
    return sorted(store.devices.live(LISTED_S), key=lambda device: not _is_online(device))


def sender(device: LiveDevice) -> Sender:
    facts = [
        device.route,
        device.sensor,
        device.card and f"card {device.card}",
        device.wifi and f"Wi-Fi {device.wifi}",
        "private mode" if device.private else "",
        ""
        if device.accepted
        else f"not recorded until you run: host devices --accept {device.name}",
    ]
    return Sender(
        key=device.name,
        name=f"Shield {device.name}",
        note=" · ".join(filter(None, facts)),
        rate_hz=device.rate_hz,
        samples=device.samples,
        lost=device.lost,
        online=_is_online(device),
    )


def snapshot(store: Store, device: LiveDevice, position: Position) -> Snapshot:
    current = device.activity and _is_online(device)
    prediction = CurrentPrediction(device.activity, device.confidence) if current else None
    stream = f"{device.name}/{device.recording}"
    with suppress(InputError):  # It has no recording yet, or that has been deleted.
        entry = store.recordings.get(device.recording or 0)
        after_s = position.wants_after_s(stream, entry.duration_s)
        tail = store.signals.overview(
            entry.id, after_s, entry.duration_s, points=round(2 * TAIL_S * RATE_HZ)
        )
        accel, gyro, quaternion = (tail.low[name] for name in ("accel", "gyro", "quaternion"))
        return Snapshot(stream, prediction, tail.time, accel, gyro, quaternion)
    return Snapshot(stream, prediction, np.empty(0), np.empty((0, 3)))


def _is_online(device: LiveDevice) -> bool:
    return time.time() - device.seen_utc < LIVE_S
