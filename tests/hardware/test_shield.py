"""The shield passes every check, and every check is shown a fault that it must find."""

import io
import math
import re
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from PIL import Image
from shield_tools.agreement import board_faults, schematic_faults
from shield_tools.board import read_board
from shield_tools.outputs import OUTPUTS, faults, make_outputs, read_design

LIBRARY_UNO = Path("/usr/share/kicad/footprints/Module.pretty/Arduino_UNO_R3.kicad_mod")


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(), count=1)
    assert count
    path.write_text(text)


def rewired(netlist, reference, number, net):
    pins = (
        replace(pin, net=net) if (pin.reference, pin.number) == (reference, number) else pin
        for pin in netlist.pins
    )
    return replace(netlist, pins=tuple(pins))


def test_erc_and_drc_are_clean_and_schematic_board_and_pin_table_agree(design):
    assert faults(design) == []


def test_a_misspelt_label_fails_erc_the_pin_table_and_the_board(project_copy):
    edit(project_copy / "ambler.kicad_sch", r'\(label "CARD_SCK"', '(label "CARD_CLK"')
    edit(project_copy / "ambler.kicad_sch", r"  \(no_connect .*\n", "")
    found = "\n".join(faults(read_design(project_copy)))
    assert "[label_dangling]" in found
    assert "[pin_not_connected]" in found
    assert "the pin table has CARD_SCK on D13, where the schematic has" in found
    assert "A1 pad 28 is on another net" in found


def test_drc_finds_cuts_shorts_stray_silkscreen_and_copper_in_the_keepouts(design, project_copy):
    board = project_copy / "ambler.kicad_pcb"
    led = re.search(r'\(net (\d+) "/LED"\)', board.read_text())[1]
    edit(board, rf"  \(segment .*\(net {led}\).*\n", "")

    def beside(reference, dx_mm, dy_mm=0):
        [pad] = [pad for pad in design.board.parts[reference].pads if pad.number == "1"]
        return f"{pad.x_mm + dx_mm:.3f} {pad.y_mm + dy_mm:.3f}"

    def track(start, end):
        return f'(segment (start {start}) (end {end}) (width 0.25) (layer "F.Cu") (net {led}))'

    additions = [
        track(beside("J4", 0), beside("J4", -2.5)),
        track(beside("J2", -12), beside("J2", -12, -3)),
        track(beside("J3", 6), beside("J3", 6, 3)),
        f'(gr_text "OOPS" (at {beside("U1", 0)}) (layer "F.SilkS"))',
    ]
    edit(board, r"\)\s*\Z", "\n".join([*additions, ")"]))
    violations = read_board(project_copy).violations
    kinds = [re.match(r"\[(\w+)", violation)[1] for violation in violations]
    assert {"unconnected_items", "clearance", "silk_over_copper"} <= set(kinds)
    assert kinds.count("items_not_allowed") == 2


@pytest.mark.parametrize(
    ("reference", "number", "net", "complaint"),
    [
        ("U3", "1", "GND", "CARD_MISO does not reach"),
        ("U2", "14", "+5V", "CARD_SCK does not reach"),
        ("U2", "13", "+3V3", "WIFI_TX does not reach"),
        ("J2", "8", "TXD_3V3", "WIFI_TX does not reach"),
        ("J3", "3", "SDA_3V3", "SENSOR_SCL does not reach"),
        ("D2", "2", "GND", "LED does not reach"),
        ("Q4", "2", "+3V3", "CUE does not reach"),
        ("D3", "1", "GND", "D3 is not across the motor"),
        ("J6", "3", "SCL_3V3", "pin 3 of the Qwiic socket"),
        ("SW2", "1", "", "BUTTON does not reach"),
        ("J2", "7", "+5V", "J2 is a 3.3 V part"),
        ("J1", "3", "CARD_MOSI", "J1 is a 3.3 V part"),
        ("A1", "15", "WIFI_RX", "disturbs uploading"),
    ],
)
def test_a_wiring_mistake_is_named(design, reference, number, net, complaint):
    netlist = rewired(design.netlist, reference, number, net)
    assert complaint in "\n".join(schematic_faults(netlist, design.pin_table))


@pytest.mark.parametrize(
    ("change", "complaint"), [({"LED": "D6"}, "has LED on D6"), ({"BUZZER": "D9"}, "BUZZER is in")]
)
def test_a_change_to_the_pin_table_alone_is_named(design, change, complaint):
    assert complaint in "\n".join(schematic_faults(design.netlist, design.pin_table | change))


def test_a_part_missing_or_changed_on_the_board_is_named(design):
    parts = {**design.board.parts, "R11": replace(design.board.parts["R11"], value="10k")}
    del parts["C8"]
    assert list(board_faults(design.netlist, replace(design.board, parts=parts))) == [
        "C8 is in only one of the schematic and the board",
        "R11 has another value or footprint on the board",
    ]


def test_headers_are_the_mirror_image_of_the_librarys_face_down_uno(design):
    library = re.findall(r'\(pad "(\d+)" \w+ \w+ \(at (\S+) (\S+)', LIBRARY_UNO.read_text())
    pads = {pad.number: pad for pad in design.board.parts["A1"].pads}
    assert len(pads) == len(library) == 32
    for number, x_mm, y_mm in library:
        offset = (pads[number].x_mm - pads["1"].x_mm, pads["1"].y_mm - pads[number].y_mm)
        assert offset == pytest.approx((float(x_mm), float(y_mm)), abs=0.01)


def test_board_ends_short_of_the_usb_socket_and_the_power_jack(design):
    # The Gerber origin is the Uno's corner; the jack, the longer of the two, ends at 11.43 mm.
    outline_nm = re.findall(r"^X(-?\d+)Y", design.board.gerbers["ambler-Edge_Cuts.gm1"], re.M)
    assert min(map(int, outline_nm)) > 12_000_000


def test_silkscreen_has_no_dots_over_the_holes(design):
    ink, cut_outs = design.board.gerbers["ambler-F_SilkS.gto"].split("%LPC*%", 1)
    flash = "D03*"
    assert flash in cut_outs
    assert flash not in ink


def test_parts_that_carry_the_supply_are_20_mm_from_the_magnetometer(design):
    parts = design.board.parts
    socket = [(pad.x_mm, pad.y_mm) for pad in parts["J3"].pads]
    # The chip is in the middle of the breakout.
    chip = (socket[0][0] + 6.3, sum(y for _, y in socket) / len(socket))
    for reference in ("J1", "J2", "J4", "F1", "D1", "Q3", "U1", "C1", "C2", "C8", "J5", "Q4"):
        assert min(math.dist(chip, (pad.x_mm, pad.y_mm)) for pad in parts[reference].pads) > 20


def unpacked(name, content):
    """Compressed files are compared by what they hold, since compressors differ."""
    if name.endswith(".zip"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        return [(member, archive.read(member)) for member in archive.namelist()]
    if name.endswith(".png"):
        return Image.open(io.BytesIO(content)).convert("RGB").tobytes()
    return content


def test_committed_outputs_are_those_of_the_design(design):
    made = make_outputs(design)
    assert {path.name for path in OUTPUTS.iterdir()} == made.keys()
    stale = [
        name
        for name, content in made.items()
        if unpacked(name, content) != unpacked(name, (OUTPUTS / name).read_bytes())
    ]
    assert not stale, "run python shield_hw/regenerate.py"
