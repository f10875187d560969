"""Reads the folder layout: a labelled set as three tables, of samples, recordings and labels."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa

from ambler.errors import InputError
from ambler.readers.archive import Archive, Member
from ambler.readers.datasets.clips import DatasetClip, position_name, to_recordings
from ambler.readers.datasets.folder_tables import SAMPLE_COLUMNS, NamedTable
from ambler.readers.datasets.membership import in_set, wearer_indices
from ambler.readers.options import ReadOptions
from ambler.readers.problems import quote
from ambler.readers.tables.numbers import decimal_mark, parse_number
from ambler.signals.names import canonical, is_activity
from ambler.signals.recording import Floats, Recording, Span
from ambler.signals.sampling import RATE_HZ, run_edges

log = logging.getLogger(__name__)

_COLUMNS = {
    "recordings": ("recording", "wearer"),
    "samples": SAMPLE_COLUMNS,
    "labels": ("recording", "start_s", "end_s", "activity"),
}
_FILE = rf"({'|'.join(_COLUMNS)})\.(?:parquet|csv|csv\.gz)"
_NUMBER = re.compile(r"\d{1,40}([.,]\d*)?([eE]\+?\d\d?)?")
# Medians outside these ranges mean a wrong unit. Even a set that is all running is within them.
_PLAUSIBLE_G = (0.5, 2.5)
_PLAUSIBLE_HZ = (1, 5000)
_SLACK_S = 0.1  # People round the ends of their spans.


@dataclass(frozen=True)
class Folder:
    """A labelled set in the folder layout.

    files: the kind ("samples", "recordings" or "labels") and the file of each table.
    """

    name: str
    place: str
    files: list[tuple[str, Member]]
    options: ReadOptions

    def table(self, kind: str) -> NamedTable:
        """The table of one kind, of which the folder must hold exactly one."""
        members = [member for each, member in self.files if each == kind]
        if len(members) > 1:
            raise InputError(f"{members[0].place} and {members[1].place}: keep one of them.")
        if not members:
            raise InputError(
                f"{self.place}: a labelled set needs {kind}.csv, "
                f"with the columns {', '.join(_COLUMNS[kind])}."
            )
        return NamedTable(members[0], _COLUMNS[kind], self.options)

    def recordings(self) -> dict[str, dict[str, str]]:
        """The rows of recordings.csv, by their `recording`."""
        rows: dict[str, dict[str, str]] = {}
        table = self.table("recordings")
        for place, row in table.rows():
            key = _key(row["recording"])
            if not key or not row["wearer"]:
                raise InputError(f"{place}: give both the recording and its wearer.")
            if key in rows:
                raise InputError(f"{place}: recording {quote(key)} is listed twice. Keep one row.")
            rows[key] = row | {
                column: position_name(row.get(column, "")) for column in ("position", "condition")
            }
        if not rows:
            raise InputError(f"{table.place}: has no rows. List each recording and its wearer.")
        return rows

    def read(self, positions: tuple[str, ...] = (), condition: str = "") -> list[Recording]:
        """The recordings, grouped by wearer. `positions` and `condition` narrow them, if given."""
        rows = self.recordings()
        wanted = [key for key, row in rows.items() if not positions or row["position"] in positions]
        labels, samples = _labels(self.table("labels"), rows), self.table("samples")
        signals = _signals(samples, rows, wanted)
        _check_units(samples.place, list(signals.values()))
        clips = {}
        for key, (time, accel) in signals.items():
            row = rows[key]
            spans = _checked_spans(labels[key], float(time[-1]))
            original = row.get("original", "")
            clips[key] = DatasetClip(row["wearer"], row["position"], original, time, accel, spans)
        wearers = dict.fromkeys(clip.wearer for clip in clips.values())
        rank = {wearer: at for at, wearer in enumerate(wearers)}
        keys = sorted(clips, key=lambda key: rank[clips[key].wearer])
        indices = wearer_indices(f"{self.name}/{row['wearer']}" for row in rows.values())
        # Names count a wearer's recordings in all conditions, so the condition is applied last.
        named = to_recordings(self.name, (clips[key] for key in keys))
        return [
            in_set(recording, indices, rows[key]["condition"])
            for key, recording in zip(keys, named, strict=True)
            if condition in ("", rows[key]["condition"])
        ]


def find_folder(archive: Archive, options: ReadOptions) -> Folder | None:
    """The labelled set in an archive or folder, or None if it holds none.

    An ordinary recording may be called samples.csv too, so the header of the samples or of the
    recordings must also have the layout's columns.
    """
    files: dict[PurePosixPath, list[tuple[str, Member]]] = defaultdict(list)
    for match, member in archive.matching(_FILE):
        files[PurePosixPath(member.name).parent].append((match[1].lower(), member))
    path = archive.path.resolve()
    own_name = path.name if path.is_dir() else path.stem
    found = [
        Folder(
            inner.name.removesuffix(".zip") or own_name, str(archive.path / inner), each, options
        )
        for inner, each in files.items()
        if any(kind != "labels" and _has_columns(member, kind, options) for kind, member in each)
    ]
    if len(found) > 1:
        names = ", ".join(each.name for each in found)
        raise InputError(f"{archive.path}: holds several data sets ({names}). Name one of them.")
    return found[0] if found else None


def _has_columns(member: Member, kind: str, options: ReadOptions) -> bool:
    with suppress(InputError):
        return not NamedTable(member, _COLUMNS[kind], options).missing
    return False


def _key(cell: str) -> str:
    """A recording's id in one spelling, since a spreadsheet may write 7 as 7.0 or 007."""
    text = cell.strip()
    if _NUMBER.fullmatch(text) and (number := Decimal(text.replace(",", "."))) == int(number):
        return str(int(number))
    return text


