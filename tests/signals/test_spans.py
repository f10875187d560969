"""Span arithmetic, checked against a plain model: the set of whole seconds that a span holds."""

import random
from itertools import pairwise

import numpy as np

from ambler.signals import spans
from ambler.signals.recording import Span
from ambler.storage.store import Label

END_S = 30
SEEDS = range(200)


def seconds(*some):
    return {second for span in some for second in range(int(span.start_s), int(span.end_s))}


def runs(held):
    """The start and end of each run of consecutive seconds."""
    starts = sorted(second for second in held if second - 1 not in held)
    ends = sorted(second + 1 for second in held if second + 1 not in held)
    return list(zip(starts, ends, strict=True))


def as_spans(held, activity):
    return [Span(start, end, activity) for start, end in runs(held)]


def scattered(rng):
    """Spans in any order, which may overlap. Each has an activity of its own."""
    starts = [rng.randrange(END_S) for _ in range(rng.randrange(7))]
    return [Span(start, start + rng.randint(1, 9), str(n)) for n, start in enumerate(starts)]


def ordered(rng):
    """Spans in order of time, which may touch but do not overlap."""
    edges = sorted(rng.sample(range(END_S), rng.randrange(9)))
    return [Span(start, end, "") for start, end in pairwise(edges) if rng.random() < 0.6]


def test_shift_moves_every_second():
    for rng in map(random.Random, SEEDS):
        given, by_s = scattered(rng), rng.randint(-9, 9)
        moved = [{second + by_s for second in seconds(span)} for span in given]
        assert [seconds(span) for span in spans.shift(given, by_s)] == moved


def test_clip_keeps_the_seconds_in_range():
    for rng in map(random.Random, SEEDS):
        given, start_s, end_s = scattered(rng), rng.randrange(END_S), rng.randrange(END_S)
        expected = []
        for span in given:
            expected += as_spans(seconds(span) & set(range(start_s, end_s)), span.activity)
        assert spans.clip(given, start_s, end_s) == expected


def test_subtract_keeps_the_seconds_in_no_hole():
    for rng in map(random.Random, SEEDS):
        given, holes = scattered(rng), ordered(rng)
        expected = []
        for span in given:
            expected += as_spans(seconds(span) - seconds(*holes), span.activity)
        assert spans.subtract(given, holes) == expected


def test_trim_overlaps_gives_each_second_to_the_span_that_starts_first():
    for rng in map(random.Random, SEEDS):
        given, taken, expected = scattered(rng), set(), []
        for span in sorted(given, key=lambda span: span.start_s):
            expected += as_spans(seconds(span) - taken, span.activity)
            taken |= seconds(span)
        assert spans.trim_overlaps(given) == expected


def test_join_makes_one_span_of_each_run_and_names_it_for_its_earliest_part():
    for rng in map(random.Random, SEEDS):
        given = scattered(rng)
        expected = [
            Span(start, end, next(span.activity for span in given if span.start_s == start))
            for start, end in runs(seconds(*given))
        ]
        assert spans.join(given) == expected


def test_spans_meet_when_no_second_lies_between_them():
    for rng in map(random.Random, SEEDS):
        for one, other in pairwise(scattered(rng)):
            together = runs(seconds(one, other))
            assert spans.meet(one, other) == (len(together) == 1)
            assert spans.extend(one, other) == Span(together[0][0], together[-1][1], one.activity)


def test_overlay_shows_the_last_span_that_covers_each_piece():
    for rng in map(random.Random, SEEDS):
        layers = [ordered(rng) for _ in range(rng.randrange(4))]
        every = [span for layer in layers for span in layer]
        showing = {second: row for row, span in enumerate(every) for second in seconds(span)}
        arrays = [np.reshape([(s.start_s, s.end_s) for s in layer], (-1, 2)) for layer in layers]

        edges, topmost = spans.overlay(arrays)

        assert edges.tolist() == sorted({s.start_s for s in every} | {s.end_s for s in every})
        assert topmost.tolist() == [showing.get(int(start), -1) for start in edges[:-1]]


def test_a_stored_label_keeps_its_origin_and_confidence():
    def proposal(start_s, end_s):
        return Label(start_s, end_s, "walking", "proposed", 0.8)

    assert spans.clip([proposal(0, 9)], 2.5, 4) == [proposal(2.5, 4)]
    assert spans.subtract([proposal(0, 9)], [Span(2, 3, "")]) == [proposal(0, 2), proposal(3, 9)]
    assert spans.join([proposal(4, 9), proposal(0, 4)]) == [proposal(0, 9)]
