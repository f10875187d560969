"""The Grafana dashboard's queries, run against a real InfluxDB with their variables filled in."""

import json
import time
from itertools import groupby
from pathlib import Path

import numpy as np

from ambler.frames import Gesture, Mark, Tally
from support.feeds import DEVICE, logged, session_frames

DASHBOARD = json.loads((Path(__file__).parents[3] / "grafana/ambler.json").read_text("utf-8"))
ANNOTATIONS = DASHBOARD["annotations"]["list"]
TIMELINE = DASHBOARD["panels"][0]
KEY = "3fa2c01b-1"


def filled_in(query, from_s, to_s, interval="10s"):
    from_ms, to_ms = round(from_s * 1000), round(to_s * 1000)
    variables = {
        "$recording": KEY,
        "$timeFilter": f"time >= {from_ms}ms AND time <= {to_ms}ms",
        "${__from}": str(from_ms),
        "${__to}": str(to_ms),
        "$__interval_ms": "10000",
        "$__interval": interval,
    }
    for name, value in variables.items():
        query = query.replace(name, value)
    return query


def write(database, lines):
    database.rows(f'CREATE DATABASE "{database.name}"')
    database.write("\n".join(lines))


def test_every_query_finds_data(host, database):
    frames = session_frames(6)
    with_field = frames[0].counts + np.eye(13, dtype="<i2")[6:9].sum(axis=0, dtype="<i2")
    frames[0] = type(frames[0])(DEVICE, 1, 0, 0, with_field.tobytes())
    frames += [Mark(DEVICE, 1, 0, 100), Tally(DEVICE, 1, 0, 200, (9, 1, 0, 0))]
    logged([*frames, Gesture(DEVICE, 1, 0, 250, 7, 0, 230, 15)], label="walking")
    assert host("sync", "--influx", database.url).status == 0
    queries = [
        *(target["query"] for panel in DASHBOARD["panels"] for target in panel["targets"]),
        *(each["target"]["query"] for each in ANNOTATIONS),
        DASHBOARD["templating"]["list"][1]["query"],
    ]
    for query in queries:
        rows = database.rows(filled_in(query, time.time() - 900, time.time() + 60))
        assert any(None not in row and any(row[1:]) for row in rows), query


def test_each_annotation_has_a_text_and_maps_only_columns_that_it_selects():
    for each in ANNOTATIONS:
        selected = each["target"]["query"].partition(" FROM ")[0]
        fields = [how["value"] for how in each["mappings"].values() if how["source"] == "field"]
        assert "text" in each["mappings"]
        assert all(f'"{field}"' in selected for field in fields)


def test_a_label_shows_even_if_it_began_before_the_visible_range(database):
    spans = {
        "over": (100, 900),
        "begun": (900, 1100),
        "within": (1100, 1200),
        "later": (2100, 2200),
    }
    write(
        database,
        (
            f'ambler_labels,recording={KEY} activity="{name}",end_utc_ms={end}000i {start * 10**9}'
            for name, (start, end) in spans.items()
        ),
    )
    rows = database.rows(filled_in(ANNOTATIONS[0]["target"]["query"], 1000, 2000))
    assert [row[1] for row in rows] == ["begun", "within"]


def test_the_timeline_is_empty_in_a_gap_and_after_the_end(database):
    seconds = [*range(1000, 1060), *range(1300, 1360)]
    write(
        database,
        (f'ambler_activities,recording={KEY} activity="walking" {at * 10**9}' for at in seconds),
    )
    query = filled_in(TIMELINE["targets"][0]["query"], 1000, 1500, TIMELINE["interval"])
    runs = [value for value, _ in groupby(row[1] for row in database.rows(query))]
    assert runs == ["walking", None, "walking", None]