def _unlisted(place: str, key: str) -> InputError:
    return InputError(f"{place}: recording {quote(key)} is not in recordings.csv. Add it there.")


def _labels(
    table: NamedTable, listed: dict[str, dict[str, str]]
) -> dict[str, list[tuple[str, Span]]]:
    """Each recording's spans, each with the place of its row, for messages."""
    rows = list(table.rows())
    cells = [row[edge] for _, row in rows for edge in ("start_s", "end_s")]
    has_comma = table.separator != "," and any("," in cell for cell in cells)
    mark = decimal_mark(set(cells)) or ("," if has_comma else None)
    labels = defaultdict(list)
    for place, row in rows:
        if (key := _key(row["recording"])) not in listed:
            raise _unlisted(place, key)
        start_s, end_s = (parse_number(row[edge], mark) for edge in ("start_s", "end_s"))
        if not -np.inf < start_s <= end_s < np.inf:
            raise InputError(
                f"{place}: from {quote(row['start_s'])} to {quote(row['end_s'])} is no span. "
                "Give its start and then its end, in seconds."
            )
        if row["activity"]:
            labels[key].append((place, Span(start_s, end_s, row["activity"])))
    for name in sorted({row["activity"] for _, row in rows}):
        if is_activity(name) and name != canonical(name):
            log.warning(
                "%s: %s is taken as an activity of its own. If you mean %s, write that.",
                table.place,
                quote(name),
                quote(canonical(name)),
            )
    return labels


def _checked_spans(labels: list[tuple[str, Span]], last_s: float) -> tuple[Span, ...]:
    """One recording's spans in order. Refuses any that overlap or lie outside the recording."""
    labels = sorted(labels, key=lambda label: label[1].start_s)
    for place, span in labels:
        if span.start_s > last_s + _SLACK_S or span.end_s < 0:
            raise InputError(
                f"{place}: lies outside its recording, which lasts {last_s:g} s. "
                "Count seconds from the recording's first sample."
            )
    for (_, earlier), (place, later) in pairwise(labels):
        if later.start_s < earlier.end_s - _SLACK_S:
            raise InputError(
                f"{place}: overlaps {quote(earlier.activity)}, which lasts until "
                f"{earlier.end_s:g} s. A moment has one activity, so shorten one of them."
            )
    return tuple(span for _, span in labels)


