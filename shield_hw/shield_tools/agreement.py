"""Checks that the pin table, schematic and board describe one circuit, as ERC and DRC cannot."""

from collections.abc import Iterator, Mapping

from shield_tools.board import Board
from shield_tools.netlist import Netlist

UNO = "A1"

# For each signal: the symbol that stands between the Uno and its target, the rail that this must
# run on, and the target's reference and pin.
_ROUTES = {
    "SENSOR_SDA": ("BSS138", "+3V3", "J3", "SDA"),
    "SENSOR_SCL": ("BSS138", "+3V3", "J3", "SCL"),
    "CARD_CS": ("74LVC125", "+3V3", "J1", "DAT3"),
    "CARD_MOSI": ("74LVC125", "+3V3", "J1", "CMD"),
    "CARD_SCK": ("74LVC125", "+3V3", "J1", "CLK"),
    "CARD_MISO": ("74AHCT1G125", "+5V", "J1", "DAT0"),
    "WIFI_TX": ("74LVC125", "+3V3", "J2", "RXD"),
    "WIFI_RX": ("74AHCT1G125", "+5V", "J2", "TXD"),
    "WIFI_ENABLE": ("R", None, "J2", "EN"),
    "LED": ("R", None, "D2", "A"),
    "BUTTON": (None, None, "SW2", "1"),
    "CUE": ("Q_NMOS_GSD", "GND", "J5", "Pin_2"),
}

# For each channel of a symbol, the numbers of its pins: Uno's side, far side, supply, enable.
_CHANNELS = {
    "BSS138": [("3", "2", "1", "")],
    "74LVC125": [
        ("2", "3", "14", "1"),
        ("5", "6", "14", "4"),
        ("9", "8", "14", "10"),
        ("12", "11", "14", "13"),
    ],
    "74AHCT1G125": [("4", "2", "5", "1")],
    "Q_NMOS_GSD": [("1", "3", "2", "")],
    "R": [("1", "2", "", ""), ("2", "1", "", "")],
}

# The 3.3 V parts: the card, Wi-Fi module, sensor, motor and Qwiic socket.
_LOW_VOLTAGE_PARTS = ("J1", "J2", "J3", "J5", "J6")
_QWIIC = {"1": "GND", "2": "VCC", "3": "SDA", "4": "SCL"}


def schematic_faults(netlist: Netlist, pin_table: Mapping[str, str]) -> Iterator[str]:
    """Describes each way in which the schematic departs from the pin table or the routes above."""
    for signal in sorted(pin_table.keys() ^ _ROUTES.keys()):
        yield f"{signal} is in only one of the pin table and the shield"
    for signal, pin in pin_table.items():
        if (net := netlist.net_at(UNO, pin)) != signal:
            yield f"the pin table has {signal} on {pin}, where the schematic has {net or 'nothing'}"
    for signal, (symbol, _, reference, pin) in _ROUTES.items():
        if netlist.net_at(reference, pin) not in _reached_nets(netlist, signal):
            yield f"{signal} does not reach {reference} {pin} through a working {symbol or 'wire'}"
    for number, pin in _QWIIC.items():
        if netlist.nets_of("J6")[number] != netlist.net_at("J3", pin):
            yield f"pin {number} of the Qwiic socket is not on the sensor's {pin}"
    if netlist.nets_of("D3") != netlist.nets_of("J5"):
        yield "D3 is not across the motor, with its cathode to the supply"
    for pin in ("D0", "D1"):
        if netlist.net_at(UNO, pin):
            yield f"{pin} is used, which disturbs uploading over USB"
    uno_nets = set(netlist.nets_of(UNO).values()) - {"GND", ""}
    for reference in _LOW_VOLTAGE_PARTS:
        for net in sorted(uno_nets.intersection(netlist.nets_of(reference).values())):
            yield f"{reference} is a 3.3 V part, but has the Uno's {net} on a pin"


def _reached_nets(netlist: Netlist, signal: str) -> Iterator[str]:
    """The nets that a signal reaches through a powered and enabled part of its route's kind."""
    symbol, rail, _, _ = _ROUTES[signal]
    if symbol is None:
        yield signal
        return
    # MISO is driven only while the card is selected; the other buffers are always on.
    enable_net = "CARD_CS" if signal == "CARD_MISO" else "GND"
    for reference, part in netlist.parts.items():
        if part.symbol == symbol:
            nets = netlist.nets_of(reference)
            for near, far, supply, enable in _CHANNELS[symbol]:
                enabled = not enable or nets[enable] == enable_net
                if nets[near] == signal and nets.get(supply) == rail and enabled:
                    yield nets[far]


def board_faults(netlist: Netlist, board: Board) -> Iterator[str]:
    """Describes each way in which the board departs from the schematic."""
    for reference in sorted(netlist.parts.keys() ^ board.parts.keys()):
        yield f"{reference} is in only one of the schematic and the board"
    for reference in sorted(netlist.parts.keys() & board.parts.keys()):
        drawn, placed = netlist.parts[reference], board.parts[reference]
        if (drawn.value, drawn.footprint) != (placed.value, placed.footprint):
            yield f"{reference} has another value or footprint on the board"
        pins = {(number, net) for number, net in netlist.nets_of(reference).items() if net}
        pads = {(pad.number, pad.net) for pad in placed.pads if pad.net}
        for number in sorted({number for number, _ in pins ^ pads}):
            yield f"{reference} pad {number} is on another net than in the schematic"
