"""Keeps parsed data sets as plain arrays, so that each archive is parsed once."""

import hashlib
import json
import logging
import zipfile
from pathlib import Path

import numpy as np

from ambler import locations
from ambler.files import replacing
from ambler.readers.datasets.dataset import DataSet
from ambler.signals.recording import Recording, Span

FORMAT_VERSION = 1
_SIGNALS = ("time", "accel", "gyro", "mag")
_DETAILS = ("wearer", "position", "name", "start_utc")

log = logging.getLogger(__name__)


class Cache:
    """The cached recordings of one copy of a data set, valid until it or its parser changes."""

    def __init__(self, dataset: DataSet, source: Path) -> None:
        source = source.resolve()
        self._file = locations.cache() / "parsed" / f"{dataset.name}-{_digest(str(source))}.npz"
        paths = sorted(source.rglob("*")) if source.is_dir() else [source]
        files = [(str(path), path.stat()) for path in paths if path.is_file()]
        state = [(name, status.st_size, status.st_mtime_ns) for name, status in files]
        self._stamp = _digest([FORMAT_VERSION, dataset.version, state])

    def load(self) -> list[Recording] | None:
        """The cached recordings, or None if the cache is missing, outdated or damaged."""
        try:
            with self._file.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                index = json.loads(arrays["index"].tobytes())
                if index["stamp"] != self._stamp:
                    return None
                return [
                    Recording(
                        **{signal: arrays[f"{number}.{signal}"] for signal in entry["signals"]},
                        **entry["details"],
                        labels=tuple(Span(*span) for span in entry["labels"]),
                    )
                    for number, entry in enumerate(index["recordings"])
                ]
        except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile):
            return None

    def save(self, recordings: list[Recording]) -> None:
        """Caches the recordings. A cache that cannot be written only causes a warning."""
        arrays, entries = {}, []
        for number, recording in enumerate(recordings):
            signals = [signal for signal in _SIGNALS if getattr(recording, signal) is not None]
            arrays.update({f"{number}.{signal}": getattr(recording, signal) for signal in signals})
            details = {detail: getattr(recording, detail) for detail in _DETAILS}
            labels = [(span.start_s, span.end_s, span.activity) for span in recording.labels]
            entries.append({"signals": signals, "details": details, "labels": labels})
        index = json.dumps({"stamp": self._stamp, "recordings": entries}).encode()
        try:
            with replacing(self._file) as scratch:
                np.savez(scratch, index=np.frombuffer(index, np.uint8), **arrays)
        except OSError as error:
            log.warning("%s: cannot cache (%s). Set AMBLER_CACHE.", self._file, error.strerror)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]
