"""Reads recordings back out of InfluxDB, as a SOURCE for training."""

from contextlib import closing

import numpy as np

from ambler.errors import InputError
from ambler.frames import LONGEST_STEP_US
from ambler.signals.recording import Recording, Span
from ambler.storage.influx import lines
from ambler.storage.influx.address import parse
from ambler.storage.influx.servers import Server, connect
from ambler.storage.influx.slices import Row, all_rows, select
from ambler.storage.store.chunks import SECOND_US

_PAGE_POINTS = 50_000
_FIELDS = ("clock_us", *(field for fields in lines.FIELDS.values() for field in fields))


def read_all(url: str) -> list[Recording]:
    """Every labelled recording at an InfluxDB URL, or the one that its `recording` names."""
    address = parse(url)
    with closing(connect(address)) as server:
        recordings = []
        for descriptions in _descriptions(server):
            names = {row[field] for row in descriptions for field in ("recording", "title")}
            if address.recording and address.recording not in names:
                continue
            if any(row["schema_version"] > lines.SCHEMA_VERSION for row in descriptions):
                raise InputError(f"{address}: written in a newer schema. Upgrade Ambler.")
            all_labels = all_rows(server, lines.LABELS, descriptions[0]["recording"])
            description, labels = _best_labelled(descriptions, all_labels)
            if not labels and not address.recording:
                continue
            if recording := _recording(server, description, labels):
                recordings.append(recording)
    if not recordings:
        wanted = f"recording {address.recording}" if address.recording else "labelled recording"
        raise InputError(f"{address}: it holds no {wanted}. `host sync` sends the store's there.")
    return recordings


def _descriptions(server: Server) -> list[list[Row]]:
    """For each recording, in order of time, the latest description from each workspace."""
    latest: dict[str, dict[str | None, Row]] = {}
    for row in sorted(all_rows(server, lines.RECORDINGS), key=lambda row: row["revision"]):
        latest.setdefault(row["recording"], {})[row.get("workspace")] = row
    return sorted(
        (list(each.values()) for each in latest.values()), key=lambda rows: rows[0]["time"]
    )


def _best_labelled(descriptions: list[Row], labels: list[Row]) -> tuple[Row, list[Row]]:
    """The description and labels of the workspace that has labelled the most time.

    Only one workspace's labels are used, since those of two may contradict each other.
    """

    def own(description: Row) -> list[Row]:
        version = description.get("workspace"), description["revision"]
        return [row for row in labels if (row.get("workspace"), row["revision"]) == version]

    def labelled_us(description: Row) -> int:
        return sum(row["end_us"] - row["start_us"] for row in own(description))

    best = max(descriptions, key=labelled_us)
    return best, own(best)


def _recording(server: Server, description: Row, labels: list[Row]) -> Recording | None:
    """The recording that a description names, or None if the server has none of its samples."""
    found = select(
        server, ", ".join(_FIELDS), lines.SAMPLES, description["recording"], _PAGE_POINTS
    )
    pages = [np.array(series["values"], np.float64)[:, 1:] for series in found]
    if not pages:
        return None
    table = np.vstack(pages)
    times_us, rows = np.unique(table[:, 0], return_index=True)
    accel, gyro, mag = np.split(table[rows, 1:], 3, axis=1)
    first_us = float(times_us[0])
    spans = [
        Span(
            (row["start_us"] - first_us) / SECOND_US,
            (row["end_us"] - first_us) / SECOND_US,
            row["activity"],
        )
        for row in labels
    ]
    return Recording(
        (times_us - first_us) / SECOND_US,
        accel,
        None if np.isnan(gyro).all() else np.nan_to_num(gyro),
        None if np.isnan(mag).all() else np.nan_to_num(mag),
        labels=tuple(spans),
        wearer=description["wearer"] or "",
        position=description["position"] or "",
        name=description["title"],
        start_utc=description["time"] / 1e9 if description["dated"] else None,
        longest_step_s=LONGEST_STEP_US / SECOND_US if description.get("device") else None,
    )
