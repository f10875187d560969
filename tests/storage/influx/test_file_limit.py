"""A real InfluxDB 1.x, made to refuse long time ranges in the words of InfluxDB 3 Core."""

import json
import re

import numpy as np
import pytest

from ambler import sources
from ambler.storage.influx import reading
from ambler.storage.influx.servers import InfluxError, Server
from support.feeds import capture, session_frames

DAYS = ("2024-03-01", "2024-03-09", "2025-06-01")
FILE_US = 2_000_000  # The real server's files hold ten minutes, which would need days of samples.


def limit_files(monkeypatch, database, most):
    """Counts a file for each FILE_US in which a measurement has points, of any recording."""
    files_us = {}
    for name, field in (("samples", "ax"), ("labels", "revision"), ("recordings", "revision")):
        query = f"SELECT {field} FROM ambler_{name}"
        times_us = np.array([row[0] for row in database.rows(query)])
        files_us[f"ambler_{name}"] = times_us, times_us // FILE_US
    ask = Server._request

    def limited(server, method, path, body, **parameters):
        times_us, files = files_us[re.search(r"FROM (\w+)", parameters["q"])[1]]
        bounds = [np.datetime64(each) for each in re.findall(r"'([^']*)Z'", parameters["q"])]
        if bounds:
            times = times_us.astype("datetime64[us]")
            files = files[(times >= bounds[0]) & (times < bounds[1])]
        if len(set(files)) > most:
            error = f"Query would scan {len(set(files))} Parquet files, exceeding the file limit."
            return json.dumps({"results": [{"statement_id": 0, "error": error}]}).encode()
        return ask(server, method, path, body, **parameters)

    monkeypatch.setattr(Server, "_request", limited)


@pytest.fixture
def filled(host, database, tmp_path):
    for session, day in enumerate(DAYS, 1):
        path = capture(tmp_path / f"{session}.bin", session_frames(10, session=session))
        host("import", path, "--start", day, "--activity", "walking", "--influx", database.url)
    return database


def test_what_one_query_may_not_scan_is_read_whole_in_slices(filled, monkeypatch):
    whole = sources.load(filled.url)
    limit_files(monkeypatch, filled, most=2)
    monkeypatch.setattr(reading, "_PAGE_POINTS", 70)
    sliced = sources.load(filled.url)
    assert [len(each) for each in sliced] == [500] * len(DAYS)
    for one, other in zip(whole, sliced, strict=True):
        assert np.array_equal(one.accel, other.accel) and np.array_equal(one.time, other.time)
        assert (one.labels, one.start_utc) == (other.labels, other.start_utc)


def test_a_server_that_refuses_even_a_second_is_quoted(filled, monkeypatch):
    limit_files(monkeypatch, filled, most=0)
    with pytest.raises(InfluxError, match="exceeding the file limit"):
        sources.load(filled.url)
