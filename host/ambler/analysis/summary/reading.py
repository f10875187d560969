"""Reads one part into timelines. This is the task that a process or a cluster's worker runs."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path, PurePosixPath

from ambler.analysis.source_timelines import timelines_of_chunks, timelines_of_source
from ambler.analysis.summary.parts import Part
from ambler.errors import AmblerError, InputError, describe_os_error
from ambler.frames import frames_file
from ambler.model import Model
from ambler.readers import ReadOptions
from ambler.readers.problems import NotARecordingError
from ambler.readers.search import is_container, open_bundles
from ambler.timeline.fingerprint import timeline_fingerprint
from ambler.timeline.packing import packed, unpacked
from ambler.timeline.recording import Timeline

log = logging.getLogger(__name__)

_YEARS_2000_TO_2040_BY_WEEK = range(946_684_800, 2_208_988_800, 7 * 86_400)


@dataclass(frozen=True)
class Settings:
    """All that decides a part's timelines, besides its files and the code."""

    model: Model
    options: ReadOptions
    look_ahead: bool
    workspace: Path

    def fingerprint(self) -> str:
        """Text that differs wherever the same files would be read differently."""
        code = timeline_fingerprint(self.model, "readers", "frames", "storage", "analysis")
        zone = self.options.timezone or _local_zone(time.tzname, time.timezone)
        return repr((code, self.options, self.look_ahead, zone))


@dataclass(frozen=True)
class Found:
    """One recording, whose timelines are unpacked only when they are needed.

    own_name: the wearer's name if the recording states none. Empty for a stored recording.
    content: its packed timeline, or a function that gives its timelines.
    """

    name: str
    wearer: str
    own_name: str
    dated: bool
    content: bytes | Callable[[], list[Timeline]]

    def timelines(self) -> list[Timeline]:
        content = self.content
        timelines = [unpacked(content)] if isinstance(content, bytes) else content()
        return [replace(each, wearer=self.wearer) for each in timelines]


@dataclass(frozen=True)
class Reading:
    """What came of reading a part.

    problem: why it could not be read, or "".
    may_hold_motion: false if the problem is that nothing in it could be acceleration.
    """

    recordings: list[Found] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problem: str = ""
    may_hold_motion: bool = True


def read_part(part: Part, settings: Settings, fingerprint: str) -> Reading:
    """Reads a part. What is wrong with it is returned, not raised, so that it stops no other.

    fingerprint: that of the settings on the computer that asked.
    """
    if settings.fingerprint() != fingerprint:
        raise InputError(
            "A worker has another version of Ambler, or is in another time zone, so its results "
            "would differ. Install the same version on each, and give --timezone."
        )
    try:
        with _collected_warnings() as warnings:
            return Reading(_recordings(part, settings), warnings)
    except AmblerError as error:
        may_hold_motion = not isinstance(error, NotARecordingError)
        return Reading(problem=str(error), may_hold_motion=may_hold_motion)
    except OSError as error:
        return Reading(problem=describe_os_error(error))
    except Exception as error:
        log.debug("%s could not be read", part.place, exc_info=True)
        return Reading(problem=f"{part.path}: reading it failed unexpectedly, with {error!r}.")


def _recordings(part: Part, settings: Settings) -> list[Found]:
    model, options, look_ahead = settings.model, settings.options, settings.look_ahead
    if part.bundles and not frames_file(part.path):
        timelines = [
            timeline
            for each in open_bundles(part.path, part.bundles, options)
            for timeline in timelines_of_chunks(each.chunks(), model, look_ahead=look_ahead)
        ]
        names = [each.name if len(part.bundles) > 1 else part.name for each in timelines]
    else:
        timelines = timelines_of_source(
            part.path, model, options, settings.workspace, look_ahead=look_ahead
        )
        names = [part.name] * len(timelines)
        if is_container(part.path) and not frames_file(part.path):
            names = [str(PurePosixPath(part.name).parent / each.name) for each in timelines]
    if len(timelines) == 1:
        names = [part.name]
        timelines = [replace(timelines[0], name=part.name)] if part.folder else timelines
    return [
        Found(each.name, each.wearer, name, each.dated, packed(each))
        for each, name in zip(timelines, names, strict=True)
    ]


class _WarningList(logging.Handler):
    """Keeps the warnings of the thread that made it. A cluster's worker runs several threads."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.messages.append(record.getMessage())


@contextmanager
def _collected_warnings() -> Iterator[list[str]]:
    handler, package_log = _WarningList(), logging.getLogger("ambler")
    package_log.addHandler(handler)
    try:
        yield handler.messages
    finally:
        package_log.removeHandler(handler)


@cache
def _local_zone(*_name_and_offset: object) -> int:
    """A number that tells this computer's time zone from others, by its offsets from UTC.

    The arguments only renew the cached result if the program changes its zone.
    """
    return hash(tuple(time.localtime(each).tm_gmtoff for each in _YEARS_2000_TO_2040_BY_WEEK))
