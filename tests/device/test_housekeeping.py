"""Identity, settings, the watchdog, the button, the LED and the build flags, on the real image."""

import random
from itertools import pairwise

import pytest

from ambler.device import settings
from ambler.device.ports import DeviceError
from ambler.frames import Activity, CardState, Mark, Reply, WifiState, decode
from ambler.frames.codec import sealed
from ambler.frames.commands import Command, encode_command, outcome
from ambler.simulator.card_image import make_card_image
from support.device import (
    configured,
    connection_to,
    counts,
    last_status,
    of_kind,
    running_shield,
    shipped_image,
)


@pytest.fixture
def shield():
    with running_shield() as shield:
        yield shield


def first_frame(**options):
    with running_shield(**options) as shield:
        return decode(shield.run(0.6))[0], shield.eeprom()


def test_a_device_keeps_its_id_and_counts_its_starts():
    first, eeprom = first_frame(seed=1)
    second, _ = first_frame(seed=2, eeprom=eeprom)
    other, _ = first_frame(seed=2)
    assert (second.device, second.session) == (first.device, first.session + 1)
    assert other.device != first.device


@pytest.mark.parametrize("eeprom", [bytes(1024), random.Random(0).randbytes(1024)], ids=["0", "?"])
def test_what_another_sketch_left_in_eeprom_is_not_taken_for_settings(eeprom):
    status, _ = first_frame(eeprom=eeprom)
    assert (status.private, status.calibrated, status.wifi) == (False, False, WifiState.OFF)
    assert status.device == first_frame()[0].device


def test_settings_survive_a_power_cut_and_a_damaged_record_is_ignored(shield):
    edits = settings.CALIBRATION.holding(bytes(72)) | settings.private_mode(True)
    connection_to(shield).apply(edits)
    eeprom = bytearray(shield.eeprom())
    status, _ = first_frame(eeprom=bytes(eeprom))
    assert (status.calibrated, status.private) == (True, True)
    eeprom[settings.CALIBRATION.address + 40] ^= 1
    assert not first_frame(eeprom=bytes(eeprom))[0].calibrated


def test_the_password_cannot_be_read_back_and_is_wiped_with_the_settings(shield):
    connection = connection_to(shield)
    connection.apply(settings.network("home", "hunter22") | settings.destination("pc:5"))
    with pytest.raises(DeviceError, match="refused"):
        connection.read_settings(settings.NETWORK.address, 16)
    assert b"hunter22" in shield.eeprom()
    assert connection.apply(settings.no_wifi()).wifi == WifiState.OFF
    assert b"hunter22" not in shield.eeprom()


@pytest.mark.parametrize(
    "command",
    [
        encode_command(Command.WRITE, 2, 4),
        encode_command(Command.WRITE, 425, 16),
        encode_command(Command.WRITE, 0xFFF8, 16),
        encode_command(Command.WRITE, 32, 17),
        encode_command(Command.WRITE, 32, 0x100),
        encode_command(Command.READ, 193, 16),
        encode_command(9),
        sealed(b"\xa5\xc3\x02" + encode_command(Command.RESTART)[3:-4]),
    ],
    ids=["identity", "past the end", "wraps", "17", "256", "secret", "unknown", "newer"],
)
def test_a_command_out_of_bounds_is_refused_and_changes_nothing(shield, command):
    shield.run(0.6)
    before = shield.eeprom()
    shield.send(command)
    (reply,) = of_kind(Reply, decode(shield.run(0.3)))
    assert outcome(reply) is None
    assert (shield.eeprom(), shield.meters.resets) == (before, 0)


def test_a_flood_of_noise_costs_no_sample_and_hides_no_later_command(shield):
    serial = shield.run(0.6)
    before = shield.eeprom()
    cut_short = encode_command(Command.WRITE, 32, 16)[:-1]
    shield.send(random.Random(0).randbytes(10_000) + cut_short * 400)
    serial += shield.run(2.5)
    shield.send(encode_command(Command.READ, 16, 1))
    frames = decode(serial + shield.run(1))
    assert [outcome(reply) for reply in of_kind(Reply, frames)] == [b"\xff"]
    assert (last_status(frames).gaps, shield.eeprom()) == (0, before)


def test_the_watchdog_restarts_a_program_that_hangs(shield):
    shield.install_bootloader()
    session = last_status(decode(shield.run(1))).session
    shield.hang()
    frames = decode(shield.run(5.5))
    assert last_status(frames).session == session + 1
    assert len(counts(frames)) > 25


def test_a_bouncing_press_makes_one_mark_at_its_moment(shield):
    serial = shield.run(2.33)  # the recogniser is about to be busy
    playing = counts(decode(serial))[-1, 0]
    for change, seconds in enumerate([0.002, 0.001, 0.003, 0.002, 0.7, 0.003, 0.002, 1]):
        shield.set(button_down=change % 2 == 0)
        serial += shield.run(seconds)
    (mark,) = of_kind(Mark, decode(serial))
    assert 0 <= mark.sample - playing <= 7  # up to five samples were still in the FIFO


@pytest.mark.parametrize(
    ("trouble", "blinks"), [(None, 1), ("card", 2), ("wifi", 3), ("sensor", 8)]
)
def test_the_led_tells_what_is_wrong(tmp_path, trouble, blinks):
    wifi = settings.network("home", "") | settings.destination("pc:5")
    with running_shield(
        card=make_card_image(tmp_path / "card.img", 1024) if trouble == "card" else None,
        eeprom=configured(wifi if trouble == "wifi" else {}),
        wifi_plugged=False,
        sensor_plugged=trouble != "sensor",
    ) as shield:
        shield.run(2.5)
        lit = []
        for _ in range(65):  # one round of 2.56 s
            shield.run(0.04)
            lit.append(shield.meters.led_lit)
    assert sum(after > before for before, after in pairwise(lit)) == blinks


def test_build_flags_drop_parts_and_the_rest_still_works():
    flags = ("-Werror", "-DAMBLER_CARD=0", "-DAMBLER_WIFI=0", "-DAMBLER_ORIENTATION=0")
    assert shipped_image(*flags).flash_bytes < shipped_image().flash_bytes - 4000
    with running_shield(flags=flags) as small, running_shield() as full:
        frames, expected = decode(small.run(4)), decode(full.run(4))
    status = last_status(frames)
    assert (status.card, status.wifi) == (CardState.NOT_BUILT, WifiState.NOT_BUILT)
    assert not counts(frames)[:, 9:].any()
    assert of_kind(Activity, frames)[1].features == of_kind(Activity, expected)[1].features
