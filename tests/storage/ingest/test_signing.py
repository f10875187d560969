"""What a logger on loopback takes from the network. The signals are synthetic."""

import socket
import time
from contextlib import contextmanager
from dataclasses import replace

import pytest

from ambler.frames import encode
from ambler.frames.seals import seal
from ambler.storage.ingest import logger as logger_module
from ambler.storage.ingest.guards import SESSIONS_AT_ONCE, ReplayWindow
from ambler.storage.ingest.keys import Keys
from ambler.storage.ingest.logger import Logger
from ambler.storage.store import Store
from support.feeds import DEVICE, eventually, logged, send, session_frames, stored_samples

FRAMES = session_frames(4)


@pytest.fixture
def key():
    with Keys(None).issuing(DEVICE) as key:
        return key


def sealed(frames, key, encrypt=False):
    return [seal(encode(frame), key, encrypt) for frame in frames]


@contextmanager
def listening():
    """Yields the logger and its port, and leaves once all that was sent has been read."""
    with Logger(udp="0", accept_any=True) as logger:
        port = int(logger.routes[0].name.rpartition(":")[2])
        yield logger, port
        send(port, [b"\0"])
        eventually(lambda: send(port, [b"\0" * 40]) or logger.summary().skipped_bytes)


def heard(datagrams):
    with listening() as (logger, port):
        send(port, datagrams)
    return logger.summary()


def durations():
    with Store() as store:
        return [entry.duration_s for entry in store.recordings.all()]


@pytest.mark.parametrize("encrypt", [False, True])
def test_forged_altered_and_replayed_frames_are_dropped_and_counted(key, encrypt):
    genuine = sealed(FRAMES, key, encrypt)
    far = replace(FRAMES[0], sequence=500, sample=2**31 - 5)
    altered = genuine[3][:40] + bytes([genuine[3][40] ^ 1]) + genuine[3][41:]
    forged = [encode(far), seal(encode(far), bytes(16), encrypt), altered]
    summary = heard([*genuine[:3], *forged, *genuine[3:], *genuine[:7]])
    assert (summary.samples, summary.forged, summary.replayed, summary.unsigned) == (200, 3, 7, 0)
    assert durations() == [4]


def test_frames_out_of_order_are_not_taken_for_replays(key):
    summary = heard(sealed(FRAMES[::-1], key))
    assert (summary.samples, summary.replayed) == (200, 0)


def test_a_restarted_logger_remembers_and_a_deleted_recording_stays_deleted(host, key):
    old, newer = sealed(FRAMES, key), sealed(session_frames(1, session=2), key)
    heard(old + newer[:5])
    host("recordings", "delete", "1")
    summary = heard(old + newer)
    assert (summary.replayed, summary.samples, durations()) == (len(old) + 5, 25, [1])


def test_a_replay_is_known_after_the_sequence_number_has_come_round():
    newest, frame = ReplayWindow(1, 0, 0), FRAMES[0]
    frames = [replace(frame, sequence=n % 2**16, sample=5 * n) for n in range(1, 70_000)]
    assert all(map(newest.is_fresh, frames))
    assert not any(map(newest.is_fresh, frames))


def test_once_it_has_signed_only_its_owner_can_reopen_it_to_unsigned_frames(host, key):
    heard(sealed(FRAMES, key))
    Keys(None).path(DEVICE).unlink()
    unsigned = [encode(frame) for frame in session_frames(1, session=2)]
    assert heard(unsigned).forged == 10
    host("devices", "--drop-key", f"{DEVICE:08x}")
    assert heard(unsigned).samples == 50


def test_a_cable_needs_no_signature(key):
    assert logged(FRAMES).samples == 200


def test_a_key_given_while_logging_is_taken_up():
    with listening() as (logger, port):
        with Keys(None).issuing(DEVICE) as key:
            pass
        eventually(lambda: send(port, sealed(FRAMES[:1], key, True)) or stored_samples())
        send(port, [encode(FRAMES[1])])
    assert (logger.summary().samples, logger.summary().forged) == (5, 1)


def test_without_the_key_signed_frames_are_taken_on_trust_and_encrypted_ones_named(caplog):
    summary = heard(sealed(FRAMES, bytes(16)) + sealed(FRAMES[:2], bytes(16), encrypt=True))
    assert (summary.samples, summary.unsigned, summary.unreadable) == (200, len(FRAMES), 2)
    assert "on trust" in caplog.text and "encrypted" in caplog.text


def test_unsigned_frames_can_neither_stretch_a_recording_nor_breed_them(caplog):
    jumps = [replace(FRAMES[0], sample=sample) for sample in (2**31 - 5, 2**32 - 2**20, 10**6)]
    creeping = [replace(FRAMES[0], sample=20_000 * step) for step in range(1, 40)]
    sessions = [replace(FRAMES[0], session=number) for number in range(2, 300)]
    summary = heard(map(encode, FRAMES[:20] + jumps + FRAMES[20:] + creeping + sessions))
    assert len(durations()) == SESSIONS_AT_ONCE and max(durations()) < 700
    assert summary.limited == 3 + 38 + 289 and summary.samples >= 200
    assert caplog.text.count("on trust") == 1


def test_an_overloaded_logger_counts_every_datagram_that_it_drops(monkeypatch, caplog):
    monkeypatch.setattr(logger_module, "MAX_BACKLOG_FRAMES", 50)
    datagrams = [encode(frame) for frame in session_frames(100) if hasattr(frame, "counts")]
    with (
        Logger(udp="0", accept_any=True) as logger,
        socket.socket(type=socket.SOCK_DGRAM) as sender,
    ):
        address = "127.0.0.1", int(logger.routes[0].name.rpartition(":")[2])
        for datagram in datagrams:
            sender.sendto(datagram, address)
        eventually(lambda: logger.summary().overflowed + stored_samples() / 5 == len(datagrams))
        eventually(lambda: "being dropped" in caplog.text)
    assert logger.summary().overflowed > 0


def test_the_quick_path_stores_what_one_import_would(tmp_path):
    frames = [each for each in session_frames(70, first=1235) if each.sample != 3000]
    with Logger(tmp_path / "live") as logger:
        for first in range(0, len(frames), 97):
            logger.feed(b"".join(map(encode, frames[first : first + 97])))
            time.sleep(0.45)
    logged(frames, workspace=tmp_path / "whole")
    tables = []
    for name in ("live", "whole"):
        with Store(tmp_path / name) as store:
            chunks = "SELECT number, samples, runs, extremes, data FROM chunks ORDER BY number"
            entry = "SELECT samples, first_us, last_us, sensors FROM recordings"
            tables.append((store.database.query(chunks), store.database.query(entry)))
    assert tables[0] == tables[1]
