"""Opens a synthetic 24-hour recording in Chromium, and zooms in, and then opens a month of days.

Run it with `python -m ambler.bench.dashboard_day`. It prints one JSON object.
"""

import json
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, Page

from ambler.bench.browser import chromium
from ambler.core.events import Kind
from ambler.dashboard import Dashboard
from ambler.frames.sessions import Counted
from ambler.model import find_model
from ambler.signals.sampling import RATE_HZ
from ambler.signals.synthetic import synthetic_recording
from ambler.storage.ingest.importing import import_files
from ambler.storage.store import Store
from ambler.storage.store.chunks import SECOND_US
from ambler.storage.store.clock import Anchor
from ambler.storage.store.events import StoredPrediction
from ambler.storage.timelines import stored_timeline

DAY_S = 86_400
MONTH_DAYS = 30
OPENINGS = 5
_MONDAY_UTC = 1_704_067_200
_PATIENCE_MS = 300_000
_FRONT_PAGE = "[data-ref=empty]:not([hidden])"
_DRAWN = "[data-ref=stage][data-detail]"
_RECOGNISED = "[data-ref=predictions] .span"


def store_a_day(workspace: Path) -> int:
    """Six axes at 50 Hz, with a change of activity every minute. Returns the recording's id."""
    round_of_four = synthetic_recording(0, seconds_each=60).accel
    accel = np.resize(round_of_four, (DAY_S * RATE_HZ, 3))
    columns: dict[str, Any] = {"time (s)": np.arange(len(accel)) / RATE_HZ}
    for axis, values in zip("xyz", accel.T, strict=True):
        columns[f"a{axis} (g)"] = values
        columns[f"g{axis} (rad/s)"] = np.gradient(values)
    path = workspace / "synthetic day.parquet"
    pd.DataFrame(columns).to_parquet(path)
    return import_files([path], workspace).recordings[0].id


def open_and_zoom(browser: Browser, workspace: Path, recording: int) -> dict[str, Any]:
    """Times opening and zooming a recording, on a new server and with an empty browser cache."""
    with Dashboard(workspace) as dashboard, browser.new_context() as context:
        page = context.new_page()
        page.set_default_timeout(_PATIENCE_MS)
        page.goto(dashboard.url, wait_until="commit")
        loaded_s = _seconds_until(page, _FRONT_PAGE)
        go = "hash => { location.hash = hash; return performance.now() / 1000 }"
        asked_s = page.evaluate(go, f"#/recordings/{recording}")
        return {
            "page_s": loaded_s,
            "open_s": _seconds_until(page, _DRAWN) - asked_s,
            "predictions_s": _seconds_until(page, _RECOGNISED) - asked_s,
            "zooms": _zoom_to_samples(page),
        }


def _seconds_until(page: Page, selector: str) -> float:
    """Waits for an element. Returns the seconds since navigation began, by the browser's clock."""
    found = "selector => document.querySelector(selector) && performance.now()"
    return float(page.wait_for_function(found, arg=selector).json_value()) / 1000


def _zoom_to_samples(page: Page) -> list[dict[str, float]]:
    zooms = []
    page.focus(_DRAWN)
    while True:
        began = time.perf_counter()
        with page.expect_response("**/signal?*") as answer:
            page.keyboard.press("+")
        body = answer.value.body()
        seconds, signal = time.perf_counter() - began, json.loads(body)
        points = sum(map(len, signal["columns"][1:]))
        zooms.append({"seconds": seconds, "points": points, "bytes": len(body)})
        if signal["exact"]:
            return zooms


def store_a_month(workspace: Path) -> str:
    """A tracker's days, each like the one stored recording, summarised. Returns the last date."""
    with Store(workspace) as store:
        [day] = store.recordings.all()
        timeline = stored_timeline(store, day, find_model("shipped"))
        spans_us = np.rint(timeline.spans.edges_s * SECOND_US).astype(int)
        ends_us = np.arange(2, DAY_S) * SECOND_US
        names = timeline.spans.activity[np.searchsorted(spans_us[:, 0], ends_us) - 1].tolist()
        said = [
            StoredPrediction(*each, 255, 0) for each in zip(ends_us.tolist(), names, strict=True)
        ]
        steps_us = np.rint(timeline.events.time_s * SECOND_US).astype(int).tolist()
        steps = [Counted(Kind.STEP, number, us, True) for number, us in enumerate(steps_us, 1)]
        for number in range(MONTH_DAYS):
            entry = store.recordings.add_session(1, number)
            store.recordings.add_anchor(
                entry.id, Anchor(0, (_MONDAY_UTC + number * DAY_S) * SECOND_US)
            )
            store.events.add_predictions(entry.id, said)
            store.events.add_counted(entry.id, steps)
            stored_timeline(store, store.recordings.get(entry.id), find_model("shipped"))
    return time.strftime("%Y-%m-%d", time.gmtime(_MONDAY_UTC + (MONTH_DAYS - 1) * DAY_S))


def open_days(browser: Browser, workspace: Path, day: str) -> float:
    with Dashboard(workspace) as dashboard, browser.new_context() as context:
        page = context.new_page()
        page.goto(f"{dashboard.url}#/days?day={day}", wait_until="commit")
        return _seconds_until(page, "[data-ref=day][aria-busy=false]")


def measure() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        recording = store_a_day(Path(folder))
        runs = [open_and_zoom(browser, Path(folder), recording) for _ in range(OPENINGS)]
        last_day = store_a_month(Path(folder))
        months_s = [open_days(browser, Path(folder), last_day) for _ in range(OPENINGS)]
    zooms = [zoom for run in runs for zoom in run["zooms"]]
    return {
        "page_median_s": round(statistics.median(run["page_s"] for run in runs), 2),
        "open_median_s": round(statistics.median(run["open_s"] for run in runs), 2),
        "open_slowest_s": round(max(run["open_s"] for run in runs), 2),
        "predictions_median_s": round(statistics.median(run["predictions_s"] for run in runs), 2),
        "zoom_median_s": round(statistics.median(zoom["seconds"] for zoom in zooms), 3),
        "zoom_most_points": max(zoom["points"] for zoom in zooms),
        "zoom_most_bytes": max(zoom["bytes"] for zoom in zooms),
        "month_median_s": round(statistics.median(months_s), 2),
    }


if __name__ == "__main__":
    print(json.dumps(measure()))
