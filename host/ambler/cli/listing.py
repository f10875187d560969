"""Recordings and devices as text and as JSON."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from ambler.reports.text import aligned

if TYPE_CHECKING:
    from ambler.storage.store import Entry, LiveDevice, Store


def elapsed(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def recording_facts(store: "Store", entry: "Entry") -> dict[str, Any]:
    gaps, lost = store.signals.losses(entry.id)
    start = None if entry.start_utc is None else datetime.fromtimestamp(entry.start_utc, UTC)
    return {
        "id": entry.id,
        "name": entry.name,
        "key": entry.key,
        "wearer": entry.wearer,
        "position": entry.position,
        "device": None if entry.device is None else f"{entry.device:08x}",
        "start": start and start.isoformat(timespec="milliseconds"),
        "duration_s": entry.duration_s,
        "rate_hz": round(entry.rate_hz, 3),
        "samples": entry.samples,
        "lost": lost,
        "gaps": gaps,
        "activities": sorted({span.activity for span in store.labels.spans(entry.id)}),
    }


def recordings_table(facts: Iterable[dict[str, Any]]) -> str:
    header = "id", "name", "wearer", "start (UTC)", "length", "samples", "lost", "gaps", "labels"
    rows = (
        (
            *(each["id"], each["name"], each["wearer"] or "-"),
            (each["start"] or "unknown")[:19].replace("T", " "),
            elapsed(each["duration_s"]),
            *(f"{each[count]:,}" for count in ("samples", "lost", "gaps")),
            ", ".join(each["activities"]) or "-",
        )
        for each in facts
    )
    return aligned([header, *rows])


def live_line(devices: Sequence["LiveDevice"]) -> str:
    accepted = [each for each in devices if each.accepted]
    if not accepted:
        return "waiting for an accepted device" if devices else "waiting for a device"
    first = accepted[0]
    doing = f", {first.activity} ({first.confidence:.0%})" if first.activity else ""
    doing += "" if first.steps is None else f", {first.steps:,} steps"
    return (
        f"{first.name if len(accepted) == 1 else f'{len(accepted)} devices'}: "
        f"{sum(each.rate_hz for each in accepted) / len(accepted):.1f} Hz, "
        f"{sum(each.samples for each in accepted):,} samples, "
        f"{sum(each.lost for each in accepted):,} lost{doing if len(accepted) == 1 else ''}"
    )
