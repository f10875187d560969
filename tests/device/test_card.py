"""The real image against a virtual card, checked with the tools that a computer would use."""

import os
import random
import struct
import subprocess

import numpy as np
import pytest

from ambler.device import settings
from ambler.device.card import BYTES_PER_HOUR, prepare_card
from ambler.frames import Activity, CardState, Status, Tally, decode, read_frames
from ambler.simulator.card_image import copy_log, fat_tool, make_card_image
from support.device import (
    configured,
    counts,
    last_status,
    numbered_motion,
    of_kind,
    running_shield,
    sample_numbers,
)
from support.needs import tool
from support.power_cuts import cut_power


@pytest.fixture(autouse=True)
def fat_tools():
    tool("mcopy")


@pytest.fixture
def card(tmp_path):
    return make_card_image(tmp_path / "card.img", 200_000)


def run(name, *arguments):
    return subprocess.run([fat_tool(name), *map(str, arguments)], check=True, capture_output=True)


def logged(card):
    return list(read_frames(copy_log(card, card.with_suffix(".log"))))


def assert_clean(card):
    report = run("fsck.fat", "-n", card).stdout.decode().splitlines()
    assert len(report) == 2, report  # its version and the summary


def blank_card(path, size, *options):
    with path.open("wb") as file:
        file.truncate(size)
    run("mkfs.fat", *options, path)
    return path


def test_the_card_holds_the_frames_that_went_out_by_serial(card):
    with running_shield(card=card) as shield:
        sent = decode(shield.run(20.4))
    kept = logged(card)
    assert kept == sent[: len(kept)]
    assert len(counts(sent)) - len(counts(kept)) <= 25
    assert last_status(sent).card == CardState.LOGGING
    used_bytes = len(card.with_suffix(".log").read_bytes().rstrip(b"\0"))
    assert used_bytes / 20 * 3600 == pytest.approx(BYTES_PER_HOUR, rel=0.1)


@pytest.mark.parametrize(
    "slowness", [{"card_stall_ms": 250}, {"card_stall_ms": 250, "card_busy_ms": 100}]
)
def test_card_stall_of_250_ms_loses_no_sample(card, slowness):
    with running_shield(card=card) as shield:
        serial = b""
        for _ in range(12):  # at every phase of the second, the recogniser's turn included
            shield.set(**slowness)
            serial += shield.run(1.09)
    assert last_status(decode(serial)).gaps == 0
    played = counts(logged(card))[:, 0]
    assert len(played) > 580
    assert np.array_equal(played, np.arange(len(played)))


def test_a_stall_that_overflows_the_fifo_is_a_reported_gap_and_no_wrong_sample(card):
    with running_shield(card=card) as shield:
        shield.run(1)
        shield.set(card_stall_ms=680)
        shield.run(4)
    frames = logged(card)
    accel = counts(frames)[:, :3]
    assert np.array_equal(accel, np.round(numbered_motion(6)[accel[:, 0], :3] * 4096))
    assert np.count_nonzero(np.diff(sample_numbers(frames)) != 1) == 1
    assert last_status(frames).gaps == 1


def test_100_power_cuts_leave_the_card_clean_and_cost_at_most_a_second_each(tmp_path):
    assert 0 < cut_power(tmp_path, 100, seed=0) <= 1


def test_a_reset_in_mid_block_starts_a_new_recording_on_the_same_card(card):
    with running_shield(card=card) as shield:
        for seconds in (1.1, 1.2, 1.3):
            assert last_status(decode(shield.run(seconds))).card == CardState.LOGGING
            shield.reset()
    assert {frame.session for frame in logged(card)} == {0, 1, 2}


def test_a_full_card_stops_logging_and_says_so_while_sampling_goes_on(tmp_path):
    card = make_card_image(tmp_path / "card.img", 8 * 512)
    for _ in range(2):
        with running_shield(card=card) as shield:
            sent = decode(shield.run(8))
        assert [status.card for status in of_kind(Status, sent)[4:]] == [CardState.FULL] * 4
        assert last_status(sent).gaps == 0
    assert len(counts(logged(card))) >= 90
    assert_clean(card)


def test_a_log_scattered_among_other_files_never_touches_them(tmp_path):
    card = blank_card(tmp_path / "card.img", 34 * 2**20, "-F", 32)
    photos = [tmp_path / f"holiday photo {number}.jpg" for number in range(40)]
    for number, photo in enumerate(photos):
        photo.write_bytes(random.Random(number).randbytes(700))
    run("mcopy", "-i", card, *photos, "::")
    run("mdel", "-i", card, *(f"::{photo.name}" for photo in photos[::2]))
    with card.open("r+b") as file:
        file.seek(512 + 492)  # the hint of the next free cluster: without it, holes are filled
        file.write(struct.pack("<I", 2))
    run("mcopy", "-i", card, prepare_card(tmp_path, 30 * 512), "::")
    assert run("mshowfat", "-i", card, "::AMBLER.LOG").stdout.count(b"<") > 10
    before = np.fromfile(card, np.uint8).reshape(-1, 512)

    for seconds in (3, 9):
        with running_shield(card=card) as shield:
            sent = decode(shield.run(seconds))

    assert last_status(sent).card == CardState.FULL
    changed = (np.fromfile(card, np.uint8).reshape(-1, 512) != before).any(axis=1)
    assert changed.sum() == 29
    assert {frame.session for frame in logged(card)} == {0}
    assert np.frombuffer(card.with_suffix(".log").read_bytes()[::512], np.uint8).all()
    for photo in photos[1::2]:
        assert run("mtype", "-i", card, f"::{photo.name}").stdout == photo.read_bytes()
    assert_clean(card)


