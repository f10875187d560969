"""`host dashboard` as a process of its own, with a real InfluxDB."""

import signal
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
import urllib3

from support.feeds import eventually
from support.servers import Influxd


@pytest.mark.tools
def test_it_serves_on_loopback_sends_each_edit_to_influxdb_and_stops_cleanly(tmp_path, clean):
    command = [sys.executable, "-m", "ambler", "dashboard", "--port", "0", "--influx"]
    with (
        Influxd(tmp_path) as influxd,
        subprocess.Popen([*command, influxd.url], stdout=subprocess.PIPE, text=True) as process,
    ):
        try:
            url = process.stdout.readline().strip()
            assert urlsplit(url).hostname == "127.0.0.1"
            file = "clean.csv", (clean / "clean.csv").read_bytes()
            urllib3.request("POST", f"{url}api/recordings", fields={"file": file}, timeout=240)

            def save(*labels):
                address = f"{url}api/recordings/1/labels"
                edit = {**urllib3.request("GET", address, timeout=240).json(), "labels": labels}
                assert urllib3.request("PUT", address, json=edit, timeout=240).status == 200

            def arrived():
                return [
                    name for _, name in influxd.rows("ambler", "SELECT activity FROM ambler_labels")
                ]

            walk = {"start_s": 0, "end_s": 20, "activity": "walking"}
            jog = {"start_s": 20, "end_s": 30, "activity": "jogging"}
            save(walk, {**jog, "origin": "proposed"})
            eventually(lambda: arrived() == ["walking"])
            save({**jog, "origin": "accepted"})
            eventually(lambda: arrived() == ["jogging"])
        finally:
            process.send_signal(signal.SIGTERM)
    assert process.returncode == 0


def test_a_port_in_use_is_explained(dashboard, host):
    outcome = host("dashboard", "--port", urlsplit(dashboard.url).port)
    assert outcome.status == 2
    assert "in use" in outcome.err and "--port" in outcome.err
