"""Decides which of a live recording's stored findings are news."""

import math
from collections.abc import Sequence
from typing import cast

from ambler.listening.events import LiveEvent, LiveKind
from ambler.storage.store import LiveDevice
from ambler.storage.store.chunks import SECOND_US
from ambler.storage.store.devices import LIVE_S
from ambler.storage.store.events import FULL_CONFIDENCE
from ambler.storage.store.findings import Finding

# Whatever is stored later than this after it happened is history. A device may itself take 10 s
# to confirm a step or a fall.
LATE_S = 30.0
_MOST_LOST_EVENTS = 300  # Nobody takes more steps than this in LATE_S.


class Follower:
    """Turns the findings of one recording into events, each of them once.

    totals: the highest number of each kind of event that was stored before the first `take`.
    heard_utc: when a logger last heard the device before that.
    """

    def __init__(self, report: LiveDevice, totals: dict[str, int], heard_utc: float) -> None:
        self.report = report
        self._totals = totals
        self._heard_utc = heard_utc
        self._silence_ended_utc = -math.inf
        self._activity: str | None = None  # This is the last one that was told.
        self._activity_us = 0

    def take(
        self, report: LiveDevice, wearer: str, findings: Sequence[Finding], since_utc: float
    ) -> list[LiveEvent]:
        """The events among new findings, in order. The first ever gives the current activity.

        report: the logger's latest report on the device.
        since_utc: whatever happened before this is too old to be told.
        """
        assert report.origin_utc is not None
        if self._heard_utc < since_utc and self._totals:
            self._silence_ended_utc = report.seen_utc
        self.report, self._heard_utc = report, report.seen_utc

        recent = []
        for finding in sorted(findings, key=lambda each: (each.time_us, each.number or 0)):
            count = self._count(finding)
            utc = report.origin_utc + finding.time_us / SECOND_US
            # What happened after the logger last heard the device can only have been imported.
            if since_utc <= utc <= report.seen_utc + LIVE_S:
                recent += [_event(finding, report.name, wearer, utc)] * count

        if self._activity is None:
            recent = self._with_activity_first(recent, wearer)
        events = []
        for event in recent:
            if event.kind == "activity":
                if event.name == self._activity:
                    continue
                self._activity = event.name
            events.append(event)
        return events

    def _count(self, finding: Finding) -> int:
        """How many untold events a finding stands for, with any whose frames were lost."""
        if finding.kind == "activity":
            is_newest = finding.time_us > self._activity_us
            self._activity_us = max(self._activity_us, finding.time_us)
            return 1 if is_newest else 0
        if finding.number is None:
            return 1
        own = 1 if finding.timed else 0
        known = self._totals.get(finding.kind, finding.number - own)
        self._totals[finding.kind] = max(known, finding.number)
        jump = finding.number - known
        if jump <= 0:
            return 0
        # The first totals after a long silence include lost events that may be hours old.
        just_returned = self.report.seen_utc - self._silence_ended_utc < LIVE_S
        if not just_returned and jump <= _MOST_LOST_EVENTS:
            return jump
        if finding.kind == "fall" and self.report.alarm:  # A raised alarm is still news.
            return 1
        return own

    def _with_activity_first(self, events: list[LiveEvent], wearer: str) -> list[LiveEvent]:
        """A device's first events, led by its activity, which is `unknown` until it has one."""
        for index, event in enumerate(events):
            if event.kind == "activity":
                return [event, *events[:index], *events[index + 1 :]]
        report = self.report
        if not events and not (report.online and report.activity):
            return []
        name, confidence = report.activity or "unknown", round(report.confidence, 3)
        utc = round(report.seen_utc, 3)
        return [LiveEvent("activity", name, confidence, report.name, wearer, utc), *events]


def _event(finding: Finding, device: str, wearer: str, utc: float) -> LiveEvent:
    confidence = None
    if finding.confidence is not None:
        confidence = round(finding.confidence / FULL_CONFIDENCE, 3)
    kind = cast(LiveKind, finding.kind)
    return LiveEvent(kind, finding.name, confidence, device, wearer, round(utc, 3))