def test_a_partitioned_32_gb_card_is_used_to_its_far_end(tmp_path):
    start = 8192  # blocks, as such cards are sold
    card = blank_card(tmp_path / "card.img", 31_900_000_000, "-F", 32, "-s", 64, "--offset", start)
    with card.open("r+b") as file:
        blocks = card.stat().st_size // 512 - start
        file.seek(446)
        file.write(struct.pack("<4xB3xII48x2s", 0x0C, start, blocks, b"\x55\xaa"))
        file.seek((start + 1) * 512 + 492)
        file.write(struct.pack("<I", 970_000))
    volume = f"{card}@@{start * 512}"
    run("mcopy", "-i", volume, prepare_card(tmp_path, 100_000), "::")
    assert b"<97000" in run("mshowfat", "-i", volume, "::AMBLER.LOG").stdout
    with running_shield(card=card) as shield:
        shield.run(3)
    run("mcopy", "-n", "-i", volume, "::AMBLER.LOG", tmp_path / "read.log")
    assert len(counts(read_frames(tmp_path / "read.log"))) >= 100


@pytest.mark.parametrize("used_blocks", [1, 126, 127, 128, 300, 389])
def test_logging_resumes_straight_after_the_last_used_block(card, used_blocks):
    log = copy_log(card, card.with_name("AMBLER.LOG"))
    with log.open("r+b") as file:
        file.seek(512)
        file.write(b"\xff" * 512 * (used_blocks - 1))
    before = log.read_bytes()[: used_blocks * 512]
    run("mcopy", "-o", "-i", card, log, "::")
    with running_shield(card=card) as shield:
        sent = decode(shield.run(1.5))
    after = copy_log(card, log).read_bytes()
    assert after.startswith(before)
    assert decode(after[len(before) :][:512])[0] == sent[0]


@pytest.mark.parametrize(
    ("fat", "content", "state"),
    [
        (32, None, CardState.UNPREPARED),
        (32, b"my diary" + bytes(5000), CardState.UNPREPARED),
        (32, b"Ambler card log 2\n" + bytes(5000), CardState.UNPREPARED),
        (16, b"Ambler card log 1\n" + bytes(5000), CardState.UNUSABLE),
    ],
    ids=["no log", "someone's file", "newer log", "FAT16"],
)
def test_a_card_that_is_not_ready_is_reported_and_left_untouched(tmp_path, fat, content, state):
    card = blank_card(tmp_path / "card.img", 34 * 2**20, "-F", fat)
    if content:
        (tmp_path / "AMBLER.LOG").write_bytes(content)
        run("mcopy", "-i", card, tmp_path / "AMBLER.LOG", "::")
    os.utime(card, (0, 0))
    with running_shield(card=card) as shield:
        status = last_status(decode(shield.run(6)))
    assert (status.card, status.gaps) == (state, 0)
    assert card.stat().st_mtime == 0


def test_logging_resumes_after_a_moment_of_bad_contact(card):
    with running_shield(card=card) as shield:
        shield.run(2)
        shield.set(card_plugged=False)
        shield.set(card_plugged=True)
        shield.run(5)
    assert sample_numbers(logged(card))[-1] > 280


def test_a_card_that_is_pulled_is_reported_and_taken_up_again(card):
    with running_shield(card=card) as shield:
        shield.run(2)
        shield.set(card_plugged=False)
        assert last_status(decode(shield.run(3))).card == CardState.ABSENT
        shield.set(card_plugged=True)
        status = last_status(decode(shield.run(4)))
    assert (status.card, status.gaps) == (CardState.LOGGING, 0)
    assert sample_numbers(logged(card))[-1] > 380
    assert_clean(card)


@pytest.mark.parametrize(
    ("fault", "state"),
    [
        ({"card_rejects_writes": True}, CardState.UNUSABLE),
        ({"card_busy_ms": 60_000}, CardState.ABSENT),
    ],
)
def test_a_failing_card_is_reported_and_sampling_goes_on(card, fault, state):
    with running_shield(card=card, **fault) as shield:
        frames = decode(shield.run(12))
        assert shield.meters.resets == 0
    assert {status.card for status in of_kind(Status, frames)[4:]} == {state}
    assert last_status(frames).gaps <= 1
    assert len(counts(frames)) > 500


def test_a_card_that_is_slow_to_start_or_to_listen_gets_the_whole_session(card):
    with running_shield(card=card, card_start_ms=1950, card_ignored_commands=5) as shield:
        sent = decode(shield.run(5))
    assert logged(card)[:10] == sent[:10]


@pytest.mark.parametrize("fault", [{"card_start_ms": 9000}, {"card_rejects_writes": True}])
def test_a_card_that_failed_is_tried_again_and_no_sample_is_lost_to_that(card, fault):
    with running_shield(card=card, **fault) as shield:
        assert last_status(decode(shield.run(12))).card == CardState.UNUSABLE
        shield.set(card_start_ms=1500, card_rejects_writes=False)
        status = last_status(decode(shield.run(15)))
    assert (status.card, status.gaps) == (CardState.LOGGING, 0)
    assert sample_numbers(logged(card))[-1] > 1150


def test_in_private_mode_only_activities_reach_the_card_and_promptly(card):
    with running_shield(card=card, eeprom=configured(settings.private_mode(True))) as shield:
        sent = decode(shield.run(5))
        shield.run(0.9)
    kept = logged(card)
    assert kept[: len(sent)] == sent
    assert {type(frame) for frame in kept} == {Activity, Status, Tally}
    assert not any(frame.features for frame in of_kind(Activity, kept))
