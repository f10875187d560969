"""The circuit as KiCad exports it from the schematic."""

import re
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Part:
    symbol: str
    value: str
    footprint: str
    fields: dict[str, str]


@dataclass(frozen=True)
class Pin:
    reference: str
    number: str
    name: str
    net: str


@dataclass(frozen=True)
class Netlist:
    parts: dict[str, Part]
    pins: tuple[Pin, ...]

    def nets_of(self, reference: str) -> dict[str, str]:
        """A part's nets by pin number."""
        return {pin.number: pin.net for pin in self.pins if pin.reference == reference}

    def net_at(self, reference: str, name: str) -> str:
        """The net on a part's first pin of that name. "A4" finds the pin KiCad calls "SDA/A4"."""
        pins = [p for p in self.pins if p.reference == reference and name in p.name.split("/")]
        return min(pins, key=lambda pin: int(pin.number)).net


def net_name(kicad_name: str) -> str:
    """A net's name without the sheet's path. It is empty for a pin that goes nowhere."""
    return "" if kicad_name.startswith("unconnected-") else kicad_name.removeprefix("/")


def parse_netlist(text: str) -> Netlist:
    export = _parse_lists(text)
    parts = {
        _text(part, "ref"): Part(
            symbol=_text(_all(part, "libsource")[0], "part"),
            value=_text(part, "value"),
            footprint=_text(part, "footprint"),
            fields={_text(f, "name"): _text(f, "value") for f in _all(part, "property")},
        )
        for part in _all(_all(export, "components")[0], "comp")
    }
    pins = tuple(
        Pin(_text(n, "ref"), _text(n, "pin"), _text(n, "pinfunction"), net_name(_text(net, "name")))
        for net in _all(_all(export, "nets")[0], "net")
        for n in _all(net, "node")
    )
    return Netlist(parts, pins)


def _parse_lists(text: str) -> list[Any]:
    """Parses an S-expression into nested lists of strings."""
    open_lists: list[list[Any]] = [[]]
    for token in re.findall(r'"(?:\\.|[^"\\])*"|[()]|[^\s()]+', text):
        if token == "(":
            open_lists.append([])
        elif token == ")":
            closed = open_lists.pop()
            open_lists[-1].append(closed)
        else:
            open_lists[-1].append(token.strip('"'))
    return open_lists[0][0]


def _all(parent: list[Any], key: str) -> list[list[Any]]:
    """The child lists whose first item is `key`."""
    return [child for child in parent if isinstance(child, list) and child[0] == key]


def _text(parent: list[Any], key: str) -> str:
    """The value of the first child named `key`, or "" if there is none."""
    return next((child[1] for child in _all(parent, key)), "")
