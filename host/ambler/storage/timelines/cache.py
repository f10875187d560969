"""Keeps each recording's timelines in the store, until the recording, model or code changes.

A recording has several kinds, such as the device's and the one that looks ahead. They share one
row of the store, as a zip archive. Each member's comment is the state that it was made from.
"""

import io
import threading
import zipfile
from collections.abc import Callable
from contextlib import suppress

from ambler.model import Model
from ambler.storage.store import Entry, Store, StoreError
from ambler.timeline.fingerprint import timeline_fingerprint
from ambler.timeline.packing import packed, unpacked
from ambler.timeline.recording import Timeline

_LAYOUT = "timelines"  # A row in any other layout is another release's, and is replaced.
_TOLERATED_GROWTH = 1.02
# Threads that want the same timeline share a lock, so that only one of them computes it.
_LOCKS = [threading.Lock() for _ in range(64)]


def cached(
    store: Store,
    entry: Entry,
    model: Model,
    kind: str,
    compute: Callable[[], Timeline],
    *,
    may_lag: bool = False,
) -> Timeline:
    """The cached timeline if it is up to date. Otherwise it is computed, and cached."""
    code = timeline_fingerprint(model if entry.samples else None, "storage/timelines")
    origin = f"{code} {entry.first_us} ".encode()
    state = origin + repr((entry.last_us, entry.samples, *store.events.extent(entry.id))).encode()
    with _LOCKS[hash((entry.id, kind)) % len(_LOCKS)]:
        cached_state, data = _members(store, entry).get(kind, (b"", b""))
        if cached_state == state:
            return unpacked(data)
        if may_lag and cached_state.startswith(origin):
            timeline = unpacked(data)
            if entry.duration_s <= timeline.extent_s[1] * _TOLERATED_GROWTH:
                return timeline
        timeline = compute()
        # The row is read again, since another kind may have been cached meanwhile.
        members = _members(store, entry) | {kind: (state, packed(timeline))}
        with suppress(StoreError):  # A store that cannot be written is merely slower.
            store.events.cache_timeline(entry.id, _LAYOUT, _zipped(members))
        return timeline


def _members(store: Store, entry: Entry) -> dict[str, tuple[bytes, bytes]]:
    """The state and the bytes of each timeline that is cached for a recording, by its kind."""
    layout, data = store.events.cached_timeline(entry.id) or ("", b"")
    if layout != _LAYOUT:
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {each.filename: (each.comment, archive.read(each)) for each in archive.infolist()}


def _zipped(members: dict[str, tuple[bytes, bytes]]) -> bytes:
    row = io.BytesIO()
    with zipfile.ZipFile(row, "w") as archive:
        for name, (state, data) in members.items():
            member = zipfile.ZipInfo(name)
            member.comment = state
            archive.writestr(member, data)
    return row.getvalue()
