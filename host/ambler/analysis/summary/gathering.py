"""Finds the recordings of a summary: in the store, in memory, or in files, reading what changed."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ambler.analysis.source_timelines import timelines_of_chunks, timelines_of_source
from ambler.analysis.summary import cache
from ambler.analysis.summary.parts import Part, parts_of
from ambler.analysis.summary.reading import Found, Reading, Settings, read_part
from ambler.analysis.summary.spool import Spool
from ambler.analysis.summary.strays import is_stray
from ambler.errors import InputError
from ambler.parallel import run_tasks
from ambler.readers.datasets import DEFAULT
from ambler.signals.recording import Recording
from ambler.sources import names_a_data_set
from ambler.storage import lookup
from ambler.storage.store import Entry, Store
from ambler.storage.timelines.covering import covering_timelines, entries_in
from ambler.timeline.periods import Period
from ambler.timeline.recording import Timeline

log = logging.getLogger(__name__)

_WORTH_PROCESSES_BYTES = 50_000_000  # Less than this is read sooner than processes can start.
_MOST_PROBLEMS_SHOWN = 5


@dataclass(frozen=True)
class BrokenFile:
    """A file that could not be read, and why."""

    file: str
    problem: str


@dataclass
class Gathered:
    """The recordings that were found, each with its wearer's name settled.

    warnings: what the readers warned of, for each wearer.
    passed_over: the files of a folder that are no recordings.
    stated_wearers: the wearers' names as the recordings give them, with "" for none.
    """

    recordings: list[Found] = field(default_factory=list)
    warnings: dict[str, list[str]] = field(default_factory=dict)
    broken: list[BrokenFile] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    stated_wearers: set[str] = field(default_factory=set)


def from_store(settings: Settings, period: Period | None) -> Gathered:
    """The stored recordings that may reach into a period, and those that have no date."""
    wearer = settings.options.wearer
    with Store(settings.workspace, create=False) as store:
        entries = store.recordings.all()
        if wearer is not None:
            wearers = ", ".join(sorted({repr(each.wearer) for each in entries})) or "none"
            if not (entries := [each for each in entries if each.wearer == wearer]):
                raise InputError(f"--wearer {wearer}: the store's wearers are {wearers}.")
        wanted = entries_in(period, store, entries)
        found = [_stored(store, entry, settings) for entry in wanted]
    # Undated recordings lie in no period. They are only named, and so need no timelines.
    undated = [each for each in entries if period and each.start_utc is None]
    found += [Found(each.name, each.wearer, "", False, list) for each in undated]
    return Gathered(found, stated_wearers={each.wearer for each in found})


def from_sources(
    sources: Sequence[str | Path | Recording],
    settings: Settings,
    jobs: int | None,
    scheduler: str | None,
    spool: Spool,
) -> Gathered:
    """The recordings of every SOURCE. It is an error only if nothing at all can be read."""
    gathered = Gathered()
    parts: dict[Path, Part] = {}
    readings: list[tuple[str, Reading]] = []
    for number, source in enumerate(dict.fromkeys(sources), 1):
        if isinstance(source, Recording):
            name = source.name or f"recording {number}"
            recording = replace(source, name=name, wearer=settings.options.wearer or source.wearer)
            timelines = timelines_of_chunks(
                [recording], settings.model, look_ahead=settings.look_ahead
            )
            readings.append((f"recording {number}", _unpacked_reading(timelines)))
        elif _is_on_disk(source, settings.workspace):
            try:
                for part in parts_of(Path(source), settings.options):
                    parts.setdefault(part.path.resolve(), part)
            except InputError as error:
                gathered.broken.append(BrokenFile(str(source), str(error)))
        else:
            readings.append((str(source), _read_here(source, settings)))

    of_parts = _read_parts(list(parts.values()), settings, jobs, scheduler, spool)
    suffixes = {part.path.suffix.lower() for part, reading in of_parts if not reading.problem}
    for part, reading in of_parts:
        motion = reading.may_hold_motion
        if not reading.problem:
            readings.append((part.place, reading))
        elif part.folder and is_stray(part.path, may_hold_motion=motion, suffixes=suffixes):
            gathered.passed_over.append(reading.problem)
        else:
            gathered.broken.append(BrokenFile(part.place, reading.problem))
    if not readings:
        raise _nothing_read([each.problem for each in gathered.broken] or gathered.passed_over)
    for problem in gathered.passed_over:
        log.warning("passed over %s", problem.partition(". ")[0])
    for each in gathered.broken:
        log.error("error: %s", each.problem)
    _name_wearers(readings, gathered)
    return gathered


def _is_on_disk(source: str | Path, workspace: Path) -> bool:
    """Whether a SOURCE is a file or a folder. A pipe is neither, since it can be read only once."""
    if source == DEFAULT or names_a_data_set(source, workspace):
        return False
    return Path(source).is_file() or Path(source).is_dir()


def _read_here(source: str | Path, settings: Settings) -> Reading:
    """Reads a stored recording, a named data set, a URL or a pipe."""
    model, options, workspace = settings.model, settings.options, settings.workspace
    if lookup.is_held(source, workspace):
        with Store(workspace, create=False) as store:
            store.recordings.warn_if_ambiguous(str(source))
            entries = store.recordings.matching(str(source))
            return Reading([_stored(store, entry, settings) for entry in entries])
    return _unpacked_reading(
        timelines_of_source(source, model, options, workspace, look_ahead=settings.look_ahead)
    )


def _stored(store: Store, entry: Entry, settings: Settings) -> Found:
    timelines = covering_timelines(store, entry, settings.model, look_ahead=settings.look_ahead)
    wearer = settings.options.wearer or entry.wearer
    return Found(entry.name, wearer, "", timelines[0].dated, timelines.copy)


def _unpacked_reading(timelines: Sequence[Timeline]) -> Reading:
    return Reading(
        [Found(each.name, each.wearer, each.name, each.dated, [each].copy) for each in timelines]
    )


def _read_parts(
    parts: Sequence[Part], settings: Settings, jobs: int | None, scheduler: str | None, spool: Spool
) -> list[tuple[Part, Reading]]:
    """Each part with its reading, which comes from the cache if nothing has changed."""
    if not parts:
        return []
    fingerprint = settings.fingerprint()
    entries = [cache.CacheEntry(part, settings, fingerprint) for part in parts]
    readings = {}
    for number, entry in enumerate(entries):
        if cached := entry.load():
            _log_warnings(parts[number], cached)
            readings[number] = spool.put(cached)
    unread = [number for number in range(len(parts)) if number not in readings]
    if readings and len(parts) > 1:
        log.info("%d of %d files are unchanged, and are not read again", len(readings), len(parts))

    finished = _run([parts[number] for number in unread], settings, fingerprint, jobs, scheduler)
    for done, (index, reading) in enumerate(finished, 1):
        number = unread[index]
        if not reading.problem:  # A failure may be the disk's or the network's, and pass.
            entries[number].save(reading)
        readings[number] = spool.put(reading)
        if len(parts) > 1:
            log.info("[%d/%d] %s", done, len(unread), parts[number].place)
    if unread:
        cache.prune()
    return [(part, _as_typed(part, readings[number])) for number, part in enumerate(parts)]


def _run(
    parts: Sequence[Part],
    settings: Settings,
    fingerprint: str,
    jobs: int | None,
    scheduler: str | None,
) -> Iterator[tuple[int, Reading]]:
    """Reads the parts, and yields the index and the reading of each as it finishes."""
    if len(parts) == 1 or (jobs is None and sum(map(_size, parts)) < _WORTH_PROCESSES_BYTES):
        jobs = 1
    is_elsewhere = bool(scheduler) or jobs != 1
    if is_elsewhere:  # Another process may have another working folder.
        parts = [replace(part, path=part.path.absolute()) for part in parts]
        settings = replace(settings, workspace=settings.workspace.absolute())
    tasks = [(part, settings, fingerprint) for part in parts]
    for index, reading in run_tasks(read_part, tasks, jobs, scheduler):
        # Python's fallback, which prints warnings when no handler is set, is off during a reading.
        if is_elsewhere or not log.hasHandlers():
            _log_warnings(parts[index], reading)
        yield index, reading


def _size(part: Part) -> int:
    with suppress(OSError):
        return sum(file.stat().st_size for file in part.files)
    return 0


def _log_warnings(part: Part, reading: Reading) -> None:
    for warning in reading.warnings:
        log.warning("%s", part.as_typed(warning))


def _as_typed(part: Part, reading: Reading) -> Reading:
    """The reading with the user's own paths in its messages, and a problem that names its file."""
    warnings = [part.as_typed(each) for each in reading.warnings]
    problem = part.as_typed(reading.problem)
    if problem and Path(part.place).name not in problem:
        problem = f"{part.place}: {problem}"
    return replace(reading, warnings=warnings, problem=problem)


