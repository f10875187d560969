"""Several workspaces on one real InfluxDB, and dates that come late. The signals are synthetic."""

import time
from datetime import UTC, datetime

import pytest

from ambler import sources
from ambler.storage.store import Store
from support.feeds import capture, session_frames
from support.influx_stand_in import StandIn

START_UTC = int(time.time()) - 86_400
START = datetime.fromtimestamp(START_UTC, UTC).isoformat()


@pytest.fixture(params=["table", "capture"])
def file(request, tmp_path):
    if request.param == "capture":
        return capture(tmp_path / "walk.bin", session_frames(10))
    rows = [f"{n / 50},{n % 7 / 50},{n % 5 / 50},1" for n in range(500)]
    (tmp_path / "walk.csv").write_text("\n".join(["time,ax,ay,az", *rows]))
    return tmp_path / "walk.csv"


@pytest.fixture
def run(host, tmp_path):
    def run(workspace, url, *arguments):
        outcome = host(*arguments, "--workspace", tmp_path / workspace, "--influx", url)
        assert outcome.status == 0, outcome.err
        return outcome

    return run


def times_us(database):
    return [time_us for time_us, _ in database.rows("SELECT ax FROM ambler_samples")]


def import_later(host, workspace, file):
    """As if a minute had passed, which moves an undated recording's guessed time."""
    host("import", file, "--workspace", workspace)
    with Store(workspace) as store:
        store.database.query("UPDATE recordings SET added_utc = added_utc + 60")


def test_two_workspaces_share_the_points_and_each_owns_its_labels(
    host, run, database, file, tmp_path
):
    url = database.url
    run("a", url, "import", file, "--activity", "walking")
    import_later(host, tmp_path / "b", file)
    run("b", url, "label", "1", "0", "4", "lying")
    run("b", url, "label", "1", "0", "4", "sitting")
    assert len(times_us(database)) == 500
    assert sorted(database.column("activity", "labels")) == ["sitting", "walking"]
    assert [span.activity for span in sources.load(url)[0].labels] == ["walking"]

    run("a", url, "recordings", "delete", "1")
    assert (len(times_us(database)), database.column("activity", "labels")) == (500, ["sitting"])
    run("b", url, "recordings", "delete", "1")
    assert times_us(database) == database.column("title", "recordings") == []
    run("a", url, "recordings", "restore", "1")
    assert (len(times_us(database)), database.column("activity", "labels")) == (500, ["walking"])


@pytest.mark.parametrize("dater", ["a", "b"])
def test_a_date_given_after_a_sync_moves_the_points(run, database, file, dater):
    run("a", database.url, "import", file, "--activity", "walking")
    run(dater, database.url, "import", file, "--start", START)
    moved = list(range(START_UTC * 10**6, (START_UTC + 10) * 10**6, 20_000))
    assert times_us(database) == moved
    for workspace in ("a", dater):
        run(workspace, database.url, "sync", "--again")
        assert times_us(database) == moved
    assert database.rows("SELECT activity FROM ambler_labels") == [[moved[0], "walking"]]
    assert len(database.column("activity", "activities")) == 9 * (file.suffix == ".bin")


def test_of_two_dates_the_first_stands(run, database, file):
    run("a", database.url, "import", file, "--start", START)
    outcome = run("b", database.url, "import", file, "--start", "2020-01-01")
    assert "keeps the date" in outcome.err
    assert times_us(database)[::499] == [START_UTC * 10**6, START_UTC * 10**6 + 9_980_000]
    assert len(times_us(database)) == 500


def test_what_was_kept_on_the_server_is_not_doubled_by_a_new_import(
    host, run, database, file, tmp_path
):
    run("a", database.url, "import", file, "--activity", "walking")
    run("a", database.url, "recordings", "delete", "1", "--keep-in-influx")
    import_later(host, tmp_path / "a", file)
    run("a", database.url, "label", "2", "2", "4", "lying")
    assert (len(times_us(database)), database.column("activity", "labels")) == (500, ["lying"])


def test_labels_sent_before_workspaces_were_named_are_replaced(run, database, file, tmp_path):
    run("a", database.url, "import", file, "--start", START)
    run("b", database.url, "import", file, "--activity", "sitting")
    with Store(tmp_path / "a") as store:
        store.database.query("UPDATE sent_recordings SET tagged = 0")
        [(workspace,)], key = (
            store.database.query("SELECT * FROM identity"),
            store.recordings.get(1).key,
        )
    database.rows(f"DELETE FROM ambler_recordings WHERE workspace = '{workspace}'")
    database.write(f'ambler_labels,recording={key} activity="old" {START_UTC * 10**9}')
    run("a", database.url, "label", "1", "1", "4", "lying")
    assert sorted(database.column("activity", "labels")) == ["lying", "sitting"]


@pytest.mark.parametrize(("edition", "moves"), [("2", True), ("3", False), ("cloud", False)])
def test_later_editions_never_get_a_recording_twice(host, run, file, tmp_path, edition, moves):
    with StandIn(edition) as server:
        run("a", server.url, "import", file)
        import_later(host, tmp_path / "b", file)
        run("b", server.url, "sync")
        outcome = run("a", server.url, "import", file, "--start", START)
        for workspace in "ab":
            run(workspace, server.url, "sync", "--again")
        times_ns = [row["time"] for row in server.rows("samples")]
        assert (len(times_ns), min(times_ns) == START_UTC * 10**9) == (500, moves)
        assert ("cannot be moved" in outcome.err) != moves
        run("a", server.url, "recordings", "delete", "1")
        assert len(server.rows("samples")) == 500
