"""Firmware, virtual shield, wiring diagrams and manual all follow the one pin table."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from shield_tools.breadboard import BUILDS
from shield_tools.pin_table import PIN_TABLE, read_pin_table
from shield_tools.wiring_diagram import wiring_diagram

ROOT = Path(__file__).parents[2]


def test_pins_are_named_as_printed_on_the_uno(tmp_path):
    header = tmp_path / "pins.h"
    header.write_text("#define PIN_A 13 /* x */\n#define PIN_B_C   14\n// #define PIN_OLD 3\n")
    assert read_pin_table(header) == {"A": "D13", "B_C": "A0"}


@pytest.mark.parametrize("folder", ["src", "sim"])
def test_firmware_and_virtual_shield_take_every_pin_from_the_table(folder):
    source = "\n".join(path.read_text() for path in (ROOT / "firmware" / folder).glob("*.[ch]*"))
    signals = read_pin_table().keys()
    assert PIN_TABLE.name in source
    assert signals <= set(re.findall(r"\bPIN_(\w+)", source))
    assert not signals & set(re.findall(r"#define PIN_(\w+)", source))
    assert not re.findall(r"\bPin<\d+>|\buno_pin_\w+\(\d+", source)


def test_full_breadboard_wires_every_signal_once():
    build, table = BUILDS["full"], read_pin_table()
    ends = [wire.to for module in build.left + build.right for wire in module.wires]
    assert sorted(end for end in ends if end in table) == sorted(table)


@pytest.mark.parametrize("pin", ["D5", "D9"])
def test_a_drawn_wire_starts_at_the_pin_that_the_table_names(pin):
    svg = ElementTree.fromstring(wiring_diagram(BUILDS["full"], read_pin_table() | {"LED": pin}))
    [wire] = [g for g in svg.findall("{*}g") if "Status LED" in g.findtext("{*}title", "")]
    start_y = int(re.match(r"M\S+ (\d+)", wire.find("{*}path").get("d"))[1])
    [label] = [text for text in svg.findall("{*}text") if text.text == pin]
    assert abs(int(label.get("y")) - start_y) <= 6


def test_manual_lists_the_pin_table():
    manual = (ROOT / "docs/reference/shield.md").read_text()
    rows = re.findall(r"^\| `(\w+)` \| ([AD]\d+) \|", manual, re.MULTILINE)
    assert dict(rows) == read_pin_table()
