"""The real image against a virtual ESP-01."""

import pytest

from ambler.device import settings
from ambler.device.build import RAM_LIMIT_BYTES
from ambler.device.connection import RefusedError
from ambler.device.diagnosis import examine
from ambler.errors import InputError
from ambler.frames import Activity, CardState, Status, Tally, WifiState, decode, encode
from ambler.frames.seals import seal
from ambler.simulator.card_image import make_card_image
from ambler.storage.ingest.logger import Logger
from support.device import (
    configured,
    connection_to,
    last_status,
    of_kind,
    running_shield,
    shipped_image,
)

NAME, PASSWORD = 'Café "Zoë", \\2', '",\\' * 21
WIFI = settings.network(NAME, PASSWORD) | settings.destination("logger.example:5005")
KEY = bytes(range(100, 116))
both_builds = pytest.mark.parametrize(
    "flags", [(), ("-DAMBLER_ENCRYPT=1",)], ids=["signs", "encrypts"]
)


@pytest.fixture
def shield():
    with running_shield(eeprom=configured(WIFI)) as shield:
        shield.offer_network(NAME, PASSWORD)
        yield shield


def received(shield):
    """Decodes each datagram alone, so a frame split between two would be missing."""
    frames = [frame for datagram in shield.datagrams for frame in decode(datagram.data)]
    shield.datagrams.clear()
    return frames


def assert_sends_what_serial_does(shield):
    shield.datagrams.clear()
    by_serial = decode(shield.run(2.5))
    shield.run(0.2)
    assert set(by_serial) <= set(received(shield))
    assert (last_status(by_serial).wifi, last_status(by_serial).gaps) == (WifiState.SENDING, 0)


def test_frames_go_to_the_destination_whatever_the_networks_name_holds(shield):
    serial = shield.run(6)
    assert {(d.host, d.port) for d in shield.datagrams} == {("logger.example", 5005)}
    assert_sends_what_serial_does(shield)
    assert b"AT+" not in serial


def test_with_no_settings_the_module_stays_off():
    with running_shield() as shield:
        assert last_status(decode(shield.run(7))).wifi == WifiState.OFF
        assert shield.datagrams == []


def test_a_missing_module_is_reported_and_taken_up_once_fitted(shield):
    shield.set(wifi_plugged=False)
    assert last_status(decode(shield.run(6))).wifi == WifiState.ABSENT
    shield.set(wifi_plugged=True)
    shield.run(10)
    assert_sends_what_serial_does(shield)


def test_it_keeps_trying_until_the_network_is_there(shield):
    shield.offer_network(NAME, "another password")
    assert last_status(decode(shield.run(10))).wifi == WifiState.CONNECTING
    assert shield.datagrams == []
    shield.offer_network(NAME, PASSWORD)
    shield.run(19)
    assert_sends_what_serial_does(shield)


@pytest.mark.parametrize("part", ["wifi_plugged", "network_up"])
def test_it_reconnects_after_the_module_or_the_network_drops_out(shield, part):
    shield.run(6)
    shield.set(**{part: False})
    shield.datagrams.clear()
    shield.run(1)
    assert shield.datagrams == []
    shield.set(**{part: True})
    shield.run(6)
    assert_sends_what_serial_does(shield)


@pytest.mark.parametrize(
    "payload", [b"?", bytes(1400), b"\r\nready\r\nOK\r\n", b"U" * 1400], ids=len
)
def test_datagrams_that_arrive_cost_nothing(shield, payload):
    shield.run(6)
    shield.datagrams.clear()
    serial = b""
    for _ in range(150):  # The longest datagrams keep the line busy all the time.
        shield.receive_datagram(payload)
        serial += shield.run(0.014)
    by_serial = decode(serial)
    shield.run(0.2)
    assert set(by_serial) <= set(received(shield))
    assert_sends_what_serial_does(shield)


@pytest.mark.parametrize("moment_s", [6.003 + 0.011 * n for n in range(10)])
def test_a_restart_is_noticed_whatever_the_uno_is_doing(shield, moment_s):
    shield.run(moment_s)
    shield.set(wifi_plugged=False)
    shield.set(wifi_plugged=True)
    shield.run(6.5)
    assert_sends_what_serial_does(shield)


