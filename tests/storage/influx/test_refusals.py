"""Whatever a server says of one batch, the rest arrives. The signals are synthetic."""

import json
import time
from datetime import UTC, datetime
from email.utils import formatdate

import pytest

from ambler.storage.influx.feeder import Feeder
from support.feeds import capture, eventually, logged, session_frames
from support.influx_stand_in import StandIn

EDITIONS = ["2", "3", "cloud", "dedicated"]
OVER_QUOTA = {"code": "too many requests", "message": "org has exceeded limited_write plan limit"}


@pytest.fixture
def server(request):
    with StandIn(getattr(request, "param", "cloud")) as stand_in:
        yield stand_in


def sync(host, url, *options):
    outcome = host("sync", "--influx", url, "--json", *options)
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


@pytest.mark.parametrize("server", EDITIONS, indirect=True)
def test_an_import_past_retention_is_skipped_and_counted(host, server, tmp_path):
    host("import", capture(tmp_path / "old.bin", session_frames(150)), "--start", "2001-01-01")
    logged(session_frames(3, session=2))
    result = sync(host, server.url)
    assert (result["skipped"], result["sent"], result["backlog"]) == (15_150, 303, 0)
    assert len(server.rows("samples")) == 150
    assert sum(size for _, size in server.writes) < 2_200_000  # Once is 2.1 MB.
    assert "making 15,150 in all" in host("sync", "--influx", server.url).out


@pytest.mark.parametrize("server", EDITIONS, indirect=True)
def test_a_recording_that_straddles_the_limit_keeps_its_newer_part(host, server, tmp_path):
    began = datetime.fromtimestamp(time.time() - server.retention_s - 1000, UTC).isoformat()
    frames = session_frames(2) + session_frames(3, first=100_000)
    host("import", capture(tmp_path / "edge.bin", frames), "--start", began)
    result = sync(host, server.url)
    assert len(server.rows("samples")) == 150
    assert (result["sent"], result["skipped"]) == (302, 202)


@pytest.mark.parametrize("server", ["3", "cloud"], indirect=True)
def test_a_server_that_cannot_delete_still_gets_new_labels_and_samples(host, server):
    logged(session_frames(10))
    sync(host, server.url)
    assert "cannot delete" in host("label", "1", "0", "5", "lying", "--influx", server.url).err
    host("recordings", "delete", "1")
    logged(session_frames(3, session=2))
    assert sync(host, server.url)["undeleted_in_all"] == 2
    assert (len(server.rows("labels")), len(server.rows("samples"))) == (1, 650)


def test_a_batch_that_breaks_the_server_loses_only_the_point_at_fault(host, server):
    server.poison = "clock_us=1000000i"
    logged(session_frames(4))
    assert sync(host, server.url)["skipped"] == 1
    assert (len(server.rows("samples")), len(server.rows("orientation"))) == (199, 200)


def test_a_batch_that_is_too_large_goes_in_pieces(host, server):
    server.largest_bytes = 10_000
    logged(session_frames(10))
    assert sync(host, server.url)["skipped"] == 0
    assert len(server.rows("samples")) == 500


@pytest.mark.parametrize("status", [400, 401, 403, 404, 429, 500, 503])
def test_nothing_is_skipped_for_a_fault_of_the_whole_server(host, server, status):
    logged(session_frames(4))
    server.answers = [(status, {"message": "bad authorization"}, {})] * 50
    assert host("sync", "--influx", server.url).status == 2
    server.answers = []
    assert sync(host, server.url)["skipped_in_all"] == 0
    assert len(server.rows("samples")) == 200


@pytest.mark.parametrize("server", ["3", "cloud"], indirect=True)
@pytest.mark.parametrize("as_date", [False, True])
def test_sync_waits_for_as_long_as_it_is_asked_to(host, server, as_date):
    logged(session_frames(4))
    until = int(time.time()) + 2
    server.answers = [(429, OVER_QUOTA, {"Retry-After": formatdate(until) if as_date else 1})]
    sync(host, server.url)
    (refused_at, _), (next_at, _) = server.writes[:2]
    assert next_at >= (until if as_date else refused_at + 1)
    assert len(server.rows("samples")) == 200


def test_a_long_pause_binds_every_feeder_and_holds_up_no_command(host, server):
    logged(session_frames(4))
    server.answers = [(429, OVER_QUOTA, {"Retry-After": 3600})]
    outcome = host("sync", "--influx", server.url)
    assert outcome.status == 2 and "3600 s" in outcome.err and "samples=no" in outcome.err
    assert host("label", "1", "0", "2", "lying", "--influx", server.url).status == 0
    with Feeder(None, server.url) as feeder:
        eventually(lambda: feeder.error)
    assert len(server.writes) == 1


def test_a_feed_without_samples_is_small_and_can_be_completed_later(host, server):
    logged(session_frames(300), label="walking")
    assert sync(host, f"{server.url}&samples=no")["backlog"] == 0
    assert (len(server.rows("activities")), len(server.rows("labels"))) == (299, 1)
    assert server.rows("samples") == server.rows("orientation") == []
    assert sum(size for _, size in server.writes) < 50_000
    assert sync(host, server.url)["sent"] == 30_000
    assert "yes or no" in host("sync", "--influx", f"{server.url}&samples=0").err