def _nothing_read(problems: Sequence[str]) -> InputError:
    if len(problems) == 1:
        return InputError(problems[0])
    shown = "".join(f"\n  {problem}" for problem in problems[:_MOST_PROBLEMS_SHOWN])
    return InputError(
        f"None of the {len(problems)} files holds a recording that can be read.{shown}"
    )


def _name_wearers(readings: Sequence[tuple[str, Reading]], gathered: Gathered) -> None:
    """Adds the recordings to `gathered`. Each file that names no wearer becomes one of its own.

    readings: each with the place that it came from, which tells apart files of the same name.
    """
    found = [(place, each) for place, reading in readings for each in reading.recordings]
    gathered.stated_wearers = {each.wearer for _, each in found}
    unnamed = {(place, each.own_name) for place, each in found if not each.wearer}
    uses = Counter([name for _, name in unnamed] + list(gathered.stated_wearers))
    for place, reading in readings:
        for each in reading.recordings:
            wearer = each.wearer or each.own_name
            if wearer and not each.wearer and uses[wearer] > 1:
                wearer = f"{wearer} ({Path(place).as_posix()})"
            gathered.recordings.append(replace(each, wearer=wearer))
            known = gathered.warnings.setdefault(wearer, [])
            known += [warning for warning in reading.warnings if warning not in known]
