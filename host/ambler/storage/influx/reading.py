"""Recordings back out of InfluxDB, as a SOURCE for training."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from ambler.errors import InputError
from ambler.frames import LONGEST_STEP_US
from ambler.signals.recording import Floats, Recording, Span
from ambler.storage.influx import lines
from ambler.storage.influx.address import parse
from ambler.storage.influx.servers import Row, Server, connect, quoted
from ambler.storage.store.chunks import SECOND_US

_PAGE_POINTS = 50_000
_FIELDS = ("clock_us", *(field for fields in lines.FIELDS.values() for field in fields))


def read_all(url: str) -> list[Recording]:
    """Every labelled recording there, or the one that the URL's `recording` names."""
    address = parse(url)
    with closing(connect(address)) as server:
        recordings = []
        for abouts in _descriptions(server):
            if not any(address.recording in ("", row["recording"], row["title"]) for row in abouts):
                continue
            if any(about["schema_version"] > lines.SCHEMA_VERSION for about in abouts):
                raise InputError(f"{address}: written in a newer schema. Upgrade Ambler.")
            about, labels = _best_labelled(
                abouts, server.rows(lines.LABELS, abouts[0]["recording"])
            )
            if (labels or address.recording) and (found := _recording(server, about, labels)):
                recordings.append(found)
    if not recordings:
        wanted = f"recording {address.recording}" if address.recording else "labelled recording"
        raise InputError(f"{address}: it holds no {wanted}. `host sync` sends the store's there.")
    return recordings


def _descriptions(server: Server) -> list[list[Row]]:
    """For each recording, in order of time, the latest from each workspace that holds it."""
    latest: dict[str, dict[str | None, Row]] = {}
    for row in sorted(server.rows(lines.RECORDINGS), key=lambda row: row["revision"]):
        latest.setdefault(row["recording"], {})[row.get("workspace")] = row
    return sorted(
        (list(each.values()) for each in latest.values()), key=lambda rows: rows[0]["time"]
    )


def _best_labelled(abouts: list[Row], labels: list[Row]) -> tuple[Row, list[Row]]:
    """One workspace's labels, since two may contradict each other."""

    def own(about: Row) -> list[Row]:
        version = about.get("workspace"), about["revision"]
        return [row for row in labels if (row.get("workspace"), row["revision"]) == version]

    best = max(abouts, key=lambda about: sum(row["end_us"] - row["start_us"] for row in own(about)))
    return best, own(best)


def _pages(server: Server, key: str) -> Iterator[Floats]:
    select = f"SELECT {', '.join(_FIELDS)} FROM {lines.SAMPLES} WHERE recording = {quoted(key)}"
    after = ""
    while found := server.query(f"{select}{after} LIMIT {_PAGE_POINTS}"):
        rows = found[0]["values"]
        yield np.array(rows, np.float64)[:, 1:]
        after = f" AND time > {rows[-1][0]}"


def _recording(server: Server, about: Row, labels: list[Row]) -> Recording | None:
    pages = list(_pages(server, about["recording"]))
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
        wearer=about["wearer"] or "",
        position=about["position"] or "",
        name=about["title"],
        start_utc=about["time"] / 1e9 if about["dated"] else None,
        longest_step_s=LONGEST_STEP_US / SECOND_US if about.get("device") else None,
    )
