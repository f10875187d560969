"""Tells one build of the core from another, so that a cache of its results can be renewed."""

import zlib
from functools import cache
from pathlib import Path

from ambler.core import _tracker


@cache
def tracker_fingerprint() -> int:
    """A checksum of the compiled tracker, which includes the step counter and the fall network."""
    return zlib.crc32(Path(_tracker.__file__).read_bytes())
