"""Stands in for the InfluxDBs that cannot be installed, answering as their manuals say they do."""

import json
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

FIELD = re.compile(r'(\w+)=("(?:\\.|[^"\\])*"|[^,]+)')


class StandIn:
    """An HTTP server that answers as one edition of InfluxDB does.

    edition: "2", "3", "cloud" or "dedicated", which takes a batch whole or not at all.

    answers: given to the next writes, each a status, a body and headers.
    poison: text for which a write fails with 500.
    """

    def __init__(self, edition, retention_s=30 * 86400):
        self.edition, self.retention_s = edition, retention_s
        self.points, self.writes, self.answers = {}, [], []
        self.poison, self.largest_bytes = None, 50_000_000
        stand_in = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
                url = urlsplit(self.path)
                status, said, headers = stand_in.answer(url.path, dict(parse_qsl(url.query)), body)
                said = b"" if said is None else json.dumps(said).encode()
                self.send_response(status)
                for name, value in {"Content-Length": len(said), **headers}.items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(said)

            def do_GET(self):
                self.do_POST()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        kind = "db" if edition == "3" else "bucket"
        self.url = f"http://127.0.0.1:{self._server.server_port}?{kind}=ambler"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def rows(self, measurement, **tags):
        return [
            {"time": stamp, **dict(own), **fields}
            for (name, own, stamp), fields in self.points.items()
            if name == f"ambler_{measurement}" and set(tags.items()) <= set(own)
        ]

    def answer(self, path, query, body):
        if path.endswith("/write"):
            self.writes.append((time.time(), len(body)))
            return self.answers.pop(0) if self.answers else (*self._write(body), {})
        if path == "/api/v2/delete":
            return *self._delete(json.loads(body)["predicate"]), {}
        if found := re.fullmatch(
            r"SELECT \* FROM ambler_(\w+) WHERE recording = '(.*)'", query["q"]
        ):
            rows = self.rows(found[1], recording=found[2])
            series = [{"columns": list(row), "values": [list(row.values())]} for row in rows]
            return 200, {"results": [{"series": series}]}, {}
        error = "error in InfluxQL statement: This feature is not implemented: DELETE"
        return 200, {"results": [{"statement_id": 0, "error": error}]}, {}

    def _write(self, body):
        if len(body) > self.largest_bytes:
            return 413, {"code": "request too large", "message": "unable to read data"}
        if self.poison and self.poison in body:
            return 500, {"code": "internal error", "message": "unexpected error writing points"}
        points = [self._parsed(line) for line in body.splitlines()]
        oldest_ns = (time.time() - self.retention_s) * 1e9
        fresh = [point for point in points if point[0][2] > oldest_ns]
        dropped = len(points) - len(fresh)
        if dropped and self.edition == "dedicated":
            fresh = []
        self.points.update(fresh)
        if not dropped:
            return 204, None
        if self.edition == "2":
            message = f"partial write: points beyond retention policy dropped={dropped}"
            return 422, {"code": "unprocessable entity", "message": message}
        if self.edition == "3":
            return 400, {"error": "partial write of line protocol occurred", "data": []}
        what = "partial write has occurred" if fresh else "no data written"
        return 400, {"code": "invalid", "line": 1, "message": f"{what}, errors encountered"}

    def _delete(self, predicate):
        if self.edition != "2":
            return 405, {"code": "method not allowed", "message": "Deletes are not supported"}
        wanted = set(re.findall(r'(\w+)="([^"]*)"', predicate))
        for name, tags, stamp in list(self.points):
            if wanted <= {("_measurement", name), *tags}:
                del self.points[name, tags, stamp]
        return 204, None

    @staticmethod
    def _parsed(line):
        series, _, rest = line.partition(" ")
        fields, _, stamp = rest.rpartition(" ")
        name, *tags = series.split(",")
        values = {key: json.loads(text.removesuffix("i")) for key, text in FIELD.findall(fields)}
        return (name, frozenset(tuple(tag.split("=")) for tag in tags), int(stamp)), values
