"""Stores labels: what the wearer was doing, as a person said or a model proposed."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, get_args

from ambler.errors import AmblerError, InputError
from ambler.signals.names import activity_name, gesture_name
from ambler.signals.recording import Span
from ambler.signals.spans import SpanT, clip, extend, join, meet, subtract, uppermost
from ambler.storage.store.catalogue import Catalogue, Entry
from ambler.storage.store.database import Database

Origin = Literal["user", "proposed", "accepted"]


class StaleRevisionError(AmblerError):
    """The recording has changed since this editor read it."""


@dataclass(frozen=True)
class Label:
    """A stored span of one activity, in seconds from its recording's first sample.

    origin: a person's own label, a model's proposal, or a proposal that a person has accepted.
    confidence: how sure the model was of its proposal, from 0 to 1.
    """

    start_s: float
    end_s: float
    activity: str
    origin: Origin = "user"
    confidence: float | None = None


class Labels:
    """The labels of every recording in a store."""

    def __init__(self, database: Database, catalogue: Catalogue) -> None:
        self._database, self._catalogue = database, catalogue

    def get(self, recording: int) -> tuple[list[Label], int]:
        """The labels in order of time, and the revision to quote when changing them."""
        with self._database.reading() as sql:
            entry = self._catalogue.get(recording)
            rows = sql.execute(
                "SELECT start_us, end_us, activity, origin, confidence FROM labels "
                "WHERE recording = ? ORDER BY start_us, rowid",
                (recording,),
            ).fetchall()
        labels = [Label(entry.to_s(start), entry.to_s(end), *rest) for start, end, *rest in rows]
        return labels, entry.revision

    def spans(self, recording: int) -> tuple[Span, ...]:
        """The labels that may be trained on, which are all but the proposals."""
        labels, _ = self.get(recording)
        return tuple(
            Span(label.start_s, label.end_s, label.activity)
            for label in labels
            if label.origin != "proposed"
        )

    def totals(self) -> dict[str, tuple[float, int]]:
        """Each activity's seconds and recordings, without proposals, the longest first."""
        rows = self._database.query(
            "SELECT activity, sum(end_us - start_us) / 1e6, count(DISTINCT recording) FROM labels "
            "WHERE origin != 'proposed' GROUP BY activity ORDER BY 2 DESC, 1"
        )
        return {activity: (seconds, recordings) for activity, seconds, recordings in rows}

    def rename(self, olds: Collection[str], new: str) -> tuple[int, list[int]]:
        """Renames the activities `olds` to `new` in every label and proposal.

        Returns the number of labels renamed, and the ids of the recordings that changed.
        """
        count, recordings = 0, []
        with self._database.writing():
            for entry in self._catalogue.all():
                labels, revision = self.get(entry.id)
                if found := sum(label.activity in olds for label in labels):
                    renamed = [
                        replace(e, activity=new) if e.activity in olds else e for e in labels
                    ]
                    self.replace(entry.id, _joined(renamed, new), revision)
                    count += found
                    recordings.append(entry.id)
        return count, sorted(recordings)

    def replace(self, recording: int, labels: Iterable[Label], revision: int) -> int:
        """Replaces all of a recording's labels, and returns its new revision.

        Only proposals may overlap other labels. Names are stored as `canonical` spells them.
        """
        with self._database.writing() as sql:
            entry = self._catalogue.get(recording)
            if entry.revision != revision:
                raise StaleRevisionError(
                    f"{entry.name}: it has been changed elsewhere since you opened it. "
                    "Load it again, then repeat your edit."
                )
            checked = sorted((_checked(entry, each) for each in labels), key=lambda e: e.start_s)
            _refuse_overlaps(entry, checked)
            sql.execute("DELETE FROM labels WHERE recording = ?", (recording,))
            sql.executemany(
                "INSERT INTO labels VALUES (?, ?, ?, ?, ?, ?)",
                [(recording, *_row(entry, label)) for label in checked],
            )
            sql.execute("UPDATE recordings SET revision = revision + 1 WHERE id = ?", (recording,))
        return revision + 1

    def paint(self, recording: int, *spans: Span, continuing: bool = False) -> int:
        """Labels each span, cutting back what was there; an empty activity only clears it.

        Where spans overlap, the last one given wins. Returns the revision, which stays as it was if
        nothing changed.

        continuing: the spans lengthen the like labels that they touch, even those of a gesture.
        """
        with self._database.writing():
            entry = self._catalogue.get(recording)
            before, revision = self.get(recording)
            painted = uppermost([_to_paint(entry, span) for span in spans])
            new = [each for each in painted if each.activity]
            labels = _with(subtract(before, painted), new, joins_gestures=continuing)
            if set(labels) == set(before):
                return revision
            return self.replace(recording, labels, revision)


