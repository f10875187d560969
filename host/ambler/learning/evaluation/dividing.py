"""Chooses which labelled time to hold out, and keeps the training data at a distance from it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ambler.core.window import WINDOW_S
from ambler.signals.recording import Span
from ambler.signals.spans import clip, join, subtract

HELD_SHARE = 1 / 3
LEAST_PART_S = 3.0  # This much holds a whole window, wherever the windows fall.
# A prediction is smoothed over about four seconds, so it remembers the samples before its window.
GAP_S, LEAST_GAP_S = 4.0, 1.0
# A label's edges are seldom exact, so the label of another activity keeps some distance too.
GAP_TO_OTHERS_S = 2.0
SHORTEST_DIVIDED_S = 2 * LEAST_PART_S + LEAST_GAP_S
_FAIR_SHARES = HELD_SHARE / 2, 2 * HELD_SHARE
_ROUNDING_S = 1e-6

_ByRecording = Sequence[Sequence[Span]]


class Division(NamedTuple):
    """The parts of a recording's labels that a run trained on and held out, each in order."""

    trained: Sequence[Span] = ()
    held: Sequence[Span] = ()

    @property
    def labels(self) -> list[Span]:
        return _in_order([*self.trained, *self.held])


def choose_held(labels: _ByRecording, earlier: Sequence[Division]) -> list[list[Span]]:
    """The spans to hold out of each recording, which are about a third of each activity.

    Whole recordings are the hardest test, so they come first. Then comes what the `earlier` run
    held out, so that the two can be compared; then whole attempts; and last the attempts' ends.
    """
    held: list[list[Span]] = [[] for _ in labels]
    by_activity = [_by_activity(spans) for spans in labels]
    for activity in dict.fromkeys(name for each in by_activity for name in each):
        own = [each.get(activity, []) for each in by_activity]
        chosen = _whole_recordings(own, earlier) or _as_before(own, earlier) or _afresh(own)
        for spans, more in zip(held, chosen, strict=True):
            spans += more
    return [_in_order(spans) for spans in held]


def trained_part(labels: Sequence[Span], held: Sequence[Span]) -> list[Span]:
    """What is left of one recording's labels to train on, with a gap beside all that is held out.

    A gap shrinks if it would leave too little of a label to learn from. A scrap that cannot keep
    `LEAST_GAP_S` from held-out time of its own activity is dropped.
    """
    if not held:
        return list(labels)
    held_by_activity, near_any = _by_activity(held), widened(held, GAP_TO_OTHERS_S)
    trained = []
    for activity, spans in _by_activity(labels).items():
        alike = held_by_activity.get(activity, [])
        not_held, near_alike = subtract(spans, join(held)), widened(alike, GAP_S)
        for piece in subtract(not_held, widened(alike, LEAST_GAP_S)):
            trained.append(_moved_away(_moved_away(piece, near_alike), near_any))
    return _in_order(trained)


def widened(spans: Iterable[Span], by_s: float) -> list[Span]:
    """The time that lies within `by_s` of any of the spans, in order."""
    return join(Span(span.start_s - by_s, span.end_s + by_s, "") for span in spans)


def _moved_away(piece: Span, zones: Sequence[Span]) -> Span:
    """Moves a piece's ends out of the zones, as far as that leaves it `LEAST_PART_S` long."""
    head_s = tail_s = 0.0
    for zone in clip(zones, piece.start_s, piece.end_s):
        if zone.start_s == piece.start_s:
            head_s = _seconds([zone])
        if zone.end_s == piece.end_s:
            tail_s = _seconds([zone])
    spare_s = max(_seconds([piece]) - LEAST_PART_S, 0)
    scale = spare_s / (head_s + tail_s) if head_s + tail_s > spare_s else 1
    return replace(
        piece, start_s=piece.start_s + scale * head_s, end_s=piece.end_s - scale * tail_s
    )


# The next functions take the labels of one activity, and give the spans of it to hold out.


def _whole_recordings(own: _ByRecording, earlier: Sequence[Division]) -> _ByRecording | None:
    """All the labels of every third recording, or of one in two. None if that is no fair share."""
    numbers = [number for number, spans in enumerate(own) if _holds_window(spans)]
    held_before = [
        number
        for number in numbers
        if earlier[number].held and subtract(own[number], earlier[number].trained) == own[number]
    ]
    for chosen in map(set, (held_before, numbers[2::3], numbers[1::3], numbers[::3])):
        held = [spans if number in chosen else [] for number, spans in enumerate(own)]
        if _is_fair(held, own):
            return held
    return None


def _as_before(own: _ByRecording, earlier: Sequence[Division]) -> _ByRecording | None:
    """The spans that were held out before, and a share of any newly labelled time.

    None if nothing was held out, or if edits have left too little or too much of it.
    """
    if not any(division.held for division in earlier):
        return None
    pairs = list(zip(own, earlier, strict=True))
    new_time = [
        subtract(spans, join([*division.trained, *widened(division.held, GAP_S)]))
        for spans, division in pairs
    ]
    held = [
        subtract(spans, subtract(spans, division.held)) + list(newly_held)
        for (spans, division), newly_held in zip(pairs, _afresh(new_time), strict=True)
    ]
    return held if _is_fair(held, own) else None


def _afresh(own: _ByRecording) -> _ByRecording:
    """Every third attempt if that is a fair share, and otherwise the end of each long attempt."""
    attempts = [(number, each) for number, spans in enumerate(own) for each in _attempts(spans)]
    held: list[list[Span]] = [[] for _ in own]
    for number, attempt in [pair for pair in attempts if _holds_window(pair[1])][2::3]:
        held[number] += attempt
    if _is_fair(held, own):
        return held
    held = [[] for _ in own]
    for number, attempt in attempts:
        end_s = attempt[-1].end_s
        held_s = max((end_s - attempt[0].start_s) * HELD_SHARE, LEAST_PART_S)
        end = clip(attempt, end_s - held_s, end_s)
        if _holds_window(end) and _holds_window(trained_part(attempt, end)):
            held[number] += end
    return held


def _attempts(spans: Sequence[Span]) -> list[list[Span]]:
    """Groups labels into attempts. A pause shorter than a window does not begin a new one."""
    attempts: list[list[Span]] = []
    for span in spans:
        if attempts and span.start_s - attempts[-1][-1].end_s < WINDOW_S:
            attempts[-1].append(span)
        else:
            attempts.append([span])
    return attempts


def _is_fair(held: _ByRecording, own: _ByRecording) -> bool:
    """Whether a fair share is held out, with a whole window on each side of the division."""
    if not any(map(_holds_window, held)):
        return False
    least, most = _FAIR_SHARES
    share = sum(map(_seconds, held)) / sum(map(_seconds, own))
    return least <= share <= most and any(map(_holds_window, map(trained_part, own, held)))


def _holds_window(spans: Iterable[Span]) -> bool:
    return any(span.end_s - span.start_s >= LEAST_PART_S - _ROUNDING_S for span in spans)


def _by_activity(spans: Iterable[Span]) -> dict[str, list[Span]]:
    """Each activity's spans in order, with those that touch made into one."""
    grouped: dict[str, list[Span]] = defaultdict(list)
    for span in spans:
        grouped[span.activity].append(span)
    return {activity: join(each) for activity, each in grouped.items()}


def _in_order(spans: Iterable[Span]) -> list[Span]:
    return sorted(spans, key=lambda span: span.start_s)


def _seconds(spans: Iterable[Span]) -> float:
    return sum(span.end_s - span.start_s for span in spans)
