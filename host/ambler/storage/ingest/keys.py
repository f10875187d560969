"""Devices' secret keys: a file each, apart from the store, which people copy and share."""

import hashlib
import logging
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ambler import locations
from ambler.files import replacing
from ambler.frames.seals import KEY_BYTES
from ambler.storage.ingest.guards import Newest
from ambler.storage.ingest.intake import Intake
from ambler.storage.store import Store

log = logging.getLogger(__name__)


class Keys:
    def __init__(self, workspace: str | Path | None) -> None:
        self.folder = locations.workspace(workspace) / "keys"
        self._stamp: object = None
        self._keys: dict[int, bytes] = {}

    def path(self, device: int) -> Path:
        return self.folder / f"{device:08x}.key"

    def all(self) -> dict[int, bytes]:
        """Read again only when the folder has changed, which makes this a new dictionary."""
        stamp = self.folder.stat().st_mtime_ns if self.folder.is_dir() else None
        if stamp != self._stamp:
            named = (
                each for each in self.folder.glob("*.key") if re.fullmatch("[0-9a-f]{8}", each.stem)
            )
            self._stamp, self._keys = stamp, {int(each.stem, 16): _read(each) for each in named}
        return self._keys

    @contextmanager
    def issuing(self, device: int) -> Iterator[bytes]:
        """A new key, which is on disk before the block and replaces the old one after it."""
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
        self._ids: dict[int, str] = {}
        self.refresh()

    def refresh(self) -> None:
        if (keys := self._keys.all()) is self._on_disk:
            return
        self._on_disk, known = keys, self._store.devices.signers()
        ids = {device: hashlib.sha256(key).hexdigest()[:16] for device, key in keys.items()}
        # A device that has signed stays closed to unsigned frames even if its file is lost.
        lost = {device: secrets.token_bytes(KEY_BYTES) for device in known if device not in keys}
        with self._intake.lock:
            for device in [each for each in ids if ids[each] != self._ids.get(each)]:
                self._intake.newest.pop(device, None)
                if device in known and known[device][0] == ids[device]:
                    self._intake.newest[device] = Newest(*known[device][1:])
            self._intake.keys, self._ids = keys | lost, ids

    def note(self, devices: Iterable[int]) -> None:
        with self._intake.lock:
            rows = [
                (device, self._ids[device], newest.session, newest.sequence, newest.sample)
                for device in devices
                if device in self._ids and (newest := self._intake.newest.get(device))
            ]
        self._store.devices.note_signers(rows)


def _read(path: Path) -> bytes:
    """A file that cannot be read must not open the door, so it gives a key that nobody has."""
    try:
        if len(key := bytes.fromhex(path.read_text("utf-8-sig"))) == KEY_BYTES:
            return key
    except (OSError, ValueError):
        pass
    log.warning("%s: not a key. `host configure --wifi` gives the device a new one.", path)
    return secrets.token_bytes(KEY_BYTES)
