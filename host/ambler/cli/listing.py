"""Describes recordings, activities and devices as text and as JSON."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import groupby
from typing import TYPE_CHECKING, Any

from ambler.reports.text import aligned

if TYPE_CHECKING:
    from ambler.storage.store import Entry, LiveDevice, Store


def elapsed(seconds: float) -> str:
    """A duration as h:mm:ss."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def activity_runs(activities: Iterable[str]) -> str:
    """Predictions that are a second apart, as text like "walking 14 s, sitting 3 s"."""
    return ", ".join(f"{activity} {len(list(run))} s" for activity, run in groupby(activities))


def recording_facts(store: "Store", entry: "Entry") -> dict[str, Any]:
    """What `--json` says of a stored recording."""
    gaps, lost = store.signals.losses(entry.id)
    start = None if entry.start_utc is None else datetime.fromtimestamp(entry.start_utc, UTC)
    return {
        "id": entry.id,
        "name": entry.name,
        "key": entry.key,
        "wearer": entry.wearer,
        "position": entry.position,
        "device": None if entry.device is None else f"{entry.device:08x}",
        "start": start.isoformat(timespec="milliseconds") if start else None,
        "duration_s": entry.duration_s,
        "rate_hz": round(entry.rate_hz, 3),
        "samples": entry.samples,
        "lost": lost,
        "gaps": gaps,
        "activities": sorted({span.activity for span in store.labels.spans(entry.id)}),
    }


def recordings_table(facts: Iterable[dict[str, Any]]) -> str:
    """A table with a row for each result of `recording_facts`."""
    header = "id", "name", "wearer", "start (UTC)", "length", "samples", "lost", "gaps", "labels"
    rows = (
        (
            each["id"],
            each["name"],
            each["wearer"] or "-",
            (each["start"] or "unknown")[:19].replace("T", " "),
            elapsed(each["duration_s"]),
            *(f"{each[count]:,}" for count in ("samples", "lost", "gaps")),
            ", ".join(each["activities"]) or "-",
        )
        for each in facts
    )
    return aligned([header, *rows])


def live_line(devices: Sequence["LiveDevice"]) -> str:
    """The status line of `host log`: rate, samples and loss, and what a lone device is doing."""
    accepted = [each for each in devices if each.accepted]
    if not accepted:
        return "waiting for an accepted device" if devices else "waiting for a device"
    figures = (
        f"{sum(each.rate_hz for each in accepted) / len(accepted):.1f} Hz, "
        f"{sum(each.samples for each in accepted):,} samples, "
        f"{sum(each.lost for each in accepted):,} lost"
    )
    if len(accepted) > 1:
        return f"{len(accepted)} devices: {figures}"
    (device,) = accepted
    line = f"{device.name}: {figures}"
    if device.activity:
        line += f", {device.activity} ({device.confidence:.0%})"
    if device.steps is not None:
        line += f", {device.steps:,} steps"
    return line