def test_in_private_mode_only_activities_leave_the_device():
    with running_shield(eeprom=configured(WIFI | settings.private_mode(True))) as shield:
        serial = shield.run(6)
        shield.set(button_down=True)
        for frames in (decode(serial + shield.run(2)), received(shield)):
            assert {type(frame) for frame in frames} == {Activity, Status, Tally}
            assert not any(frame.features for frame in of_kind(Activity, frames))
            assert last_status(frames).private


@both_builds
def test_with_a_key_each_datagram_is_sealed_as_the_host_would_seal_it(flags):
    with running_shield(eeprom=configured(WIFI | settings.signing_key(KEY)), flags=flags) as shield:
        by_serial = decode(shield.run(9))
        shield.run(0.2)
        datagrams = b"".join(each.data for each in shield.datagrams)
        with pytest.raises(RefusedError):
            connection_to(shield).read_settings(settings.KEY.address, settings.KEY.size)
    assert b"".join(seal(encode(frame), KEY, bool(flags)) for frame in by_serial[-40:]) in datagrams
    status = last_status(by_serial)
    assert (status.signs, status.encrypts, status.gaps) == (True, bool(flags), 0)


def after_session(number, edits):
    """The EEPROM of a device with these settings, whose last session had this number."""
    return number.to_bytes(2, "little") + configured(edits)[2:]


@both_builds
def test_a_key_is_never_used_again_once_the_session_number_wraps(flags):
    eeprom = after_session(65_534, WIFI | settings.signing_key(KEY))
    for session, sends in ((65_535, True), (0, False), (1, False)):
        with running_shield(eeprom=eeprom, flags=flags) as shield:
            status = last_status(decode(shield.run(6)))
            assert (status.session, status.signs, bool(shield.datagrams)) == (session, sends, sends)
            eeprom = shield.eeprom()
    with running_shield(eeprom=eeprom, flags=flags) as shield:
        connection = connection_to(shield)
        assert any("65,536th start" in each.text for each in examine(connection))
        assert connection.apply(WIFI | settings.signing_key(KEY[::-1])).signs
        shield.run(6)
        assert shield.datagrams


def test_a_device_with_no_key_sends_on_when_the_session_number_wraps():
    with running_shield(eeprom=after_session(65_535, WIFI)) as shield:
        assert last_status(decode(shield.run(6))).session == 0
        assert shield.datagrams


@pytest.mark.parametrize(("session", "is_warned"), [(100, False), (59_999, True)])
def test_the_host_warns_long_before_a_key_ends(caplog, session, is_warned):
    with running_shield(eeprom=after_session(session, WIFI | settings.signing_key(KEY))) as shield:
        with Logger() as logger:
            logger.feed(shield.run(2.5))
        findings = list(examine(connection_to(shield)))
    assert caplog.text.count("5,535 more starts") == is_warned
    assert any("5,535 more starts" in each.text for each in findings) == is_warned


@both_builds
def test_everything_at_once_fits_in_ram(tmp_path, flags):
    calibration = settings.CALIBRATION.holding(b"\x01\x10" * 36)
    card = make_card_image(tmp_path / "card.img", 100_000)
    eeprom = configured(WIFI | calibration | settings.signing_key(KEY))
    with running_shield(eeprom=eeprom, card=card, flags=flags) as shield:
        connection = connection_to(shield)
        for _ in range(12):
            connection.read_settings(16, 192)
        status = connection.status()
        assert (status.card, status.wifi) == (CardState.LOGGING, WifiState.SENDING)
        assert (status.calibrated, status.gaps) == (True, 0)
        assert shipped_image(*flags).static_ram_bytes + shield.meters.stack_bytes <= RAM_LIMIT_BYTES


@pytest.mark.parametrize(
    ("name", "password"), [("", ""), ("é" * 17, ""), ("home", "x" * 65), ("home\r\nAT+RST", "")]
)
def test_a_network_that_the_module_could_not_take_is_refused(name, password):
    with pytest.raises(InputError, match="Wi-Fi"):
        settings.network(name, password)


@pytest.mark.parametrize("address", ["", "pc", "pc:0", "pc:65536", 'p"c:1', "[::1]:5", "pc:5\n"])
def test_a_bad_destination_is_refused(address):
    with pytest.raises(InputError, match="destination"):
        settings.destination(address)


def test_the_longest_settings_fit_their_records():
    (network,) = settings.network('"' * 32, "," * 64).values()
    (destination,) = settings.destination("x" * 63 + ":65535").values()
    assert (len(network), len(destination)) == (settings.NETWORK.size, settings.DESTINATION.size)