def _signals(
    table: NamedTable, listed: dict[str, dict[str, str]], wanted: list[str]
) -> dict[str, tuple[Floats, Floats]]:
    """Time in seconds and acceleration in g, for each wanted recording."""
    pieces: dict[str, list[tuple[Floats, Floats]]] = {key: [] for key in wanted}
    even_ms: Floats = np.empty(0)
    even_s = even_ms
    for key, time_ms, accel in _pieces(table):
        if key not in listed:
            raise _unlisted(table.place, key)
        if key in pieces:
            pieces[key].append((time_ms, accel))
    signals: dict[str, tuple[Floats, Floats]] = {}
    for key in wanted:
        if not (parts := pieces.pop(key)):
            raise InputError(
                f"{table.place}: has no samples of recording {quote(key)}. "
                "Add them, or take it out of recordings.csv."
            )
        if len(parts) == 1:
            time_ms, accel = parts[0]
        else:
            time_ms = np.concatenate([times for times, _ in parts])
            accel = np.concatenate([values for _, values in parts])
        stalls = np.flatnonzero(np.diff(time_ms) <= 0)
        if len(stalls):
            before, after = time_ms[stalls[0] : stalls[0] + 2]
            raise InputError(
                f"{table.place}: in recording {quote(key)}, time_ms goes from {before:.15g} to "
                f"{after:.15g}. It must rise from row to row: sort the rows and drop repeats."
            )
        time_ms -= time_ms[0]
        # Recordings at an even 50 Hz share one time array, which saves 8 of a sample's 20 bytes.
        if len(even_ms) < len(time_ms):
            even_ms = np.arange(2 * len(time_ms)) * (1000 / RATE_HZ)
            even_s = even_ms / 1000
            even_s.flags.writeable = False
        is_even = np.array_equal(time_ms, even_ms[: len(time_ms)])
        time_s = even_s[: len(time_ms)] if is_even else time_ms / 1000
        signals[key] = time_s, accel
    return signals


def _pieces(table: NamedTable) -> Iterator[tuple[str, Floats, Floats]]:
    """Yields the id, time in ms and acceleration in g of each recording in each batch of rows."""
    skipped = 0
    for keys, (time_ms, *axes) in table.samples():
        accel = (np.column_stack(axes) / 1000).astype(np.float32)
        coded = keys.cast(pa.string()).fill_null("").dictionary_encode()
        names, codes = coded.dictionary.to_pylist(), np.asarray(coded.indices)
        rows = np.flatnonzero(np.isfinite(time_ms + accel[:, 0] + accel[:, 1] + accel[:, 2]))
        skipped += len(codes) - len(rows)
        rows = rows[np.argsort(codes[rows], kind="stable")]
        for first, end in run_edges(codes[rows]):
            own = rows[first:end]
            yield _key(names[codes[own[0]]]), time_ms[own], accel.take(own, axis=0)
    if skipped:
        log.warning("%s: skipped %d row(s) that lack a number", table.place, skipped)


def _check_units(place: str, signals: list[tuple[Floats, Floats]]) -> None:
    """Refuses implausible acceleration or timing, judged on the starts of up to 200 recordings."""
    some = signals[:: len(signals) // 200 + 1]
    gravity_g = np.median([np.median(np.linalg.norm(accel[:1000], axis=1)) for _, accel in some])
    if not _PLAUSIBLE_G[0] < gravity_g < _PLAUSIBLE_G[1]:
        raise InputError(
            f"{place}: acceleration is about {gravity_g * 1000:.3g} mg. "
            "Give it in thousandths of a g, with gravity, so that rest reads about 1000."
        )
    steps_s = [np.median(np.diff(time[:1000])) for time, _ in some if len(time) > 1]
    if steps_s and not _PLAUSIBLE_HZ[0] <= 1 / np.median(steps_s) <= _PLAUSIBLE_HZ[1]:
        raise InputError(
            f"{place}: time_ms rises by about {np.median(steps_s) * 1000:.3g} a row. "
            "Give it in milliseconds."
        )
