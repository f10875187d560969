"""Synthetic frames, and ways to get them into a logger."""

import json
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cache

import numpy as np

from ambler.frames import Activity, Samples, encode
from ambler.model import find_model
from ambler.storage.ingest.logger import Logger
from ambler.storage.store import Store

DEVICE = 0x3FA2C01B
PATIENCE_S = 90


@cache
def shipped_id():
    return find_model("shipped").id


def counts_at(numbers, salt=0):
    """Synthetic walking-like motion that is the same whenever the same sample is asked for."""
    counts = np.zeros((len(numbers), 13), "<i2")
    counts[:, 0] = numbers % 1000 + salt
    counts[:, 2] = 4096 + 1500 * np.sin(numbers / 4)
    counts[:, 3] = 164
    counts[:, 9] = 16384
    return counts


def session_frames(seconds, device=DEVICE, session=1, first=0, salt=0):
    """Sample frames, with an answer every second."""
    model_id, frames = shipped_id(), []
    for sample in range(first, first + round(seconds * 50), 5):
        data = counts_at(np.arange(sample, sample + 5), salt).tobytes()
        frames.append(Samples(device, session, len(frames), sample, data))
        if sample % 50 == 45 and sample - first > 90:
            frames.append(Activity(device, session, len(frames), sample + 4, model_id, 1, 204))
    return frames


def capture(path, frames):
    path.write_bytes(b"".join(map(encode, frames)))
    return path


def logged(frames, **options):
    with Logger(**options) as logger:
        logger.feed(b"".join(map(encode, frames)))
    return logger.summary()


def send(port, datagrams):
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for datagram in datagrams:
            sender.sendto(datagram, ("127.0.0.1", port))
            time.sleep(0.001)


def stored_samples():
    with Store(create=False) as store:
        return sum(entry.samples for entry in store.recordings.all())


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


# On Windows only a console can press Ctrl-C for a program, so there it raises the signal itself.
SIGNALLED_BY_FILE = """
import pathlib, signal, sys, threading, time
from ambler.cli import main
def watch():
    while not (found := list(pathlib.Path(sys.argv[1]).glob("signal *"))):
        time.sleep(0.05)
    signal.raise_signal(int(found[0].name.split()[1]))
threading.Thread(target=watch, daemon=True).start()
sys.exit(main(sys.argv[2:]))
"""


class LogProcess:
    def __init__(self, process, messages):
        self.process, self.messages = process, messages

    def says(self, pattern):
        return eventually(lambda: re.search(pattern, self.messages.read_text()))

    @property
    def port(self):
        return int(self.says(r"udp 127\.0\.0\.1:(\d+)\.")[1])

    def result_after(self, signal):
        if sys.platform == "win32":
            self.messages.with_name(f"signal {signal:d}").touch()
        else:
            self.process.send_signal(signal)
        output, _ = self.process.communicate(timeout=PATIENCE_S)
        assert self.process.returncode == 0, self.messages.read_text()
        return json.loads(output)


@contextmanager
def log_process(folder, *arguments):
    """Starts `host log --json`, and waits until it is listening."""
    messages = folder / "messages.txt"
    start = ("-c", SIGNALLED_BY_FILE, folder) if sys.platform == "win32" else ("-m", "ambler")
    command = [sys.executable, *start, "log", "--json", *arguments]
    with (
        messages.open("w") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors) as process,
    ):
        try:
            running = LogProcess(process, messages)
            running.says("Listening on")
            yield running
        finally:
            process.kill()
