"""The report of a study: each wearer's days as strips, and what looks wrong with their files."""

import time
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, tzinfo
from pathlib import Path

import numpy as np

from ambler.analysis.summary.days import WearerDay
from ambler.analysis.summary.gathering import Gathered
from ambler.model import Model
from ambler.reports.day_strips import Drawing, Strip, WearerStrips, write_day_strips
from ambler.timeline.periods import Period
from ambler.timeline.recording import Timeline
from ambler.timeline.slots import SLOT_S, slots
from ambler.timeline.totals import Totals, summarise
from ambler.timeline.wearer import WearerTimeline

_HOUR_S, _DAY_S = 3600, 86_400
_HEADINGS = ("Worn", "Asleep", "Steps")
_NOTABLE_OVERLAP_S = 600
_FEWEST_STEPS_A_DAY = 100


class StudyReport:
    """Collects the strips wearer by wearer, and then writes the page."""

    def __init__(
        self,
        gathered: Gathered,
        model: Model,
        zone: tzinfo | None,
        valid_hours: float,
        as_device: bool,
    ) -> None:
        self._gathered, self._model, self._zone = gathered, model, zone
        self._valid_hours, self._as_device = valid_hours, as_device
        self._wearers: list[WearerStrips] = []
        self._days = self._valid_days = 0
        self._wearer_of: dict[tuple[float, ...], str] = {}

    def add(
        self, merged: WearerTimeline, timelines: Sequence[Timeline], days: Sequence[WearerDay]
    ) -> None:
        """Adds a section for the `timelines` that were merged and divided into `days`."""
        if not days:
            return
        if timelines[0].dated:
            strips = [self._dated_strip(merged, day) for day in days]
            valid_days = len([day for day in days if day.valid])
            self._days += len(days)
            self._valid_days += valid_days
            about = f"{valid_days} of {len(days)} days valid"
        else:
            strips, about = list(_undated_strips(merged, timelines[0])), "no date"
        names = ", ".join(sorted({each.name for each in timelines}))
        wearer = days[0].wearer
        concerns = list(self._concerns(merged, timelines, days))
        warnings = self._gathered.warnings.get(wearer, [])
        if names != wearer:
            about += f" · {names}"
        self._wearers.append(WearerStrips(wearer or "No name", about, concerns, warnings, strips))

    def write(self, path: Path, undated: Sequence[str]) -> None:
        """Writes the page. `undated` names the recordings that were left out for having no date."""
        wearers = len({each.name for each in self._wearers})
        zone = self._zone or f"the computer's time zone ({'/'.join(dict.fromkeys(time.tzname))})"
        if self._as_device:
            method = "These are the device's own answers, which know no sleep or unworn time."
        else:
            method = (
                "Sleep and unworn time are estimates from movement. Sleep was checked only on the "
                "wrists of sleep-lab patients."
            )
        paragraphs = [
            f"Wearers: {wearers}. Valid days: {self._valid_days} of {self._days}. A day is "
            f"valid if the device was worn for at least {self._valid_hours:g} hours of it.",
            f"Days run from midnight to midnight in {zone}. A strip shows the commonest activity "
            f"of every {SLOT_S // 60} minutes, by the model {self._model.id:08x}. On a day "
            f"when the clocks change, its grid lines still mark every third hour. {method}",
        ]
        write_day_strips(
            path,
            "Each wearer's days",
            paragraphs=paragraphs,
            broken={each.file: each.problem for each in self._gathered.broken},
            left_out=[*self._gathered.passed_over, *(f"{name}: no date" for name in undated)],
            headings=_HEADINGS,
            wearers=self._wearers,
        )

    def _dated_strip(self, merged: WearerTimeline, day: WearerDay) -> Strip:
        assert day.period
        start_s, end_s = day.period
        label = f"{day.day:%a %Y-%m-%d}"
        if end_s - start_s != _DAY_S:
            label += f" ({(end_s - start_s) / _HOUR_S:g} h)"
        drawing = _drawing(merged, day.period, self._zone)
        return Strip(label, drawing, day.valid, _figures(day.totals))

    def _concerns(
        self, merged: WearerTimeline, timelines: Sequence[Timeline], days: Sequence[WearerDay]
    ) -> Iterator[str]:
        """What may be wrong with a wearer's recordings, a sentence each."""
        totals = summarise([merged])
        valid_days = len([day for day in days if day.valid])
        if not timelines[0].dated:
            yield "It has no date, so it is drawn from its first sample and has no valid day."
        elif not valid_days:
            yield "No day is valid."
        elif valid_days < (len(days) - 2) / 2:  # The first and the last day are seldom whole.
            yield f"Only {valid_days} of its {len(days)} days are valid."
        if totals.not_worn_s > totals.wear_s:
            yield f"It was not worn for {totals.not_worn_s / totals.recorded_s:.0%} of the time."
        if totals.not_recorded_s > totals.recorded_s / 10:
            yield f"Gaps take up {totals.not_recorded_s / merged.extent_s:.0%} of the recording."
        counted_days = (totals.wear_s - totals.steps_unknown_s) / _DAY_S
        if counted_days > 0.5 and totals.steps < _FEWEST_STEPS_A_DAY * counted_days:
            yield "It has hardly any steps."
        if totals.as_device_s and not self._as_device:
            yield "Some of it has no samples, so sleep and unworn time are not known there."
        overlap_s = sum(np.diff(each.spans.edges_s).sum() for each in timelines) - totals.recorded_s
        if overlap_s > _NOTABLE_OVERLAP_S:
            yield f"Its recordings overlap by {_hours(overlap_s)} hours, which count once."
        if any(each.dated and each.extent_s[1] > time.time() + _DAY_S for each in timelines):
            yield "Its dates lie in the future, so check the device's clock."
        for each in timelines:
            if len(each.events):
                likeness = (*each.extent_s, len(each.events), each.events.time_s.sum())
                first = self._wearer_of.setdefault(likeness, each.wearer)
                if first != each.wearer:
                    yield f"{each.name} seems to be a copy of a recording of {first}."


def _undated_strips(merged: WearerTimeline, timeline: Timeline) -> Iterator[Strip]:
    """A strip for each 24 hours from the first sample in which something was recorded."""
    for start_s in range(0, int(timeline.extent_s[1]) or 1, _DAY_S):
        period = start_s, start_s + _DAY_S
        totals = summarise([merged], period)
        if totals.recorded_s or not start_s:
            label = f"Hours {start_s // _HOUR_S} to {period[1] // _HOUR_S}"
            yield Strip(label, _drawing(merged, period, UTC), False, _figures(totals))


def _drawing(merged: WearerTimeline, period: Period, zone: tzinfo | None) -> Drawing:
    start_s, end_s = period
    # Ticks follow the local clock, since a day on which it changes has 23 or 25 hours.
    ticks = []
    for time_s in range(int(start_s), int(end_s), _HOUR_S // 2):
        moment = datetime.fromtimestamp(time_s, zone)
        if moment.hour % 3 == moment.minute == 0:
            ticks.append((time_s - start_s) / SLOT_S)
    drawn = (
        (
            round((each.start_s - start_s) / SLOT_S),
            each.activity,
            each.asleep,
            each.steps * 60 / SLOT_S,
        )
        for each in slots(merged, period)
    )
    return Drawing.of_slots((end_s - start_s) / SLOT_S, ticks, drawn)


def _figures(totals: Totals) -> list[str]:
    """The cells under `_HEADINGS`."""
    return [_hours(totals.wear_s), _hours(totals.sleep_s), f"{totals.steps:,}"]


def _hours(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours}:{minutes:02}"
