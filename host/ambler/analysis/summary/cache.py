"""Keeps what was read from each file in the user's cache folder, so that a rerun is quick.

An entry is one zip file, which is written whole under another name and then renamed. A run that is
killed, or two runs at once, therefore cannot leave half of one.
"""

import hashlib
import json
import os
import zipfile
from contextlib import suppress
from pathlib import Path

from ambler import locations
from ambler.analysis.summary.parts import Part
from ambler.analysis.summary.reading import Found, Reading, Settings
from ambler.errors import AmblerError
from ambler.files import replacing
from ambler.readers.archive import DAMAGE

MOST_BYTES = 2 * 10**9
_BLOCK_BYTES = 4096  # The least that a file takes on disk.
_INDEX = "index.json"


class CacheEntry:
    """The place of one part in the cache.

    Make it before the part is read. A file that changes meanwhile is then read again next time.
    """

    def __init__(self, part: Part, settings: Settings, fingerprint: str) -> None:
        # New contents or new code replace an entry. Other settings get an entry beside it.
        what = (part.path.absolute(), part.name, settings.model.id, settings.options)
        name = hashlib.sha256(repr((*what, settings.look_ahead)).encode()).hexdigest()[:32]
        self._path = _folder() / f"{name}.zip"
        shared = [bundle.shares_metadata for bundle in part.bundles]
        self._state = repr((fingerprint, shared, [_stamp(file) for file in part.files]))

    def load(self) -> Reading | None:
        """The cached reading. None if there is none, or it is out of date or damaged."""
        try:
            with zipfile.ZipFile(self._path) as archive:
                index = json.loads(archive.read(_INDEX))
                if index["state"] != self._state:
                    return None
                recordings = [
                    Found(**about, content=archive.read(str(number)))
                    for number, about in enumerate(index["recordings"])
                ]
        except (*DAMAGE, KeyError, ValueError):
            return None
        with suppress(OSError):
            os.utime(self._path)  # Entries that are in use are the last to be pruned.
        return Reading(recordings, index["warnings"])

    def save(self, reading: Reading) -> None:
        """Caches a reading. A cache that cannot be written only makes the next run slower."""
        about = [
            {name: value for name, value in vars(each).items() if name != "content"}
            for each in reading.recordings
        ]
        index = {"state": self._state, "recordings": about, "warnings": reading.warnings}
        with (
            suppress(OSError, AmblerError),
            replacing(self._path) as scratch,
            zipfile.ZipFile(scratch, "w") as archive,
        ):
            archive.writestr(_INDEX, json.dumps(index))
            for number, each in enumerate(reading.recordings):
                assert isinstance(each.content, bytes)
                archive.writestr(str(number), each.content)


def prune() -> None:
    """Removes the entries that were used longest ago, until the rest fit in `MOST_BYTES`."""
    entries = []
    for path in _folder().glob("*.zip"):
        with suppress(OSError):  # Another run may be pruning too.
            facts = path.stat()
            entries.append((facts.st_mtime, max(facts.st_size, _BLOCK_BYTES), path))
    kept_bytes = 0
    for _, size, path in sorted(entries, reverse=True):
        kept_bytes += size
        if kept_bytes > MOST_BYTES:
            with suppress(OSError):
                path.unlink()


def _folder() -> Path:
    return locations.cache() / "timelines"


def _stamp(path: Path) -> tuple[object, ...]:
    """What changes when a file does. A copy may keep its size and mtime, but not its ctime."""
    try:
        facts = path.stat()
    except OSError:
        return (path.name,)
    return path.name, facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns
