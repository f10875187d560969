"""Devices' secret keys. Each has a file outside the store, because people share stores."""

import hashlib
import logging
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ambler import locations
from ambler.files import replacing
from ambler.frames.seals import KEY_BYTES
from ambler.storage.ingest.guards import ReplayWindow
from ambler.storage.ingest.intake import Intake
from ambler.storage.store import Store

log = logging.getLogger(__name__)


class Keys:
    """The folder of key files in a workspace."""

    def __init__(self, workspace: str | Path | None) -> None:
        self.folder = locations.workspace(workspace) / "keys"
        self._modified_ns: int | None = None
        self._keys: dict[int, bytes] = {}

    def path(self, device: int) -> Path:
        return self.folder / f"{device:08x}.key"

    def all(self) -> dict[int, bytes]:
        """Each device's key. The same dictionary is returned until the folder changes."""
        modified_ns = self.folder.stat().st_mtime_ns if self.folder.is_dir() else None
        if modified_ns != self._modified_ns:
            self._keys = {
                int(path.stem, 16): _read(path)
                for path in self.folder.glob("*.key")
                if re.fullmatch("[0-9a-f]{8}", path.stem)
            }
            self._modified_ns = modified_ns
        return self._keys

    @contextmanager
    def issuing(self, device: int) -> Iterator[bytes]:
        """Makes a new key for a device, for the `with` block to send to it.

        The key is on disk before the block begins, and replaces the old one only if it succeeds.
        """
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        (self.folder / ".gitignore").write_text("*\n")
        key = secrets.token_bytes(KEY_BYTES)
        with replacing(self.path(device)) as scratch:
            scratch.touch(0o600)
            scratch.write_text(f"{key.hex()}\n")
            yield key


class Signers:
    """Keeps an intake's keys up to date, and its guard against replays across restarts."""

    def __init__(self, keys: Keys, store: Store, intake: Intake) -> None:
        self._keys, self._store, self._intake = keys, store, intake
        self._on_disk: dict[int, bytes] | None = None
        self._key_ids: dict[int, str] = {}
        self.refresh()

    def refresh(self) -> None:
        """Gives the intake the keys on disk, if they have changed."""
        keys = self._keys.all()
        if keys is self._on_disk:
            return
        self._on_disk = keys
        stored = self._store.devices.signers()
        key_ids = {device: hashlib.sha256(key).hexdigest()[:16] for device, key in keys.items()}
        # A device that has signed stays closed to unsigned frames even if its file is lost.
        lost = {device: secrets.token_bytes(KEY_BYTES) for device in stored if device not in keys}
        windows = self._intake.replay_windows
        with self._intake.lock:
            for device, key_id in key_ids.items():
                if key_id == self._key_ids.get(device):
                    continue
                windows.pop(device, None)
                if device in stored:
                    stored_key_id, session, sequence, sample = stored[device]
                    if stored_key_id == key_id:
                        windows[device] = ReplayWindow(session, sequence, sample)
            self._intake.keys = keys | lost
            self._key_ids = key_ids

    def note(self, devices: Iterable[int]) -> None:
        """Stores the counters of these devices' newest signed frames, for the next logger."""
        rows = []
        with self._intake.lock:
            for device in devices:
                window = self._intake.replay_windows.get(device)
                if window and device in self._key_ids:
                    key_id = self._key_ids[device]
                    rows.append((device, key_id, window.session, window.sequence, window.sample))
        self._store.devices.note_signers(rows)


def _read(path: Path) -> bytes:
    """The key in a file. A damaged file gives a random key, so that no frame is trusted."""
    with suppress(OSError, ValueError):
        key = bytes.fromhex(path.read_text("utf-8-sig"))
        if len(key) == KEY_BYTES:
            return key
    log.warning("%s: not a key. `host configure --wifi` gives the device a new one.", path)
    return secrets.token_bytes(KEY_BYTES)
