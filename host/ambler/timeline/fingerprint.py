"""Tells one version of the code that makes timelines from another, so that caches are renewed."""

import zlib
from functools import cache
from pathlib import Path

from ambler.core.fingerprint import tracker_fingerprint
from ambler.model import Model

_PACKAGE = Path(__file__).parents[1]


def timeline_fingerprint(model: Model | None, *folders: str) -> str:
    """Text that changes with the model, the core, and the code and constants of `timeline/`.

    folders: other parts of the package whose code decides the timeline, like "readers".
    """
    of_model = model and (model.id, zlib.crc32(repr(sorted(model.tree.items())).encode()))
    of_code = [checksum(_PACKAGE / name) for name in ("timeline", "signals", *folders)]
    return repr((tracker_fingerprint(), of_code, of_model))


@cache
def checksum(folder: Path) -> int:
    """A checksum of the files under a folder, apart from Python's compiled ones."""
    total = 0
    for path in sorted(folder.rglob("*"), key=Path.as_posix):
        if path.is_file() and path.parent.name != "__pycache__":
            # Git may change the line endings on Windows, and the code is still the same.
            total = zlib.crc32(path.read_bytes().replace(b"\r\n", b"\n"), total)
    return total
