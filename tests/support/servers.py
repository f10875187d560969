"""Real time-series databases, on loopback and with usage reporting off."""

import socket
import subprocess
from dataclasses import dataclass

import urllib3

from support.feeds import eventually
from support.needs import tool

INFLUXD_CONFIG = """
reporting-enabled = false
bind-address = "127.0.0.1:0"
[meta]
dir = "{folder}/meta"
[data]
dir = "{folder}/data"
wal-dir = "{folder}/wal"
[monitor]
store-enabled = false
[http]
bind-address = "127.0.0.1:{port}"
auth-enabled = {auth}
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.url = f"http://127.0.0.1:{self.port}"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        with (self.folder / "server.log").open("a") as log:
            self.process = subprocess.Popen(self.command(), stdout=log, stderr=log)
        eventually(self.answers)

    def stop(self):
        self.process.kill()
        self.process.wait()

    def answers(self):
        assert self.process.poll() is None, (self.folder / "server.log").read_text()
        try:
            return self.request("GET", "/ping").status < 300
        except urllib3.exceptions.HTTPError:
            return False

    def request(self, method, path, **fields):
        with urllib3.PoolManager(retries=False) as http:
            return http.request_encode_url(method, self.url + path, fields=fields)


class Influxd(Server):
    def __init__(self, folder, auth=False):
        super().__init__(folder)
        self.auth = str(auth).lower()

    def command(self):
        config = self.folder / "influxdb.conf"
        config.write_text(INFLUXD_CONFIG.format(**vars(self)))
        return [tool("influxd"), "run", "-config", config]

    def rows(self, database, statement, **credentials):
        answer = self.request("POST", "/query", db=database, q=statement, epoch="u", **credentials)
        [result] = answer.json()["results"]
        assert "database not found" in result.get("error", "database not found"), result
        return [row for series in result.get("series", []) for row in series["values"]]


@dataclass
class Database:
    server: Influxd
    name: str

    @property
    def url(self):
        return f"{self.server.url}?db={self.name}"

    def rows(self, statement):
        return self.server.rows(self.name, statement)

    def column(self, field, measurement):
        return [value for _, value in self.rows(f"SELECT {field} FROM ambler_{measurement}")]

    def write(self, line):
        with urllib3.PoolManager() as http:
            url = f"{self.server.url}/write?db={self.name}"
            assert http.request("POST", url, body=line).status == 204


class VictoriaMetrics(Server):
    def command(self):
        return [
            tool("victoria-metrics"),
            f"-httpListenAddr=127.0.0.1:{self.port}",
            f"-storageDataPath={self.folder}/data",
            "-memory.allowedBytes=200MB",
        ]