def _to_paint(entry: Entry, span: Span) -> Label:
    """A span as a label inside the recording. Its activity stays empty if it only clears."""
    inside = _within(entry, span)
    activity = activity_name(span.activity) if span.activity else ""
    return Label(inside.start_s, inside.end_s, activity)


def _within(entry: Entry, span: SpanT) -> SpanT:
    """The part of a span that lies inside the recording, rounded to the microsecond."""
    place = f"{entry.name}: the label from {span.start_s:g} s to {span.end_s:g} s"
    if not (
        math.isfinite(span.start_s) and math.isfinite(span.end_s) and span.start_s < span.end_s
    ):
        raise InputError(f"{place} must end after it starts.")
    rounded = replace(span, start_s=round(span.start_s, 6), end_s=round(span.end_s, 6))
    inside = clip([rounded], 0.0, round(entry.duration_s, 6))
    if not inside:
        raise InputError(f"{place} is outside the recording, which lasts {entry.duration_s:g} s.")
    return inside[0]


def _checked(entry: Entry, label: Label) -> Label:
    """The label, clipped to the recording and with its canonical name. Refuses an invalid one."""
    if label.origin not in get_args(Origin):
        raise InputError(f"A label's origin is one of {', '.join(get_args(Origin))}.")
    if label.confidence is not None and not 0 <= label.confidence <= 1:
        raise InputError(f"A label's confidence is from 0 to 1, not {label.confidence}.")
    return replace(_within(entry, label), activity=activity_name(label.activity))


def _row(entry: Entry, label: Label) -> tuple[int, int, str, str, float | None]:
    start_us, end_us = entry.to_us(label.start_s), entry.to_us(label.end_s)
    return start_us, end_us, label.activity, label.origin, label.confidence


def _refuse_overlaps(entry: Entry, labels: list[Label]) -> None:
    for earlier, later in pairwise(each for each in labels if each.origin != "proposed"):
        if later.start_s < earlier.end_s:
            raise InputError(
                f"{entry.name}: {earlier.activity} and {later.activity} overlap at "
                f"{later.start_s:g} s. Shorten one of them."
            )


def _joined(labels: list[Label], activity: str) -> list[Label]:
    """The labels, with the user's own labels of `activity` joined where they touch."""
    if gesture_name(activity):  # Each such label marks one gesture, so two stay two.
        return labels
    own, others = [], []
    for label in labels:
        if label.activity == activity and label.origin == "user":
            own.append(label)
        else:
            others.append(label)
    return join(own) + others


def _with(labels: list[Label], new: list[Label], *, joins_gestures: bool) -> list[Label]:
    """The labels and the `new` ones, each of which absorbs the user's like labels that it touches.

    The new labels must overlap neither each other nor the rest.
    """
    is_new = set(new)
    own = [label for label in labels if label.origin == "user"]
    joined: list[Label] = []
    previous = None
    for label in sorted(own + new, key=lambda label: label.start_s):
        continues = previous and previous.activity == label.activity and meet(previous, label)
        if (
            continues
            and (joins_gestures or not gesture_name(label.activity))
            and (label in is_new or previous in is_new)
        ):
            joined[-1] = extend(joined[-1], label)
        else:
            joined.append(label)
        previous = label
    return [label for label in labels if label.origin != "user"] + joined
