"""Sends 1,000 synthetic, signing devices at 50 Hz into one `host log` on loopback for a minute.

The logger is held to one core where the system allows it.

Run it with `python -m ambler.bench.fleet`. It prints one JSON object, and exits 1 if a sample is
lost, the logger's memory keeps growing, or the machine is too busy to send at that rate.
"""

import argparse
import json
import os
import re
import resource
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from ambler.bench.traffic import FRAMES_A_SECOND, frames_of
from ambler.frames import RATE_HZ, encode
from ambler.frames.seals import seal
from ambler.model import find_model
from ambler.storage.ingest.keys import Keys
from ambler.storage.store import Store

MEGABYTE = 1e6
FLAT_MEGABYTES = 25.0  # Keeping the last 40 s of samples would take twice this.
_START_PATIENCE_S = 60
_LONGEST_RUN_RATIO = 1.02  # A run that takes longer than planned did not send at the full rate.


def measure(devices: int, seconds: int, folder: Path) -> dict[str, Any]:
    command = [sys.executable, "-m", "ambler", "log", "--workspace", str(folder), "--json"]
    messages = folder / "messages.txt"
    environment = {k: v for k, v in os.environ.items() if k != "AMBLER_INFLUX_URL"}
    keys = {}
    for device in range(1, devices + 1):
        with Keys(folder).issuing(device) as keys[device]:
            pass
    traffic = _traffic(keys, seconds)
    with messages.open("w") as errors:
        logger = psutil.Popen(
            [*command, "--udp", "127.0.0.1:0", "--accept", "any"],
            stdout=subprocess.PIPE,
            stderr=errors,
            env=environment,
            start_new_session=True,  # Ctrl-C is for the benchmark, which then stops the logger.
        )
    try:
        if hasattr(logger, "cpu_affinity") and len(cores := logger.cpu_affinity()) > 1:
            logger.cpu_affinity(cores[:1])  # The threads that it starts later inherit this.
            psutil.Process().cpu_affinity(cores[1:])
        port = _port_announced(messages)
        cpu_before_s, started = sum(logger.cpu_times()[:2]), time.monotonic()
        memory_mb, unsaved_s = [], []
        with Store(folder) as store:
            for sent_s in _send(traffic, port):
                memory_mb.append(logger.memory_info().rss / MEGABYTE)
                unsaved_s.append(sent_s - _stored(store) / devices / RATE_HZ)
        took_s, cpu_s = time.monotonic() - started, sum(logger.cpu_times()[:2]) - cpu_before_s
    finally:
        logger.send_signal(signal.SIGINT)
        summary = json.loads(logger.communicate()[0])
    with Store(folder) as store:
        stored = _stored(store)
    return {
        "devices": devices,
        "seconds": round(took_s, 1),
        "sent": devices * seconds * RATE_HZ,
        "stored": stored,
        "lost": summary["lost"],
        "overflowed": summary["overflowed"],
        "median_unsaved_s": round(float(np.median(unsaved_s)), 2),
        "worst_unsaved_s": round(max(unsaved_s), 2),
        "logger_cpu_share": round(cpu_s / took_s, 3),
        "memory_mb_every_10_s": [round(each, 1) for each in memory_mb[99::100]],
        "memory_growth_mb": round(memory_mb[-1] - memory_mb[len(memory_mb) // 3], 1),
        "store_mb": round(store.database.path.stat().st_size / MEGABYTE, 1),
        "cores": os.cpu_count(),
        "load_average": round(psutil.getloadavg()[0], 1),
    }


def _stored(store: Store) -> int:
    return int(store.database.query("SELECT total(samples) FROM recordings")[0][0])


def _port_announced(messages: Path) -> int:
    deadline = time.monotonic() + _START_PATIENCE_S
    while not (found := re.search(r"udp 127\.0\.0\.1:(\d+)\.", messages.read_text())):
        if time.monotonic() > deadline:
            raise RuntimeError(f"The logger did not start:\n{messages.read_text()}")
        time.sleep(0.1)
    return int(found[1])


def _traffic(keys: dict[int, bytes], seconds: int) -> list[list[list[bytes]]]:
    """Each device's datagrams in each tenth of a second.

    They are all made beforehand, because making them during the run would slow the logger.
    """
    model = find_model("shipped")
    fleet = [(key, frames_of(device, model.id, model.input_count)) for device, key in keys.items()]
    return [
        [[seal(encode(frame), key) for frame in next(frames)] for key, frames in fleet]
        for _ in range(seconds * FRAMES_A_SECOND)
    ]


def _send(traffic: list[list[list[bytes]]], port: int) -> Iterator[float]:
    """Sends in real time, from a socket for each device. Yields the seconds sent so far."""
    senders = [socket.socket(type=socket.SOCK_DGRAM) for _ in traffic[0]]
    started = time.monotonic()
    for tick, fleet in enumerate(traffic, 1):
        time.sleep(max(started + tick / FRAMES_A_SECOND - time.monotonic(), 0))
        for sender, datagrams in zip(senders, fleet, strict=True):
            for datagram in datagrams:
                sender.sendto(datagram, ("127.0.0.1", port))
        yield tick / FRAMES_A_SECOND
    for sender in senders:
        sender.close()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--devices", type=int, default=1000)
    parser.add_argument("--seconds", type=int, default=60)
    args = parser.parse_args()
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(args.devices + 1024, most_files), most_files))
    with tempfile.TemporaryDirectory() as folder:
        result = measure(args.devices, args.seconds, Path(folder))
    print(json.dumps(result))
    on_time = result["seconds"] <= args.seconds * _LONGEST_RUN_RATIO
    flat = result["memory_growth_mb"] <= FLAT_MEGABYTES
    return 0 if result["stored"] == result["sent"] and flat and on_time else 1


if __name__ == "__main__":
    sys.exit(main())
