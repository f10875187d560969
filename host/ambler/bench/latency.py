"""The time from a frame's arrival at a logger to its line from `host listen`."""

import queue
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from statistics import median

from ambler.bench.traffic import FRAMES_A_SECOND, frames_of
from ambler.errors import AmblerError
from ambler.frames import Tally, encode
from ambler.frames.seals import seal
from ambler.model import find_model
from ambler.storage.ingest.keys import Keys
from ambler.storage.ingest.logger import Logger
from ambler.storage.ingest.routes import UdpRoute

SECONDS = 20
_DEVICE = 1
_PATIENCE_S = 60


def listening_latency(workspace: Path, seconds: int = SECONDS) -> dict[str, float]:
    """Times each step of a synthetic walking device, which sends signed frames by UDP on loopback.

    The logger runs in this process, and `host listen` in another. Each time runs from just before
    the datagram is sent until its line has been read from the pipe.
    """
    command = [sys.executable, "-m", "ambler", "listen", "--kind=step", f"--workspace={workspace}"]
    with Keys(workspace).issuing(_DEVICE) as key:
        pass
    with (
        Logger(workspace, udp="0", accept_any=True) as logger,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as listener,
    ):
        try:
            assert listener.stdout and listener.stderr and isinstance(logger.routes[0], UdpRoute)
            listener.stderr.readline()  # It is ready once it says that it is waiting.
            read_at: queue.Queue[float] = queue.Queue()
            reader = threading.Thread(target=_note_lines, args=(listener.stdout, read_at))
            reader.start()
            sent_at = _walk(logger.routes[0].port, key, seconds)
            delays_s = [read_at.get(timeout=_PATIENCE_S) - sent for sent in sent_at]
        except queue.Empty:
            raise AmblerError("`host listen` did not print every step.") from None
        finally:
            listener.kill()
        reader.join()
    return {"frames": len(delays_s), "median_s": median(delays_s), "worst_s": max(delays_s)}


def _note_lines(lines: Iterable[bytes], read_at: queue.Queue[float]) -> None:
    for _ in lines:
        read_at.put(time.monotonic())


def _walk(port: int, key: bytes, seconds: int) -> list[float]:
    """Sends a device's frames in real time. Returns when each one with a step was sent."""
    model = find_model("shipped")
    traffic = frames_of(_DEVICE, model.id, model.input_count)
    sent_at, started = [], time.monotonic()
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for tick in range(seconds * FRAMES_A_SECOND):
            time.sleep(max(started + tick / FRAMES_A_SECOND - time.monotonic(), 0))
            for frame in next(traffic):
                if isinstance(frame, Tally) and frame.events:
                    sent_at.append(time.monotonic())
                sender.sendto(seal(encode(frame), key), ("127.0.0.1", port))
    return sent_at
