"""The real image in the virtual shield, through real ports, into the store."""

import json
import os
import random
import tty
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from ambler import sources
from ambler.analysis.prediction import predict
from ambler.device import settings
from ambler.frames import Samples, decode, encode
from ambler.simulator.card_image import copy_log, make_card_image
from ambler.simulator.virtual import VirtualDevice
from ambler.storage.ingest.logger import Logger
from ambler.storage.store import Store
from support.device import configured, counts, numbered_motion, of_kind, running_shield
from support.feeds import eventually, send, session_frames, stored_samples
from support.needs import tool


@dataclass
class Outing:
    serial: bytes
    datagrams: list
    card_log: Path


@pytest.fixture(scope="module")
def outing(tmp_path_factory):
    """One session by all three routes, with a press of the button."""
    folder = tmp_path_factory.mktemp("outing")
    tool("mcopy")
    card = make_card_image(folder / "card.img", 1_000_000)
    eeprom = configured(settings.network("home", "") | settings.destination("127.0.0.1:5005"))
    with running_shield(eeprom=eeprom, card=card) as shield:
        serial = shield.run(10)
        for down in (True, False):
            shield.set(button_down=down)
            serial += shield.run(0.2)
        serial += shield.run(6)
        datagrams = [each.data for each in shield.datagrams]
    return Outing(serial, datagrams, copy_log(card, folder / "AMBLER.LOG"))


def numbers_stored():
    """`numbered_motion` puts each sample's number in its x acceleration."""
    recording = sources.read("1")
    numbers = np.rint(recording.accel[:, 0] * 4096)
    assert np.allclose(recording.time, (numbers - numbers[0]) / 50)
    return numbers.tolist()


def test_serial_damage_costs_only_the_frames_it_touches_and_is_counted(outing):
    frames = decode(outing.serial)
    pieces = [encode(frame) for frame in frames]
    at = [number for number, frame in enumerate(frames) if isinstance(frame, Samples)]
    joined, flipped, cut = at[3], at[40], at[90]
    pieces[joined] = pieces[joined][60:]
    pieces[flipped] = pieces[flipped][:50] + bytes([pieces[flipped][50] ^ 4]) + pieces[flipped][51:]
    pieces[cut] = pieces[cut][:30] + pieces[cut][33:]
    intact = [frames[n] for n in at if n > joined and n not in (flipped, cut)]

    master, slave = os.openpty()
    tty.setraw(slave)
    with os.fdopen(master, "wb") as line, Logger(serial=[os.ttyname(slave)]) as logger:
        line.write(b"".join(pieces[joined:]))
        line.flush()
        eventually(lambda: stored_samples() == len(counts(intact)))
    os.close(slave)

    assert numbers_stored() == counts(intact)[:, 0].tolist()
    summary = logger.summary()
    assert summary.lost == len(frames[flipped]) + len(frames[cut])
    assert summary.damaged == 2 and summary.skipped_bytes > 0


def test_udp_lost_repeated_reordered_and_foreign_is_stored_once_in_order(outing):
    carrying = [each for each in outing.datagrams if of_kind(Samples, decode(each))]
    assert len(carrying) > 40
    lost, repeated = carrying[10:13], carrying[20:25]
    kept = [each for each in outing.datagrams if each not in lost]
    foreign = [encode(frame) for frame in session_frames(1, device=7)]
    traffic = [*kept, *repeated, *foreign, b"M-SEARCH * HTTP/1.1", b""]
    random.Random(1).shuffle(traffic)

    with Store() as store:
        store.devices.accept(decode(outing.serial)[0].device)
    with Logger(udp="0") as logger:
        send(logger.routes[0].port, traffic)

    def samples_in(datagrams):
        return counts(decode(b"".join(datagrams)))[:, 0].tolist()

    assert numbers_stored() == samples_in(kept)
    summary = logger.summary()
    assert (summary.samples, summary.lost) == (len(samples_in(kept)), len(samples_in(lost)))
    assert (summary.repeated, summary.foreign) == (len(samples_in(repeated)), 10)
    assert summary.reordered > 0 and summary.not_accepted == ("00000007",)


def test_serial_udp_and_card_together_store_each_sample_once(host, outing):
    with Logger(udp="0", accept_any=True) as logger:
        send(logger.routes[0].port, outing.datagrams)
        logger.feed(outing.serial[len(outing.serial) // 4 :])
    result = json.loads(host("import", outing.card_log.parent, "--json").out)

    assert 0 < result["new_samples"] < result["samples"] and result["lost"] == 0
    assert numbers_stored() == counts(decode(outing.serial))[:, 0].tolist()
    with Store() as store:
        assert len(store.recordings.all()) == 1
        assert store.events.marks(1) == [pytest.approx(10, abs=0.6)]
        answers = store.events.activities(1)
    assert [each.activity for each in answers] == [each.activity for each in predict("1")]


def test_a_sensor_unplugged_and_back_leaves_a_gap_that_is_reported(caplog):
    with running_shield() as shield, Logger() as logger:
        for plugged, seconds in ((True, 3), (False, 2), (True, 4)):
            shield.set(sensor_plugged=plugged)
            logger.feed(shield.run(seconds))
    with Store() as store:
        [(start_s, end_s)] = store.signals.gaps(1)
    assert 1.9 < end_s - start_s < 4
    assert logger.summary().lost == round((end_s - start_s) * 50)
    assert "sensor absent" in caplog.text


def test_the_logger_survives_unplugging_and_a_restart(caplog):
    def wait_for_recording(number):
        def running():
            entries = store.recordings.all()
            return len(entries) >= number and entries[-1].samples >= 25

        eventually(running)

    tool("avr-gcc")
    with (
        VirtualDevice(numbered_motion(60), speed=3) as device,
        Logger(serial=[device.port], wearer="a") as logger,
        Store() as store,
    ):
        wait_for_recording(1)
        device.unplug()
        eventually(lambda: "unplugged" in caplog.text)
        so_far = len(store.recordings.all())
        device.plug()
        wait_for_recording(so_far + 1)
        so_far = len(store.recordings.all())
        device.restart()
        wait_for_recording(so_far + 1)
        entries = store.recordings.all()
        [live] = store.devices.live(within_s=600)
    assert len({entry.session for entry in entries}) == len(entries) >= 3
    assert {entry.wearer for entry in entries} == {"a"}
    assert live.sensor == "MPU-9250, 9 axes" and live.recording == entries[-1].id
    assert logger.summary().samples == stored_samples()
